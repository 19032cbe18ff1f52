import warnings

import pytest

from minplus.files import FileNote


@pytest.fixture
def write(tmp_path):
    """Save text or bytes under a name, and return the path."""

    def save(content, name="table.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture(autouse=True)
def quiet_notes():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FileNote)
        yield


@pytest.fixture
def notes(quiet_notes):
    """The texts of the notes given so far."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FileNote)
        yield lambda: "\n".join(str(w.message) for w in caught if w.category is FileNote)
