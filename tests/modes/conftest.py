import pytest

from minplus.modes import choice


@pytest.fixture(params=["small", "kernels"])
def either_path(request, monkeypatch):
    """Run a test on the NumPy path of small jobs, and again with that switched off."""
    if request.param == "kernels":
        monkeypatch.setattr(choice, "SMALL_ROWS", -1)
        monkeypatch.setattr(choice, "GROUPED_ROWS_PER_TASK", 16)
        monkeypatch.setattr(choice, "LONGEST_COUNTED_WINDOW", 1)
        monkeypatch.setattr(choice, "SMALL_FILTER_WORK", -1)
