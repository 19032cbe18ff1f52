import pytest

from minplus.subarray import choice
from minplus.subarray.methods import subcubic

# Size cut-offs, moved so that small arrays take the paths of large ones.
SETTINGS = {
    "as released": [],
    "streamed": [
        (choice, "LEAST_STREAMED_LENGTH", 0),
        (choice, "SMALL_CELLS", 0),
        (choice, "CHUNK_CELLS", 4),
    ],
    "in small pieces": [
        (choice, "SMALL_CELLS", 0),
        (choice, "CHUNK_CELLS", 16),
        (choice, "CHUNK_PER_BOX", 1),
        (choice, "LEAST_SHARE_TO_PRUNE", 0),
        (choice, "BATCH_CELLS", 600),
        (choice, "TASK_STEPS", 64),
        (choice, "MANY_RIVALS", 1),
        (choice, "MOST_RIVALS", 4),
        (choice, "LEAST_ROWS_TO_PRUNE", 0),
    ],
}


@pytest.fixture(autouse=True)
def coarse_bounds_for_few_rows(monkeypatch):
    monkeypatch.setattr(choice, "LEAST_GROUPS_FOR_COARSE_BOUNDS", 4)


@pytest.fixture(params=SETTINGS)
def any_cutoffs(request, monkeypatch):
    for setting in SETTINGS[request.param]:
        monkeypatch.setattr(*setting)


@pytest.fixture
def no_leaves(monkeypatch):
    monkeypatch.setattr(subcubic, "_LEAF_CELLS", 1)
