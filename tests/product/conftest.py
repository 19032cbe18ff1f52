import pytest

from minplus.product import centring, choice
from minplus.product.methods import dense


@pytest.fixture
def packed(monkeypatch):
    """Switch the size cut-offs off: every shape is packed, in several slabs and strips."""
    monkeypatch.setattr(choice, "DIRECT_SUMS", 0)
    monkeypatch.setattr(choice, "THIN_SIDE", 0)
    monkeypatch.setattr(centring, "POTENTIAL_SIDE", 0)
    monkeypatch.setattr(dense, "STRIP_ROWS", 12)
    monkeypatch.setattr(dense, "SLAB_COLUMNS", (1, 70))
    monkeypatch.setattr(dense, "THREAD_BYTES", 1)


@pytest.fixture(params=["direct", "packed", "pruned"])
def method(request, monkeypatch):
    """A `method=` argument, with the cut-offs set so that each engine runs on any shape."""
    if request.param == "direct":
        monkeypatch.setattr(choice, "DIRECT_SUMS", 2**62)
    elif request.param == "packed":
        request.getfixturevalue("packed")
    return "pruned" if request.param == "pruned" else "dense"
