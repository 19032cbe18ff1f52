import datetime
import json
import shutil
import uuid
from fractions import Fraction

import numpy as np
import pytest
import zarr

from minplus import Graph, NegativeCycleError, open_distances, shortest_paths, write_distances
from minplus.interop.zarr import store as zarr_store

EDGES = ["a", "b", "c", "a"], ["b", "c", "é", "c"], [1, 0, -2, 5]
SMALL = Graph.from_edges(*EDGES)


def naive_distances(matrix):
    best = np.where(np.eye(len(matrix), dtype=bool), 0, matrix)
    for k in range(len(best)):
        best = np.minimum(best, best[:, k, None] + best[k])
    return best


@pytest.fixture
def store(tmp_path):
    return tmp_path / "distances [1].zarr"


@pytest.fixture
def matrix(rng):
    return np.where(rng.random((50, 50)) < 0.05, rng.integers(0, 99, (50, 50)), np.inf)


@pytest.fixture
def written(monkeypatch):
    """The chunks that were computed; those listed in `written.failing` raise instead."""

    class Record(list):
        failing = ()

    record, write = Record(), zarr_store._write_chunk

    def recording(work, chunk):
        if chunk in record.failing:
            raise OSError("the disk is full")
        write(work, chunk)
        record.append(chunk)

    monkeypatch.setattr(zarr_store, "_write_chunk", recording)
    return record


@pytest.mark.parametrize("method", ["floyd-warshall", "elimination", "dijkstra"])
@pytest.mark.parametrize("directed", [True, False])
def test_the_store_holds_the_distances(store, matrix, method, directed):
    stored = write_distances(matrix, store, directed=directed, method=method, chunk_rows=7)
    expected = naive_distances(matrix if directed else np.minimum(matrix, matrix.T))
    np.testing.assert_array_equal(stored.distances[:], expected, strict=True)
    np.testing.assert_array_equal(stored.to_dask().compute(), expected, strict=True)


@pytest.mark.parametrize("dtype", [np.float32, np.int32, np.int64])
def test_sources_and_dtype(store, dtype):
    options = {"sources": ["c", "a", "c"], "dtype": dtype}
    write_distances(SMALL, store, chunk_rows=2, progress=True, **options)
    stored, local = open_distances(store), shortest_paths(SMALL, **options)
    np.testing.assert_array_equal(stored.distances[:], local.distances, strict=True)
    assert (stored.labels, stored.sources) == (local.labels, local.sources)
    assert (stored.distance("a", "é"), stored.distance("c", "a")) == (-1, np.inf)
    with pytest.raises(KeyError, match="'b' is not among"):
        stored.row("b")
    with pytest.raises(ValueError, match="read-only"):
        stored.distances[0] = 1


@pytest.mark.parametrize(
    "labels", [[0, -7], ["007", ""], ["a\0", "\ud800"], [1, "1"], [(1, ("x", 2.5)), 2**70]]
)
@pytest.mark.filterwarnings("ignore:1 and .1. are different nodes")
def test_labels_come_back_unchanged(store, labels):
    graph = Graph.from_edges(labels[:1], labels[1:], [3])
    stored = write_distances(graph, store)
    assert stored.labels == graph.labels
    assert stored.distance(*labels) == 3


def test_nothing_to_write(tmp_path):
    assert write_distances(np.zeros((0, 0)), tmp_path / "a").distances.shape == (0, 0)
    assert write_distances(SMALL, tmp_path / "b", sources=[]).distances[:].shape == (0, 4)


def test_a_url(matrix):
    url = f"memory://{uuid.uuid4().hex}/distances.zarr"
    write_distances(matrix, url, chunk_rows=20)
    np.testing.assert_array_equal(open_distances(url).distances[:], naive_distances(matrix))


