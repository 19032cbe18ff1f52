"""Whatever users call a graph: frames, other libraries' graphs, and matrices with markers."""

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from scipy import sparse

from minplus import Graph, shortest_paths
from minplus.graph.inputs import as_graph
from tests.graph.test_attributes import rows

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

INF = np.inf
LINKS = {"source": ["a", "b", "a"], "target": ["b", "c", "c"], "weight": [2, 3, 9], "km": [8, 5, 1]}
ARCS = [(0, 1, 2, 8), (0, 2, 9, 1), (1, 2, 3, 5)]
COLUMNS = {"source": "source", "target": "target", "weight": "weight", "attributes": ["km"]}
FRAMES = {
    "pandas": pd.DataFrame,
    "nullable": lambda data: pd.DataFrame(data).convert_dtypes(),
    "pandas on Arrow": lambda data: pa.table(data).to_pandas(types_mapper=pd.ArrowDtype),
    "categorical": lambda data: pd.DataFrame(data).astype("category"),
    "indexed": lambda data: pd.DataFrame(data).set_index(["source", "target"]),
    "polars": pl.DataFrame,
    "Arrow": pa.table,
    "Arrow batch": pa.record_batch,
    "Arrow codes": lambda data: pa.table({k: pa.array(data[k]).dictionary_encode() for k in data}),
}
CHAIN = np.array([[0, 2, 0, 0], [2, 0, 3, 0], [0, 3, 0, 1], [0, 0, 1, 0]])


def dense(value, **keywords):
    return as_graph(value, **keywords)[0].to_dense().tolist()


@pytest.mark.parametrize("make", FRAMES.values(), ids=FRAMES)
@pytest.mark.parametrize("many", [1, 100])
def test_frames_of_edges(make, many, monkeypatch):
    monkeypatch.setattr("minplus.graph.ends._MANY_EDGES", many)
    turned = Graph.from_frame(make(LINKS | {"source": ["d", "a", "e"]}), **COLUMNS)
    assert turned.labels == ("d", "b", "a", "c", "e")
    assert rows(turned.arcs) == [(0, 1, 2, 8), (2, 3, 3, 5), (4, 3, 9, 1)]
    graph = Graph.from_frame(make(LINKS), **COLUMNS)
    assert (graph.labels, rows(graph.arcs)) == (("a", "b", "c"), ARCS)
    numbered = Graph.from_frame(make(LINKS | {"source": [5, 7, 5], "target": [7, 9, 9]}), **COLUMNS)
    assert (repr(numbered.labels), rows(numbered.arcs)) == ("(5, 7, 9)", ARCS)
    with pytest.raises(KeyError, match=r"no column 'KM'.*did you mean 'km'"):
        Graph.from_frame(make(LINKS), **COLUMNS | {"weight": "KM"})
    with pytest.warns(UserWarning, match="pass weight='weight'"):
        Graph.from_frame(make(LINKS), source="source", target="target")


@pytest.mark.parametrize("make", FRAMES.values(), ids=FRAMES)
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"weight": [2, None, 9]}, "row 1 of the column 'weight'"),
        ({"km": [8, None, 1]}, r"'km' of edge \('b', 'c'\) is missing"),
        ({"source": ["a", None, "a"]}, r"sources\[1\] is"),
        ({"source": [5, None, 5], "target": [7, 9, 9]}, r"sources\[1\] is"),
    ],
)
def test_a_null_is_named(make, change, message, monkeypatch):
    monkeypatch.setattr("minplus.graph.ends._MANY_EDGES", 1)
    with pytest.raises(ValueError, match=message):
        Graph.from_frame(make(LINKS | change), **COLUMNS)


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table])
@pytest.mark.parametrize("names", [list(LINKS)[:3], list(LINKS)])
def test_a_table_of_edges_is_no_matrix(make, names):
    numbers = LINKS | {"source": [0, 1, 0], "target": [1, 2, 2]}
    with pytest.raises(ValueError, match=r"from_frame\(frame, source='source', target='target'"):
        as_graph(make({name: numbers[name] for name in names}))


