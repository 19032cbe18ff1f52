"""Options of the whole test run, docstrings included."""

import gc
import importlib.util
import subprocess

import pytest

# Compiled kernels and collected tests are millions of objects, slow to search for cycles.
gc.set_threshold(50_000, 20, 20)

collect_ignore = [] if importlib.util.find_spec("torch") else ["src/minplus/torch.py"]
_SLOW_PLACES = ("tests/test_docs.py", "tests/interop/dask/test_cluster.py")


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="skip tests that start processes")


def pytest_collection_modifyitems(config, items):
    if config.getoption("--quick"):
        items[:] = [item for item in items if not item.nodeid.startswith(_SLOW_PLACES)]


@pytest.fixture(autouse=True)
def _no_new_python_when_quick(request, monkeypatch):
    if request.config.getoption("--quick"):
        start = subprocess.Popen.__init__

        def start_or_skip(process, command, *arguments, **options):
            if "python" in str(command[0] if isinstance(command, list | tuple) else command):
                process._child_created = False
                pytest.skip("starts a process")
            start(process, command, *arguments, **options)

        monkeypatch.setattr(subprocess.Popen, "__init__", start_or_skip)
