import math
import os
import pickle
import re
import subprocess
import sys
import warnings
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from minplus.interop.networkx import backend as bridge
from minplus.interop.networkx import edges
from minplus.interop.networkx.info import get_info
from minplus.interop.networkx.measures import AVERAGE_METHODS

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

KINDS = [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph]
LENGTHS = [
    nx.all_pairs_dijkstra_path_length,
    nx.all_pairs_bellman_ford_path_length,
    nx.all_pairs_shortest_path_length,
]
WEIGHTED = [
    nx.floyd_warshall,
    nx.floyd_warshall_numpy,
    nx.floyd_warshall_predecessor_and_distance,
    *LENGTHS[:2],
]
NETWORKX_TESTS = [
    "shortest_paths",
    *(f"centrality.tests.test_{name}_centrality" for name in ("closeness", "harmonic")),
    *(f"tests.test_{name}" for name in ("distance_measures", "efficiency", "wiener")),
]


def random_graph(kind, seed, unit=1, size=25):
    """Mixed labels, zero weights, loops, parallel edges, and edges with no weight."""
    rng = np.random.default_rng(seed)
    nodes = [[i, f"n{i}", (i, i)][i % 3] for i in rng.permutation(size).tolist()]
    graph = kind()
    graph.add_nodes_from(nodes)
    for u, v, w in rng.integers(0, size, (2 * size, 3)).tolist():
        graph.add_edge(nodes[u], nodes[v], **({"weight": w // 3 * unit} if w % 7 else {}))
    return graph


def both(function, graph, **options):
    return function(graph, backend="minplus", **options), function(graph, **options)


@pytest.mark.parametrize("unit", [1, 0.25])
@pytest.mark.parametrize("kind", KINDS)
def test_every_function_agrees_with_networkx(kind, unit):
    graph = random_graph(kind, 1, unit)
    for function in LENGTHS:
        ours, theirs = map(list, both(function, graph))
        assert ours == theirs
    for weight in ("weight", "unset", None):
        ours, theirs = both(nx.floyd_warshall, graph, weight=weight)
        assert ours == theirs
        order = sorted(graph, key=str)
        ours, theirs = both(nx.floyd_warshall_numpy, graph, nodelist=order, weight=weight)
        np.testing.assert_array_equal(ours, theirs, strict=True)
        assert ours.flags.writeable


@pytest.mark.parametrize("kind", KINDS)
def test_predecessors_trace_shortest_paths(kind):
    graph = random_graph(kind, 2)
    nx.set_edge_attributes(graph, {e: 1 for e in graph.edges if not graph.edges[e]}, "weight")
    (before, distances), (_, expected) = both(nx.floyd_warshall_predecessor_and_distance, graph)
    assert distances == expected
    for u in graph:
        reachable = {v for v in graph if v != u and expected[u][v] < math.inf}
        assert set(before.get(u, ())) == reachable
        for v in reachable:
            path = nx.reconstruct_path(u, v, before)
            assert nx.path_weight(graph, path, "weight") == expected[u][v]


@pytest.mark.parametrize("cutoff", [-1, 0, 1.5, 2, math.inf])
@pytest.mark.parametrize("function", [LENGTHS[0], LENGTHS[2]])
def test_cutoffs(function, cutoff):
    ours, theirs = map(dict, both(function, random_graph(nx.Graph, 3), cutoff=cutoff))
    assert ours == theirs


def test_lengths_stream_in_blocks_nearest_first(monkeypatch):
    monkeypatch.setattr(bridge, "_BLOCK_ENTRIES", 1)
    graph = random_graph(nx.DiGraph, 4, size=150)
    ours, theirs = map(dict, both(nx.all_pairs_dijkstra_path_length, graph))
    assert ours == theirs
    for source, lengths in ours.items():
        assert next(iter(lengths)) == source
        assert all(type(a) is int and a <= b for a, b in pairwise(lengths.values()))


def test_a_weight_function_may_hide_edges_and_depend_on_direction():
    def weight(u, v, data):
        return None if data.get("weight") == 2 else len(str(u)) + data.get("weight", 5)

    graph = random_graph(nx.Graph, 5)
    expected = dict(nx.all_pairs_dijkstra_path_length(graph, weight=weight))
    for function in LENGTHS[:2]:
        assert dict(function(graph, weight=weight, backend="minplus")) == expected


@pytest.mark.parametrize("method", [None, *AVERAGE_METHODS])
@pytest.mark.parametrize("weight", [None, "weight"])
def test_average(method, weight):
    graph = random_graph(nx.DiGraph, 6)
    nx.add_cycle(graph, list(graph), weight=7)
    ours, theirs = both(nx.average_shortest_path_length, graph, weight=weight, method=method)
    assert ours == theirs


def one_way(u, v, data):
    return len(str(u)) + 0.5


@pytest.mark.parametrize("weight", [None, "weight", one_way])
@pytest.mark.parametrize("kind", KINDS)
def test_centralities(kind, weight):
    graph = random_graph(kind, 7)
    few, many = list(graph)[3:6], list(graph)[:4:-1]
    for options in ({}, {"wf_improved": False}, {"u": few[0]}):
        ours, theirs = both(nx.closeness_centrality, graph, distance=weight, **options)
        assert ours == pytest.approx(theirs, rel=1e-12)
    for nbunch, sources in ((None, None), (few, many), (many + few, few), ([], None), (few, [])):
        options = {"nbunch": nbunch, "sources": sources, "distance": weight}
        ours, theirs = both(nx.harmonic_centrality, graph, **options)
        assert ours == pytest.approx(theirs, rel=1e-12)


@pytest.mark.parametrize("weight", [None, "weight", one_way])
@pytest.mark.parametrize("kind", KINDS)
def test_measures_of_the_whole_graph(kind, weight):
    graph = random_graph(kind, 8)
    graph.add_node("alone")
    assert nx.wiener_index(graph, backend="minplus") == math.inf
    with pytest.raises(nx.NetworkXError, match="infinite path length"):
        nx.diameter(graph, backend="minplus")
    if not graph.is_directed():
        ours, theirs = both(nx.global_efficiency, graph)
        assert ours == pytest.approx(theirs, rel=1e-12)
    nx.add_cycle(graph, list(graph), weight=7)
    for function in (nx.eccentricity, nx.diameter, nx.radius, nx.wiener_index):
        ours, theirs = both(function, graph, weight=weight)
        assert repr(ours) == repr(theirs)
    for nodes in ("alone", ["alone"]):
        ours, theirs = both(nx.eccentricity, graph, v=nodes, weight=weight)
        assert ours == theirs


def test_measures_decline_what_they_would_round():
    graph = nx.Graph([(0, 1, {"weight": 2**55 + 1})])
    for function in (nx.diameter, nx.wiener_index):
        with pytest.raises(NotImplementedError):
            function(graph, weight="weight", backend="minplus")


def test_negative_weights_and_cycles():
    graph = nx.DiGraph()
    graph.add_weighted_edges_from([("a", "b", -2), ("b", "c", 0), ("c", "a", 3)])
    ours, theirs = map(dict, both(nx.all_pairs_bellman_ford_path_length, graph))
    assert ours == theirs
    with pytest.raises(NotImplementedError):
        nx.all_pairs_dijkstra_path_length(graph, backend="minplus")
    graph.add_edge("c", "c", weight=-1)
    for function in (*WEIGHTED[:3], LENGTHS[1]):
        with pytest.raises(nx.NetworkXUnbounded, match=r"\['c'\]"):
            list(function(graph, backend="minplus"))


def test_integers_beyond_float64_stay_exact():
    graph = nx.DiGraph()
    graph.add_weighted_edges_from([(0, 1, 2**55 + 1), (1, 2, 2)])
    assert nx.floyd_warshall(graph, backend="minplus")[0][2] == 2**55 + 3


@pytest.mark.parametrize("weight", [Fraction(1, 3), 2**70, math.nan, -math.inf, "3", None])
@pytest.mark.parametrize("function", WEIGHTED)
def test_weights_that_would_change_are_declined(function, weight):
    with pytest.raises(NotImplementedError):
        function(nx.DiGraph([(0, 1, {"weight": weight})]), backend="minplus")


@pytest.mark.parametrize("size", [0, 1, 2])
def test_graphs_without_edges(size):
    graph = nx.empty_graph(size)
    for function in (*LENGTHS, nx.floyd_warshall, nx.closeness_centrality, nx.harmonic_centrality):
        ours, theirs = map(dict, both(function, graph))
        assert ours == theirs
    np.testing.assert_array_equal(*both(nx.floyd_warshall_numpy, graph), strict=True)
    ours, theirs = both(nx.floyd_warshall_predecessor_and_distance, graph)
    assert ours == theirs


@pytest.mark.parametrize("function", WEIGHTED[:3])
def test_a_result_that_cannot_fit_is_refused(function, monkeypatch):
    monkeypatch.setattr("minplus.runtime.memory.available_memory", lambda: 10**8)
    with pytest.raises(MemoryError, match="5000 x 5000"):
        function(nx.empty_graph(5000), backend="minplus")


def test_an_edit_that_networkx_cannot_see_is_still_read():
    graph = nx.Graph([(0, 1, {"weight": 1})])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for weight in (5, 6):
            graph[0][1]["weight"] = weight
            assert nx.floyd_warshall_numpy(graph, backend="minplus")[0, 1] == weight
    assert nx.utils.graphs_equal(pickle.loads(pickle.dumps(graph)), graph)


def test_priority_leaves_small_and_declined_calls_to_networkx(monkeypatch):
    reads, read = [], edges.edge_matrix
    monkeypatch.setattr(edges, "edge_matrix", lambda *args: reads.append(1) or read(*args))
    monkeypatch.setattr(nx.config.backend_priority, "algos", ["minplus"])
    large = nx.path_graph(bridge._FEW_NODES)
    dict(nx.all_pairs_shortest_path_length(nx.path_graph(5)))
    dict(nx.all_pairs_shortest_path_length(large, 2))
    assert nx.eccentricity(large, 0) == nx.diameter(large, usebounds=True)
    assert not reads
    assert dict(nx.shortest_path_length(large))[0][50] == 50
    assert reads
    large[0][1]["weight"] = Fraction(1, 3)
    assert dict(nx.all_pairs_dijkstra_path_length(large))[0][2] == Fraction(4, 3)


def test_the_info_lists_what_the_backend_has():
    offered = {name for name in dir(bridge.Backend) if hasattr(getattr(nx, name, 0), "backends")}
    assert set(get_info()["functions"]) == offered
    assert "minplus" in nx.floyd_warshall.backends


def test_networkx_own_suite_passes_on_the_backend(tmp_path):
    root = Path(__file__).parents[3]
    environment = {
        **{name: value for name, value in os.environ.items() if not name.startswith("PYTEST_")},
        "NETWORKX_TEST_BACKEND": "minplus",
        "NETWORKX_FALLBACK_TO_NX": "True",
        "PYTHONPATH": os.pathsep.join([str(root), *sys.path]),
    }
    plugins = ["-p", "no:cacheprovider", "-p", "tests.interop.networkx.count_backend_calls"]
    suite = ["--pyargs", *(f"networkx.algorithms.{name}" for name in NETWORKX_TESTS)]
    quick = ["-k", "not test_use_bounds_on_off_consistency"]  # a sweep of 500 random graphs
    command = [sys.executable, "-m", "pytest", "-q", *plugins, *quick, *suite]
    run = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr

    count, functions = re.search(r"(\d+ of \d+) tests reached minplus: (.*)", run.stdout).groups()
    # From 3.7 on, NetworkX's tests call floyd_warshall_predecessor_and_distance in its place.
    assert {*functions.split(), "floyd_warshall"} == set(get_info()["functions"])
    page = " ".join((root / "docs/networkx.md").read_text("utf-8").split())
    if f"NetworkX {nx.__version__}" in page:
        assert count in page