@pytest.mark.parametrize("wrap", [lambda series: series, xr.DataArray], ids=["pandas", "xarray"])
def test_labelled_columns_pair_by_label(wrap):
    frame = pd.DataFrame(LINKS, index=["x", "y", "z"])
    ends, shuffled = (wrap(frame.source), wrap(frame.target[::-1])), frame.iloc[[1, 2, 0]]
    graph = Graph.from_edges(*ends, wrap(shuffled.weight), attributes={"km": wrap(shuffled.km)})
    assert (graph.labels, rows(graph.arcs)) == (("a", "b", "c"), ARCS)
    with pytest.raises(ValueError, match="'z' is among the labels of sources, but not among"):
        Graph.from_edges(*ends, wrap(pd.Series([1, 2, 3], ["x", "y", "w"])))
    closed = wrap(pd.Series({"b": False, "a": True}))
    assert Graph.from_indices(["a", "b"], [0], [1], no_through=closed).no_through.tolist() == [1, 0]
    with pytest.raises(ValueError, match="'c' is among the nodes, but not"):
        Graph.from_indices(["a", "c"], [0], [1], no_through=closed)


@pytest.mark.parametrize("wrap", [lambda frame: frame, xr.DataArray], ids=["pandas", "xarray"])
def test_labelled_matrices_pair_by_label(wrap):
    matrix = wrap(pd.DataFrame([[4, 0], [0, 7]], index=["x", "y"], columns=["y", "x"]))
    assert as_graph(matrix)[0].labels == ("x", "y")
    assert dense(matrix) == dense(Graph.from_matrix(matrix)) == [[0, 4], [7, 0]]
    assert dense(Graph.from_matrix(matrix, ["y", "x"])) == [[0, 7], [4, 0]]


def test_a_table_of_edges_under_other_names():
    edges = pd.DataFrame([[0, 1, 4], [1, 2, 5], [2, 0, 6]])
    with pytest.raises(ValueError, match="source='from_node_id', target='To Node'"):
        as_graph(edges.set_axis(["from_node_id", "To Node", "km"], axis=1))
    with pytest.warns(UserWarning, match="read as a matrix.*from_frame"):
        as_graph(edges.set_axis(["u", "v", "length"], axis=1))
    assert as_graph(pd.DataFrame(1 - np.eye(3), columns=list("uvw")))[0].labels == tuple("uvw")


@pytest.mark.parametrize(("first", "labels"), [(0, ("0", "1")), (1, (1, 2))])
def test_a_matrix_read_from_text_pairs_numbers_with_their_spellings(first, labels):
    matrix = pd.DataFrame([[4, 0], [0, 7]], [first, first + 1], [str(first + 1), str(first)])
    assert (as_graph(matrix)[0].labels, dense(matrix)) == (labels, [[0, 4], [7, 0]])


def test_a_number_and_its_spelling_are_two_nodes_with_a_warning():
    with pytest.warns(UserWarning, match="2 and '2' are different nodes"):
        assert len(Graph.from_edges([1, 2], ["2", "3"])) == 4


def test_a_null_in_a_matrix_is_no_edge():
    assert dense(pd.DataFrame([[0, None], [3, 0]], dtype="Int64")) == [[0, INF], [3, 0]]


@pytest.mark.parametrize("matrix", [CHAIN, CHAIN > 0, CHAIN != 1, np.kron(np.eye(20), CHAIN)])
def test_zeros_that_look_like_missing_edges_get_a_warning(matrix):
    for build in (as_graph, Graph.from_matrix):
        with pytest.warns(UserWarning, match="no_edge=0") as caught:
            build(matrix)
        assert caught[0].filename == __file__
    expected = np.where((matrix == 0) & ~np.eye(len(matrix), dtype=bool), INF, matrix)
    np.fill_diagonal(expected, 0)
    assert dense(matrix, no_edge=0) == expected.tolist()
    assert dense(matrix, no_edge=INF) == np.where(expected == INF, 0, expected).tolist()


def test_zeros_that_look_meant_get_none():
    points = np.array([0, 0, 0, 5, 5])
    for matrix in (abs(points - points[:, None]), np.where(CHAIN == 1, INF, CHAIN), [[0]]):
        assert dense(matrix) == np.asarray(matrix).tolist()


