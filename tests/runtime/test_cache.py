"""Compiled code is kept, shared safely, and never stale."""

import shutil

from tests.runtime.processes import ROOT, output_of, run, start

PRODUCT = """
    import numpy as np, minplus
    from minplus.runtime.jit import announce_compilation
    with announce_compilation(lambda: print("compiling")):
        print(minplus.matmul(np.ones((1, 2), "{0}"), np.ones((2, 1), "{0}")).item())
"""


def test_processes_share_a_cold_cache_and_then_compile_nothing(tmp_path):
    kinds = ("int32", "float32", "int32", "float32")
    racers = [start(PRODUCT.format(kind), NUMBA_CACHE_DIR=tmp_path) for kind in kinds]
    printed = [output_of(racer).split() for racer in racers]
    assert [words[-1] for words in printed] == ["2", "2.0", "2", "2.0"]
    assert any("compiling" in words for words in printed)
    assert run(PRODUCT.format("int32"), NUMBA_CACHE_DIR=tmp_path) == "2"
    for entry in tmp_path.rglob("*.nbc"):
        entry.write_bytes(entry.read_bytes()[:100])
    assert run(PRODUCT.format("float32"), NUMBA_CACHE_DIR=tmp_path).split() == ["compiling", "2.0"]


def copy_of_package(folder):
    ignored = shutil.ignore_patterns("__pycache__")
    return shutil.copytree(ROOT / "src/minplus", folder / "minplus", ignore=ignored)


def test_editing_an_imported_file_recompiles(tmp_path):
    package = copy_of_package(tmp_path)
    (package / "caller.py").write_text(
        "from minplus.constant import VALUE\nfrom minplus.runtime.jit import kernel\n"
        "@kernel\ndef value():\n    return VALUE\n"
    )
    for value in ("1", "22"):
        (package / "constant.py").write_text(f"VALUE = {value}\n")
        assert run("from minplus.caller import value; print(value())", PYTHONPATH=tmp_path) == value


def test_works_with_nowhere_to_write(tmp_path):
    # Files stand where the folders would go, which stops root too.
    package = copy_of_package(tmp_path)
    for folder in [package, *filter(lambda path: path.is_dir(), package.rglob("*"))]:
        (folder / "__pycache__").touch()
    blocked = package / "__pycache__"
    places = {"HOME": blocked, "XDG_CACHE_HOME": blocked, "NUMBA_CACHE_DIR": blocked}
    assert run(PRODUCT.format("int32"), PYTHONPATH=tmp_path, **places).split() == ["compiling", "2"]
    assert not list(tmp_path.rglob("*.nbc"))


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, minplus; print({'numba', 'scipy', 'pandas', 'rich'} & set(sys.modules))"
    assert run(code) == "set()"
