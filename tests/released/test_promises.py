"""What each release offered, and what it stored, still works. `record.py` made the folders."""

import pickle
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import minplus
from tests.released.interface import facts
from tests.released.record import ferries
from tests.runtime.processes import run

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.txt"))
INF = np.inf
FERRIES = [[0, 1.5, 1.5, 7.5], [2, 0, 0, 6], [INF, INF, 0, 6], [INF, INF, INF, 0]]


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def release(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "release")


def test_there_is_a_release_to_check():
    assert "e778ed7" in [path.name for path in RELEASES]


def test_no_name_parameter_default_or_flag_is_gone(release):
    released, today = set((release / "interface.txt").read_text().splitlines()), facts()
    assert sorted(fact for fact in released - today if not fact.endswith("is required")) == []
    newly_required = [
        fact
        for fact in today - released
        if fact.endswith("is required") and re.match(r"[\w.]+", fact)[0] in released
    ]
    assert newly_required == []


def test_a_finished_store_opens(release):
    stored = minplus.open_distances(release / "finished.zarr")
    assert stored.labels == ("Oban", "Mull", "Iona", "Skye")
    assert stored.distances[:].tolist() == FERRIES
    assert stored.distance("Mull", "Skye") == 6


def test_an_unfinished_store_resumes_and_keeps_its_chunk(release):
    store = release / "unfinished.zarr"
    with pytest.raises(ValueError, match="finish"):
        minplus.open_distances(store)
    (chunk,) = store.glob("distances/c/*/0")
    written = chunk.stat().st_mtime_ns
    assert minplus.write_distances(ferries(), store).distances[:].tolist() == FERRIES
    assert chunk.stat().st_mtime_ns == written


def test_pickled_graphs_load(release):
    graphs = pickle.loads((release / "graphs.pickle").read_bytes())
    assert all(isinstance(graph, minplus.Graph) for graph in graphs.values())
    assert minplus.shortest_paths(graphs["ferries"]).distances.tolist() == FERRIES
    assert minplus.shortest_paths(graphs["zoned"]).distance(2, 0) == 5
    assert minplus.shortest_paths(graphs["matrix"]).path((0, "a"), (1, "b")) == [(0, "a"), (1, "b")]


def test_a_pickle_loads_before_minplus_is_imported(release):
    code = f"import pickle; print(pickle.load(open({str(release / 'graphs.pickle')!r}, 'rb')))"
    assert "<Graph: 4 nodes, 5 edges, directed>" in run(code)
