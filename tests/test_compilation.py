import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import minplus
from minplus import compilation
from minplus.runtime import cache
from tests.runtime.processes import run, start


def test_after_compiling_a_job_it_compiles_nothing(tmp_path):
    command = "from minplus.cli.app import app; app(['compile', 'modes', '--threads', '2'])"
    assert str(tmp_path) in run(command, NUMBA_CACHE_DIR=tmp_path)
    job = """
        import numpy as np, minplus
        from minplus.runtime.notices import announce_compilation
        values = np.arange(10**5) % 7
        with announce_compilation(lambda: print("compiling")):
            minplus.rolling_mode(values, 100)
            print(minplus.mode_filter(values.reshape(500, -1), 5).values.shape)
    """
    assert run(job, NUMBA_CACHE_DIR=tmp_path) == "(500, 200)"


def test_every_package_with_warm_ups_is_a_job():
    packages = {path.parent.name for path in Path(minplus.__file__).parent.glob("*/warmup.py")}
    assert packages == set(compilation.JOBS)
    assert all(map(compilation._warmups, packages))


def test_an_unknown_job_is_named():
    with pytest.raises(ValueError, match="not 'viterbo'"):
        minplus.compile_kernels(["viterbo"])


def test_nowhere_to_save_is_an_error(monkeypatch):
    monkeypatch.setattr(cache, "folders", lambda: SimpleNamespace(writable=None))
    with pytest.raises(OSError, match="NUMBA_CACHE_DIR"):
        minplus.compile_kernels()


@pytest.mark.skipif(sys.platform != "linux", reason="needs /bin/false")
def test_a_worker_that_dies_is_an_error(monkeypatch):
    monkeypatch.setattr(sys, "executable", "/bin/false")
    with pytest.raises(ChildProcessError, match="has stopped"):
        minplus.compile_kernels(["modes"])


def test_without_a_compiler_no_worker_starts():
    process = start("import minplus; minplus.compile_kernels('modes')", NUMBA_DISABLE_JIT=1)
    assert process.communicate()[1].strip().endswith("unset NUMBA_DISABLE_JIT")


@pytest.mark.parametrize("job", ["paths", "files"])
def test_each_job_that_sorts_many_arcs_compiles_that_sort(job):
    assert any("sorting arcs" in label for label in compilation._warmups(job))
