import pytest
from typer.testing import CliRunner

from minplus.cli.app import app
from tests.files.conftest import write

__all__ = ["write"]


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run a command in `tmp_path`, check its exit status, and return its result."""
    monkeypatch.chdir(tmp_path)

    def invoke(*arguments, status=0, input=None):
        result = CliRunner().invoke(app, list(map(str, arguments)), input, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return invoke
