import pytest

from minplus.subcubic.run import Run


@pytest.fixture
def run():
    run = Run()
    with run.phase("test"):
        yield run
