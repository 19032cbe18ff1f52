"""The forms of input and of result, and what bad input is told."""

import pickle
import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from minplus import (
    Graph,
    NegativeCycleError,
    distance_summary,
    infinity,
    iter_distances,
    nearest_source,
    shortest_paths,
)
from tests.paths.naive_paths import naive_matrix

INF = np.inf
MATRIX = np.array([[0, 7, 2, INF], [INF, 0, INF, 1], [INF, 3, 0, 9], [0, INF, INF, 0]])
EXPECTED = naive_matrix(MATRIX)
ABSENT = np.isinf(MATRIX)
FILLED = np.where(ABSENT, 0, MATRIX)
ENTRIES = (MATRIX[~ABSENT], np.nonzero(~ABSENT))

FORMS = {
    "list": MATRIX.tolist(),
    "fortran": np.asfortranarray(MATRIX),
    "strided": np.repeat(MATRIX, 2, axis=1)[:, ::2],
    "reversed": MATRIX[::-1, ::-1].copy()[::-1, ::-1],
    "big-endian": MATRIX.astype(">f8"),
    "read-only": np.broadcast_to(MATRIX, (4, 4)),
    "float16": MATRIX.astype(np.float16),
    "masked NaN": np.ma.masked_invalid(np.where(ABSENT, np.nan, MATRIX)),
    "masked uint8": np.ma.array(FILLED.astype(np.uint8), mask=ABSENT),
    "int32": np.where(ABSENT, infinity(np.int32), FILLED).astype(np.int32),
    "int64": np.where(ABSENT, infinity(np.int64), FILLED.astype(np.int64)),
    "frame": pd.DataFrame(MATRIX),
    "coo": sparse.coo_array(ENTRIES),
    "csr": sparse.csr_matrix(ENTRIES),
    "csc": sparse.csc_array(ENTRIES),
    "lil": sparse.coo_array(ENTRIES).tolil(),
    "graph": Graph.from_matrix(MATRIX),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_a_graph(form):
    result = shortest_paths(FORMS[form])
    np.testing.assert_array_equal(result.distances, EXPECTED)
    assert result.path(0, 3) == [0, 2, 1, 3]


def test_narrow_integers_have_no_marker():
    assert shortest_paths(np.array([[0, 255], [255, 0]], np.uint8)).distance(0, 1) == 255


@pytest.mark.parametrize("size", [0, 1, 3])
def test_graphs_without_edges(solve, size):
    for graph in (np.full((size, size), INF), sparse.csr_array((size, size))):
        result = solve(graph)
        np.testing.assert_array_equal(result.distances, np.where(np.eye(size), 0, INF))
        np.testing.assert_array_equal(result.predecessors(), np.full((size, size), -1))
        assert solve(graph, sources=[]).distances.shape == (0, size)


@pytest.mark.parametrize("sources", [None, [0]])
@pytest.mark.parametrize("lowest", [0, -1])
def test_the_input_is_neither_changed_nor_relied_on_afterwards(solve, sources, lowest):
    matrix = MATRIX.copy()
    matrix[3, 0] = lowest
    stored, before = sparse.csr_array(ENTRIES), matrix.copy()
    results = [
        solve(graph, sources=sources) for graph in (matrix, stored, Graph.from_matrix(matrix))
    ]
    np.testing.assert_array_equal(matrix, before)
    matrix[:] = stored.data[:] = stored.indices[:] = 0
    assert [result.path(0, 3) for result in results] == [[0, 2, 1, 3]] * 3


def test_the_result_by_label():
    graph = Graph.from_edges(["NAN", (1, 2), 7], [(1, 2), 7, "NAN"], [1, 2, 4])
    result = shortest_paths(graph, sources=[7, "NAN"], dtype=np.int32)
    assert (result.labels, result.sources) == (("NAN", (1, 2), 7), (7, "NAN"))
    assert result.path(7, (1, 2)) == [7, "NAN", (1, 2)]
    assert result.path(7, 7) == [7]
    assert type(result.distance(7, "NAN")) is int
    assert result.predecessors().tolist() == [[2, 0, -1], [-1, 0, 1]]
    frame = result.to_frame()
    assert (list(frame.index), list(frame.columns)) == ([7, "NAN"], list(result.labels))
    frame.iloc[0, 0] = 99
    assert result.distances.tolist() == [[4, 5, 0], [0, 1, 3]]
    with pytest.raises(ValueError, match="read-only"):
        result.distances[0, 0] = 1
    with pytest.raises(KeyError, match="not among the sources"):
        result.path((1, 2), 7)
    with pytest.raises(KeyError, match="no node '7'"):
        result.distance(7, "7")


def test_a_frame_is_read_by_label():
    frame = pd.DataFrame(MATRIX, index=list("abcd"), columns=list("abcd"))
    assert shortest_paths(frame[list("dcab")]).path("a", "d") == list("acbd")
    with pytest.raises(ValueError, match="same nodes"):
        shortest_paths(frame.rename(columns={"a": "z"}))


def test_networkx_graphs():
    graph = nx.MultiGraph([("a", "b", {"weight": 5}), ("a", "b", {"weight": 2}), ("c", "b")])
    graph.add_node("alone")
    assert shortest_paths(graph).distances[2].tolist() == [3, 1, 0, INF]
    assert shortest_paths(nx.DiGraph([(1, 0)])).path(0, 1) == []
    graph.add_edge("c", "a", weight=np.nan)
    with pytest.raises(ValueError, match=r"edge \('a', 'c'\) is NaN"):
        shortest_paths(graph)


def test_an_undirected_matrix_takes_the_lesser_direction(rng):
    matrix = rng.random((300, 300))
    distances = shortest_paths(matrix, directed=False).distances
    np.testing.assert_allclose(distances, naive_matrix(np.minimum(matrix, matrix.T)), rtol=1e-13)


def test_points():
    points = [[0, 0], [3, 4], [6, 8]]
    assert Graph.from_points(points).to_dense()[0].tolist() == [0, 5, 10]
    assert shortest_paths(Graph.from_points(points, cost="squared")).distance(0, 2) == 50
    assert Graph.from_points(np.array([200, 0], np.uint8), cost="squared").to_dense()[0, 1] == 40000
    assert Graph.from_points(np.float32(points)).to_dense().dtype == np.float32
    for scale in (1e-200, 1e200):
        far = Graph.from_points(np.multiply(points, scale)).to_dense()[0, 1]
        assert far == pytest.approx(5 * scale, abs=0)


def test_subcubic_takes_the_same_graphs(rng):
    matrix = np.where(rng.random((30, 30)) < 0.3, INF, rng.integers(0, 50, (30, 30)))
    heights = rng.integers(0, 30, 30)
    matrix += heights - heights[:, None]
    result = shortest_paths(matrix, method="subcubic", sources=[4, 2], clusters=np.arange(30) // 8)
    np.testing.assert_array_equal(result.distances, naive_matrix(matrix)[[4, 2]])
    assert result.path(4, 9) == shortest_paths(matrix).path(4, 9)
    zoned = Graph.from_indices(range(3), [0, 1], [1, 2], no_through=[False, True, False])
    assert shortest_paths(zoned, method="subcubic").distances[:2, 2].tolist() == [INF, 1]


def test_progress_goes_to_standard_error(capsys):
    shortest_paths(MATRIX, progress=True)
    out, err = capsys.readouterr()
    assert not out and "Shortest paths" in err


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: shortest_paths([[0, np.nan], [1, 0]]), ValueError, r"graph\[0, 1\] is NaN"),
        (lambda: shortest_paths([[0, 1], [-INF, 0]]), ValueError, r"graph\[1, 0\] is -inf"),
        (lambda: shortest_paths(sparse.csr_array([[0, 0], [np.nan, 0]])), ValueError, r"\[1, 0\]"),
        (lambda: shortest_paths(np.zeros((2, 3))), ValueError, "square"),
        (lambda: shortest_paths(5), ValueError, "square"),
        (lambda: shortest_paths(sparse.dia_array(np.eye(2))), TypeError, "padding"),
        (lambda: shortest_paths("roads.csv"), TypeError, "read_graph"),
        (lambda: shortest_paths(np.full((1, 1), 2**63, np.uint64)), OverflowError, "int64"),
        (lambda: shortest_paths(MATRIX, method="FW"), ValueError, "method must be"),
        (lambda: shortest_paths(MATRIX, dtype=np.uint8), TypeError, "dtype must be"),
        (lambda: shortest_paths(MATRIX, sources=0), TypeError, "list of node labels"),
        (lambda: shortest_paths(MATRIX, sources=[-1]), KeyError, "no node -1"),
        (lambda: shortest_paths(MATRIX, sources=np.ones(4, bool)), TypeError, "mask"),
        (lambda: shortest_paths(MATRIX, clusters=[0] * 4), ValueError, "subcubic"),
        (lambda: shortest_paths(MATRIX / 2, method="subcubic"), ValueError, "whole numbers"),
        (lambda: Graph.from_edges([1], [2, 3]), ValueError, "1 sources but 2 targets"),
        (lambda: Graph.from_edges([1], [2], [1, 2]), ValueError, "one length"),
        (lambda: Graph.from_edges(["a", "b"], ["b", None]), ValueError, r"targets\[1\] is None"),
        (lambda: Graph.from_indices(["a", "a"], [], []), ValueError, "more than one node"),
        (lambda: Graph.from_indices(["a"], [0], [1]), ValueError, r"targets\[0\] is 1"),
        (lambda: Graph.from_indices(["a"], [], [], no_through=[0]), ValueError, "boolean"),
        (lambda: Graph.from_matrix(MATRIX, ["a"]), ValueError, "1 labels for 4 nodes"),
        (lambda: Graph.from_edges([0], [1], [2**53 + 1]).to_dense(), OverflowError, "int64"),
        (lambda: Graph.from_points([[0, np.nan]]), ValueError, r"points\[0, 1\]"),
        (lambda: Graph.from_points([0, 2**32], cost="squared"), OverflowError, "int64"),
        (lambda: Graph.from_points([0, 1], cost=lambda p, q: p - q), ValueError, "shape"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_a_graph_needs_no_compiler():
    code = "import sys, minplus; minplus.Graph.from_edges([0], [1]); print('numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


ROADS = Graph.from_edges(
    ["Bern", "Thun", "Bern"],
    ["Thun", "Spiez", "Spiez"],
    [20, 10, 40],
    attributes={"length": [30, 12, 35]},
)


def test_a_table_by_label():
    result = shortest_paths(ROADS, sources=["Bern"] * 2, targets=["Spiez", "Bern"], along="length")
    assert (result.targets, result.labels) == (("Spiez", "Bern"), ROADS.labels)
    assert result.to_frame("length").loc["Bern", "Spiez"].tolist() == [42, 42]
    assert (result.distance("Bern", "Spiez"), len(result.path("Bern", "Spiez"))) == (30, 3)
    assert pickle.loads(pickle.dumps(result)).path("Bern", "Spiez")[1] == "Thun"
    assert not result.along["length"].flags.writeable
    with pytest.raises(KeyError, match="'Thun' is not among the targets"):
        result.distance("Bern", "Thun")
    with pytest.raises(KeyError, match="'length'"):
        result.to_frame("lenght")
    by_length = shortest_paths(ROADS, weight="length", along=["weight"])
    assert (by_length.distances[0, 2], by_length.along["weight"][0, 2]) == (35, 40)


def test_summaries_and_nearest_sources_by_label():
    frame = distance_summary(ROADS, targets=["Thun"]).to_frame()
    assert frame.loc["Bern"].tolist() == [1, 20, 20, 0.05]
    assert frame["farthest"].isna().tolist() == [False, False, True]
    nearest = nearest_source(ROADS, ["Spiez", "Thun"])
    assert (nearest.source("Bern"), nearest.distance("Bern")) == (None, INF)
    towards = nearest_source(ROADS, ["Spiez", "Thun"], direction="to").to_frame()
    assert towards.loc["Bern"].tolist() == ["Thun", 20]


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: shortest_paths(ROADS, targets=["Spietz"]), KeyError, "'Spietz'.*'Spiez'"),
        (lambda: shortest_paths(ROADS, targets="Bern"), TypeError, "targets must be a list"),
        (lambda: shortest_paths(ROADS, along=["lenght"]), KeyError, "'lenght'.*'length'"),
        (lambda: shortest_paths(ROADS, cutoff=np.nan), ValueError, "cutoff must be 0 or more"),
        (lambda: shortest_paths(ROADS, cutoff=-1), ValueError, "cutoff must be 0 or more"),
        (lambda: shortest_paths(ROADS, cutoff="5"), TypeError, "cutoff must be a number"),
        (lambda: iter_distances(ROADS, block_rows=0), ValueError, "block_rows"),
        (lambda: iter_distances([[0, 1], [-2, 0]]), NegativeCycleError, "0 -> 1"),
        (lambda: nearest_source(ROADS, None), TypeError, "sources must be a list"),
        (lambda: nearest_source(ROADS, [], direction="in"), ValueError, "direction must be"),
        (lambda: distance_summary(np.full((3, 3), 2**52 + 1)), OverflowError, "total"),
        (lambda: distance_summary(np.full((3, 3), 1e308)), OverflowError, "total"),
    ],
)
def test_bad_requests(call, error, message):
    with pytest.raises(error, match=message):
        call()