def test_the_layout_of_version_1(store):
    write_distances(SMALL, store, chunk_rows=3)
    files = {path.relative_to(store).as_posix() for path in store.rglob("*") if path.is_file()}
    assert files == {
        "zarr.json",
        *("distances/zarr.json", "distances/c/0/0", "distances/c/1/0"),
        *("labels/zarr.json", "labels/c/0", "sources/zarr.json", "sources/c/0"),
    }
    assert json.loads((store / "zarr.json").read_text())["attributes"] == {
        "format": "minplus-distances",
        "version": 1,
        "job": {
            "graph": "07814de8a1f1c7fafeaa74bfaa9d939754b87ce2dca3170e180f1fd5f7df4d41",
            "sources": "a1e03200f1f82ad2c1cec8795c271aaecf98f5aa2d151d2229ec5fa0c177cf77",
            "shape": [4, 4],
            "dtype": "float64",
            "chunk_rows": 3,
            "label_encoding": "text",
        },
    }
    array = json.loads((store / "distances/zarr.json").read_text())
    assert [codec["name"] for codec in array["codecs"]] == ["bytes", "blosc", "crc32c"]
    assert (array["fill_value"], array["dimension_names"]) == ("NaN", ["source", "target"])
    group = zarr.open_group(store, mode="r")
    assert group["distances"][0].tolist() == [0, 1, 1, -1]
    assert group["labels"][:].tolist() == ["a", "b", "c", "é"]
    assert group["sources"][:].tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize("targets", [None, [7, 3, 7, 49], []])
def test_targets_and_a_cutoff_make_version_2(store, matrix, targets):
    write_distances(matrix, store, sources=iter([5, 0, 5]), targets=targets, cutoff=np.int64(90))
    stored, columns = open_distances(store), list(range(50)) if targets is None else targets
    expected = naive_distances(matrix)[[5, 0, 5]][:, columns]
    np.testing.assert_array_equal(stored.distances[:], np.where(expected > 90, np.inf, expected))
    assert (stored.targets, stored.cutoff, len(stored.labels)) == (tuple(columns), 90, 50)
    assert zarr.open_group(store, mode="r").attrs["version"] == 2


def test_weight_and_targets_by_label(store):
    graph = Graph.from_edges(*EDGES, attributes={"km": [4, 4, 1, 7]})
    stored = write_distances(graph, store, weight="km", targets=["é", "c"])
    assert (stored.distance("a", "c"), stored.row("b").tolist()) == (7, [5, 4])
    with pytest.raises(KeyError, match="'b' is not among the store's targets"):
        stored.distance("a", "b")
    with pytest.raises(KeyError, match="did you mean 'c'"):
        stored.distance("a", "C")


def test_an_interrupted_run_is_unreadable_until_it_resumes(store, matrix, written):
    written.failing = [4]
    with pytest.raises(OSError, match="full"):
        write_distances(matrix, store, chunk_rows=5, threads=1)
    done = set(written)
    assert 0 < len(done) < 10
    with pytest.raises(ValueError, match=f"unfinished: it has {len(done)} of 10 chunks"):
        open_distances(store)
    with pytest.raises(KeyError):
        zarr.open_group(store, mode="r")["distances"]

    litter = store / "distances/c/4/0.abc.partial"
    litter.parent.mkdir()
    litter.write_bytes(b"half a chunk")
    written.failing = ()
    stored = write_distances(matrix, store, method="dijkstra")
    assert sorted(written) == list(range(10))
    assert not litter.exists()
    np.testing.assert_array_equal(stored.distances[:], naive_distances(matrix))


def test_a_run_that_died_just_before_the_end_computes_nothing_more(store, written):
    write_distances(SMALL, store)
    (store / "distances/zarr.json").unlink()
    with pytest.raises(ValueError, match="unfinished"):
        open_distances(store)
    reordered = Graph.from_edges(*([column[0], *column[:0:-1]] for column in EDGES))
    for graph in (SMALL, reordered):
        assert write_distances(graph, store).distance("a", "c") == 1
    assert written == [0]


