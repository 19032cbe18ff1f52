"""Compiled code is kept, shared safely, and never stale."""

import os
import shutil

import pytest

from minplus.runtime import cache_folders as folders
from tests.runtime.processes import ROOT, output_of, run, start

CALL = """
    import numpy as np
    from minplus.runtime.notices import announce_compilation
    from minplus.caller import first
    with announce_compilation(lambda: print("compiling")):
        print(first(np.ones(1, "{0}")))
"""
CALLER = """
from minplus.constant import VALUE
from minplus.runtime.jit import inline, kernel

@inline
def head(array):
    return array[0]

@kernel
def first(array):
    return head(array) + VALUE

def returning(value):
    @kernel
    def constant():
        return value
    return constant
"""


@pytest.fixture
def package(tmp_path):
    """A copy of the runtime, with one small kernel."""
    copy = tmp_path / "minplus"
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "src/minplus/runtime", copy / "runtime", ignore=ignored)
    (copy / "__init__.py").touch()
    (copy / "constant.py").write_text("VALUE = 1\n")
    (copy / "caller.py").write_text(CALLER)
    return copy


@pytest.fixture
def place(package, tmp_path):
    return {"PYTHONPATH": tmp_path, "NUMBA_CACHE_DIR": tmp_path / "cache"}


def test_processes_share_a_cold_cache_and_then_compile_nothing(place, tmp_path):
    racers = [start(CALL.format(kind), **place) for kind in ("int32", "float32", "int32")]
    printed = [output_of(racer).split() for racer in racers]
    assert [words[-1] for words in printed] == ["2", "2.0", "2"]
    assert any("compiling" in words for words in printed)
    assert run(CALL.format("int32"), **place) == "2"
    for entry in tmp_path.rglob("*.nbc"):
        entry.write_bytes(entry.read_bytes()[:100])
    assert run(CALL.format("float32"), **place).split() == ["compiling", "2.0"]


def test_editing_an_imported_file_recompiles(package, place):
    for value, expected in (("1", "2"), ("22", "23")):
        (package / "constant.py").write_text(f"VALUE = {value}\n")
        assert run(CALL.format("int32"), **place).split() == ["compiling", expected]


def test_kernels_of_one_factory_stay_apart(place):
    call = "from minplus.caller import returning; print(*(returning(v)() for v in {}))"
    assert run(call.format([1]), **place) == "1"
    assert run(call.format([2]), **place) == "2"
    assert run(call.format([1, 2]), **place) == "1 2"


def test_works_with_nowhere_to_write(package, tmp_path):
    # A file stands where the folders would go, which stops root too.
    blocked = package / "__pycache__"
    blocked.touch()
    places = {"HOME": blocked, "XDG_CACHE_HOME": blocked, "NUMBA_CACHE_DIR": blocked}
    assert run(CALL.format("int32"), PYTHONPATH=tmp_path, **places).split() == ["compiling", "2"]
    assert not list(tmp_path.rglob("*.nbc"))


def test_a_read_only_cache_is_used_but_an_entry_open_to_all_is_not(place, tmp_path):
    assert run(CALL.format("int32"), **place).split() == ["compiling", "2"]
    # Permissions do not stop root, so the probe for writing is refused instead.
    read_only = """
    import tempfile
    def refuse(**options):
        raise PermissionError
    tempfile.TemporaryFile = refuse
    """ + CALL.format("int32")
    assert run(read_only, **place) == "2"
    (entry,) = tmp_path.rglob("*.nbc")
    entry.chmod(0o666)
    assert run(read_only, **place).split() == ["compiling", "2"]


@pytest.mark.parametrize("opened", ["cache/minplus", "cache", "."])
def test_a_folder_that_anyone_may_change_is_not_used(tmp_path, opened):
    (tmp_path / "cache/minplus").mkdir(parents=True)
    (tmp_path / opened).chmod(0o777)
    with pytest.warns(RuntimeWarning, match="other users could change"):
        found = folders.cache_folders(str(tmp_path / "cache"))
    assert not any(folder.is_relative_to(tmp_path) for folder in found.readable)


def test_a_folder_of_ours_in_a_sticky_one_is_used(tmp_path):
    tmp_path.chmod(0o1777)
    previous = os.umask(0)
    try:
        assert folders.cache_folders(str(tmp_path / "new")).writable == tmp_path / "new/minplus"
    finally:
        os.umask(previous)


@pytest.mark.parametrize(
    "change",
    [
        "del compiler.CompileResult._reduce, compiler.CompileResult._rebuild, caching.Cache; "
        "import minplus.runtime.pipeline as ours; ours.binding = None",
        "import numba.core.ccallback; del caching.NullCache, codegen.JITCodeLibrary",
    ],
)
def test_a_change_in_numbas_internals_costs_only_time(place, change):
    code = f"\n    from numba.core import caching, codegen, compiler, dispatcher\n    {change}"
    assert run(code + CALL.format("int32"), **place).split() == ["compiling", "2"]


def test_switching_the_compiler_off_gives_one_message(place):
    process = start(CALL.format("int32"), **place, NUMBA_DISABLE_JIT=1)
    assert process.communicate()[1].strip().endswith("unset NUMBA_DISABLE_JIT")


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.parametrize("moment", ["import", "compilation"])
def test_a_fork_during_another_threads_first_call(place, moment):
    code = f"""
        import os, signal, sys, threading, time, numpy as np
        import minplus.runtime.threads
        from minplus.runtime.notices import announce_compilation
        def call():
            from minplus.caller import first
            return first(np.ones(1, int))
        compiling = threading.Event()
        with announce_compilation(compiling.set):
            threading.Thread(target=call).start()
            while not ("numba" in sys.modules if {moment == "import"} else compiling.is_set()):
                time.sleep(0.001)
        if (child := os.fork()) == 0:
            signal.alarm(90)
            os._exit(call())
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
    """
    assert run(code, **place) == "2"


def test_importing_the_package_loads_nothing_heavy():
    heavy = {"numba", "scipy", "pandas", "rich", "torch"}
    assert run(f"import sys, minplus; print({heavy} & set(sys.modules))") == "set()"