@pytest.mark.parametrize("marker", [np.nan, -1, 0.1, -INF])
@pytest.mark.parametrize("make", [np.array, sparse.csr_array, sparse.coo_array])
def test_any_entry_can_mean_no_edge(make, marker):
    matrix = np.float32([[0, marker], [2, 0]])
    assert dense(make(matrix), no_edge=marker) == [[0, INF], [2, 0]]
    assert dense(make(matrix), no_edge=marker, weight=None) == [[0, INF], [1, 0]]
    np.testing.assert_array_equal(matrix, np.float32([[0, marker], [2, 0]]))


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ([[0, None], [1, 0]], r"graph\[0, 1\] is None.*use inf"),
        ([("a", "b", 2)], "from_edges"),
        (None, "square matrix.*not NoneType"),
        ({0: {1: 2}}, "not dict"),
        (pl.LazyFrame(LINKS), "not LazyFrame"),
        ([[0, "2"], [1, 0]], r"graph\[0, 1\] is the text '2'"),
        (nx.DiGraph([(1, 2, {"weight": "7"})]), r"edge \(1, 2\) is the text '7'"),
        (type("Graph", (), {"__module__": "igraph"})(), "to_networkx"),
        (type("PyDiGraph", (), {"__module__": "rustworkx"})(), "weighted_edge_list"),
    ],
)
def test_what_is_no_graph_is_told_what_to_pass(value, message):
    with pytest.raises(TypeError, match=message):
        as_graph(value)


def streets():
    """As OSMnx makes them: parallel edges, no "weight", and attributes that are no numbers."""
    graph = nx.MultiDiGraph()
    for u, v, length, time in [(1, 2, 80.0, 9), (1, 2, 95.0, 4), (2, 3, 50.0, 5), (1, 3, 900.0, 7)]:
        graph.add_edge(u, v, osmid=[u, v] if time > 5 else u, oneway=True, length=length, time=time)
    return graph


def test_a_networkx_graph_without_weights():
    with pytest.warns(UserWarning, match="pass weight='length'"):
        assert dense(streets())[0] == [0, 1, 1]
    assert dense(streets(), weight=None)[0] == [0, 1, 1]
    assert dense(streets(), weight="length")[0] == [0, 80, 900]
    assert dense(nx.path_graph(2)) == [[0, 1], [1, 0]]
    for keywords in ({"weight": "lenght"}, {"weight": None, "along": ["lenght"]}):
        with pytest.raises(KeyError, match="did you mean 'length'"):
            as_graph(streets(), **keywords)


def test_parallel_edges_keep_their_own_attributes():
    arcs = as_graph(streets(), weight="time", along=["length"])[0].arcs
    assert rows(arcs) == [(0, 1, 4, 95), (0, 1, 9, 80), (0, 2, 7, 900), (1, 2, 5, 50)]

    def quickest(u, v, edges):
        return None if (u, v) == (1, 3) else min(edge["time"] for edge in edges.values())

    arcs = as_graph(streets(), weight=quickest, along=["length"])[0].arcs
    assert rows(arcs) == [(0, 1, 4, 95), (1, 2, 5, 50)]
    with pytest.raises(ValueError, match="parallel edges"):
        as_graph(streets(), weight=lambda u, v, edges: len(edges), along=["length"])


def test_edges_that_lack_an_attribute():
    graph = streets()
    graph.add_edge(3, 1, time=2)
    with pytest.warns(UserWarning, match=r"1 of 5 edges, such as \(3, 1\), have no 'length'"):
        as_graph(graph, weight="length")
    with pytest.raises(ValueError, match=r"'length' of edge \(3, 1\) is missing"):
        as_graph(graph, weight="time", along=["length"])


def test_a_weight_function_may_depend_on_the_direction():
    assert dense(nx.path_graph(2), weight=lambda u, v, data: 2 + u) == [[0, 2], [3, 0]]
    with pytest.raises(TypeError, match="only for a NetworkX graph"):
        as_graph([[0]], weight=len)


def test_a_closed_networkx_edge_needs_no_attribute():
    graph = nx.DiGraph([(0, 1, {"weight": 2, "km": 5}), (1, 2, {"weight": np.inf})])
    assert shortest_paths(graph, sources=[0], along="km").along["km"][0, 1] == 5


def test_a_list_of_numpy_booleans_is_no_list_of_nodes():
    with pytest.raises(TypeError, match="not a mask"):
        shortest_paths(np.ones((3, 3)), targets=list(np.array([True, False, True])))
