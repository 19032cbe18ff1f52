import pytest

from minplus.product import choice


@pytest.fixture
def packed(monkeypatch):
    """Switch the size cut-offs off: every shape is packed, in several slabs and strips."""
    monkeypatch.setattr(choice, "SMALL_COST", 0)
    monkeypatch.setattr(choice, "DIRECT_SUMS", 0)
    monkeypatch.setattr(choice, "STACK_SUMS", (0, 0))
    monkeypatch.setattr(choice, "THIN_SIDE", 0)
    monkeypatch.setattr(choice, "POTENTIAL_SIDE", 0)
    monkeypatch.setattr(choice, "STRIP_ROWS", 12)
    monkeypatch.setattr(choice, "SLAB_COLUMNS", (1, 70))
    monkeypatch.setattr(choice, "THREAD_BYTES", 1)


def _reaching(engine, request, monkeypatch):
    if engine == "small":
        monkeypatch.setattr(choice, "SMALL_COST", 2**62)
    elif engine == "stacks":
        monkeypatch.setattr(choice, "STACK_SUMS", (2**62, 2**62))
        monkeypatch.setattr(choice, "THIN_SIDE", 0)
    elif engine == "direct":
        monkeypatch.setattr(choice, "DIRECT_SUMS", 2**62)
        monkeypatch.setattr(choice, "STACK_SUMS", (0, 0))
    elif engine == "packed":
        request.getfixturevalue("packed")
    return {"small": "auto", "pruned": "pruned"}.get(engine, "dense")


@pytest.fixture(params=["small", "stacks", "direct", "packed", "pruned"])
def method(request, monkeypatch):
    """A `method=` argument, with the cut-offs set so that each engine runs on any shape."""
    return _reaching(request.param, request, monkeypatch)


@pytest.fixture(params=["small", "stacks", "direct", "packed"])
def dense_method(request, monkeypatch):
    """Likewise, for the engines that serve every semiring."""
    return _reaching(request.param, request, monkeypatch)
