import pytest

from minplus.product import choice


@pytest.fixture
def packed(monkeypatch):
    """Switch the size cut-offs off: every shape is packed, in several slabs and strips."""
    monkeypatch.setattr(choice, "DIRECT_SUMS", 0)
    monkeypatch.setattr(choice, "THIN_SIDE", 0)
    monkeypatch.setattr(choice, "POTENTIAL_SIDE", 0)
    monkeypatch.setattr(choice, "STRIP_ROWS", 12)
    monkeypatch.setattr(choice, "SLAB_COLUMNS", (1, 70))
    monkeypatch.setattr(choice, "THREAD_BYTES", 1)


@pytest.fixture(params=["direct", "packed", "pruned"])
def method(request, monkeypatch):
    """A `method=` argument, with the cut-offs set so that each engine runs on any shape."""
    if request.param == "direct":
        monkeypatch.setattr(choice, "DIRECT_SUMS", 2**62)
    elif request.param == "packed":
        request.getfixturevalue("packed")
    return "pruned" if request.param == "pruned" else "dense"