def test_lost_chunks_are_noticed_and_rewritten(store, matrix, written):
    write_distances(matrix, store, chunk_rows=10)
    shutil.rmtree(store / "distances/c/1")
    (store / "distances/c/3/0").write_bytes(b"")
    with pytest.raises(ValueError, match="3 of 5 chunks"):
        open_distances(store)
    written.clear()
    stored = write_distances(matrix, store)
    assert sorted(written) == [1, 3]
    np.testing.assert_array_equal(stored.distances[:], naive_distances(matrix))

    damaged = bytearray((store / "distances/c/0/0").read_bytes())
    damaged[-20] ^= 1
    (store / "distances/c/0/0").write_bytes(damaged)
    with pytest.raises(ValueError, match="checksum"):
        stored.row(0)


@pytest.mark.parametrize(
    ("graph", "options", "message"),
    [
        (Graph.from_edges(*EDGES[:2], [1, 0, -2, 6]), {}, "another graph"),
        (Graph.from_edges(EDGES[0], ["b", "c", "d", "c"], EDGES[2]), {}, "another graph"),
        (Graph.from_edges(["a", "b", "c", "b"], *EDGES[1:]), {}, "another graph"),
        (SMALL, {"directed": False}, "another graph"),
        (SMALL, {"sources": ["b", "a", "c", "é"]}, "other sources"),
        (SMALL, {"targets": ["a"]}, "other targets"),
        (SMALL, {"cutoff": 3}, "cutoff None, not 3"),
        (SMALL, {"no_edge": 0}, "another graph"),
        (SMALL, {"dtype": np.int64}, "float64 distances, not int64"),
        (SMALL, {"chunk_rows": 1}, "chunks of 2 rows, not 1"),
    ],
)
def test_another_job_is_refused_and_the_store_kept(store, graph, options, message):
    write_distances(SMALL, store, chunk_rows=2)
    with pytest.raises(ValueError, match=message):
        write_distances(graph, store, **options)
    assert open_distances(store).distance("a", "é") == -1


def test_other_data_is_never_overwritten(tmp_path):
    (tmp_path / "folder").mkdir()
    (tmp_path / "folder/notes.txt").write_text("mine")
    zarr.open_group(tmp_path / "other.zarr", mode="w", attributes={"format": "other"})
    before = sorted(tmp_path.rglob("*"))
    for name in ("folder", "folder/notes.txt", "other.zarr"):
        for use in (open_distances, lambda path: write_distances(SMALL, path)):
            with pytest.raises(ValueError, match="not a store of minplus distances"):
                use(tmp_path / name)
    assert sorted(tmp_path.rglob("*")) == before


def test_a_later_version_is_refused(store):
    write_distances(SMALL, store)
    zarr.open_group(store).attrs["version"] = 3
    with pytest.raises(ValueError, match="version 3"):
        open_distances(store)


@pytest.mark.parametrize(
    ("graph", "options", "error", "message"),
    [
        ([[-1]], {}, NegativeCycleError, "cycle"),
        (SMALL, {"sources": ["z"]}, KeyError, "'z'"),
        (SMALL, {"chunk_rows": 0}, ValueError, "chunk_rows"),
        (SMALL, {"method": "fast"}, ValueError, "method"),
        (SMALL, {"scheduler": "threads"}, ValueError, "HOST:PORT"),
        (SMALL, {"scheduler": 4}, TypeError, "scheduler"),
        (Graph.from_edges([datetime.date(2020, 1, 1)], [0]), {}, TypeError, "cannot be stored"),
    ],
)
def test_a_refused_call_leaves_no_store(store, graph, options, error, message):
    with pytest.raises(error, match=message):
        write_distances(graph, store, **options)
    with pytest.raises(FileNotFoundError):
        open_distances(store)
    assert not store.exists()


def test_a_cutoff_may_be_any_real_number(store, matrix):
    assert write_distances(matrix, store, cutoff=Fraction(5, 2)).cutoff == 2.5
