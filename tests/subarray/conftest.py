import pytest

from minplus.subarray import solve
from minplus.subarray.methods import search, subcubic

# Size cut-offs, moved so that small arrays take the paths of large ones.
SETTINGS = {
    "as released": [],
    "streamed": [(solve, "_LEAST_STREAMED_LENGTH", 0)],
    "in small pieces": [
        (search, "_BATCH_CELLS", 600),
        (search, "_TASK_STEPS", 64),
        (search, "_MANY_RIVALS", 1),
        (search, "_MOST_RIVALS", 4),
        (search, "_LEAST_ROWS_TO_PRUNE", 0),
    ],
}


@pytest.fixture(params=SETTINGS)
def any_cutoffs(request, monkeypatch):
    for setting in SETTINGS[request.param]:
        monkeypatch.setattr(*setting)


@pytest.fixture
def no_leaves(monkeypatch):
    monkeypatch.setattr(subcubic, "_LEAF_CELLS", 1)
