"""Graphs large enough for real cut-offs, whole vectors, several batches and several threads."""

import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse import csgraph

from minplus import Graph, read_graph, shortest_paths
from minplus.paths.api import prepare_rows
from minplus.paths.methods import floyd_warshall
from minplus.product import choice
from minplus.product.methods.pruned.arrangement import Arrangement
from tests.paths.naive_paths import naive_matrix

METHODS = ["auto", "floyd-warshall", "elimination", "dijkstra"]


def grid(rng, side, draw):
    nodes = np.arange(side * side).reshape(side, side)
    tails = np.concatenate([nodes[:, :-1], nodes[:, 1:], nodes[:-1], nodes[1:]], axis=None)
    heads = np.concatenate([nodes[:, 1:], nodes[:, :-1], nodes[1:], nodes[:-1]], axis=None)
    return Graph.from_indices(range(side * side), tails, heads, draw(len(tails)))


def expander(rng, size, degree, draw):
    tails, heads = rng.integers(0, size, (2, size * degree))
    return Graph.from_indices(range(size), tails, heads, draw(len(tails)))


def with_holes(rng, matrix):
    matrix[rng.random(matrix.shape) < 0.3] = np.inf
    matrix[7] = matrix[:, 11] = np.inf
    return matrix


def tilted(rng, matrix):
    heights = rng.integers(0, 64, len(matrix)) / 64
    return Graph.from_matrix(matrix + heights - heights[:, None])


GRAPHS = {
    "real grid": lambda rng: grid(rng, 21, rng.random),
    "unit grid": lambda rng: grid(rng, 21, np.ones),
    "real expander": lambda rng: expander(rng, 450, 5, rng.random),
    "whole expander": lambda rng: expander(rng, 450, 5, lambda m: rng.integers(0, 900, m)),
    "star": lambda rng: Graph.from_edges([0] * 400, range(1, 401), directed=False),
    "real complete": lambda rng: Graph.from_matrix(rng.random((450, 450))),
    "complete with holes": lambda rng: Graph.from_matrix(with_holes(rng, rng.random((450, 450)))),
    "negative complete": lambda rng: tilted(rng, rng.integers(0, 2**20, (450, 450)) / 2**20),
    "whole complete": lambda rng: Graph.from_matrix(rng.integers(0, 10**4, (450, 450))),
    "squared": lambda rng: Graph.from_points(rng.integers(0, 300, (450, 2)), cost="squared"),
    "metric": lambda rng: Graph.from_points(rng.random((410, 2))),
}


@pytest.mark.parametrize("name", GRAPHS)
def test_every_method_and_thread_count(rng, tune, name):
    tune(THIN_FROM=0)
    graph = GRAPHS[name](rng)
    matrix = graph.to_dense()
    expected = naive_matrix(matrix)
    trees = {}
    for method, threads in zip(METHODS * 2, [1, 3, 1, 3, 3, 1, 3, 1], strict=True):
        result = shortest_paths(graph if threads == 1 else matrix, method=method, threads=threads)
        assert method in ("auto", result.method)
        np.testing.assert_allclose(result.distances, expected, rtol=1e-13)
        parents = result.predecessors()
        if name in ("unit grid", "whole expander", "whole complete", "squared"):
            np.testing.assert_array_equal(parents, trees.setdefault(threads, parents))
        sources, nodes = np.nonzero(parents >= 0)
        before = parents[sources, nodes]
        assert len(nodes) == np.isfinite(expected).sum() - len(graph)
        last_steps = expected[sources, before] + matrix[before, nodes]
        np.testing.assert_allclose(last_steps, expected[sources, nodes], rtol=1e-13)


@pytest.mark.parametrize("name", ["metric", "squared", "negative complete", "real grid"])
def test_floyd_warshall_prunes_large_blocks(rng, monkeypatch, name):
    pruned, relax = [], Arrangement.relax
    monkeypatch.setattr(Arrangement, "relax", lambda *given: pruned.append(relax(*given)))
    monkeypatch.setattr(floyd_warshall, "may_prune", lambda side, lane: side > 100)
    monkeypatch.setattr(floyd_warshall, "INTEGER_LANES", floyd_warshall.INTEGER_LANES[2:])
    monkeypatch.setattr(choice, "WORTH_PRUNING", 0)
    graph = GRAPHS[name](rng)
    distances = shortest_paths(graph, method="floyd-warshall", threads=3).distances
    np.testing.assert_allclose(distances, naive_matrix(graph.to_dense()), rtol=1e-13)
    assert len(pruned) >= 8


@pytest.mark.parametrize("method", METHODS)
def test_a_prepared_solver_travels_and_is_shared(rng, method):
    graph = grid(rng, 12, rng.random)
    solver = pickle.loads(pickle.dumps(prepare_rows(graph, method=method)))
    assert (solver.labels, solver.dtype) == (graph.labels, np.float64)
    with ThreadPoolExecutor(3) as pool:
        rows = list(pool.map(solver.rows, np.array_split(np.arange(144), 7)))
    np.testing.assert_allclose(np.vstack(rows), naive_matrix(graph.to_dense()), rtol=1e-13)
    with pytest.raises(ValueError, match="144 nodes"):
        solver.rows([144])


def peak_memory(call):
    call()
    tracemalloc.start()
    try:
        return call(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_a_large_sparse_graph_is_prepared_in_little_memory(rng):
    graph = grid(rng, 150, rng.random)
    solver, peak = peak_memory(lambda: prepare_rows(graph))
    assert peak < 8 * len(graph) ** 2 / 40
    expected = shortest_paths(graph, sources=[5, 9000], method="dijkstra").distances
    np.testing.assert_allclose(solver.rows([5, 9000]), expected, rtol=1e-13)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_peak_memory_stays_near_the_result(rng, dtype):
    metric = Graph.from_points(rng.random((2000, 2))).to_dense(dtype)
    for graph in (metric, grid(rng, 55, lambda count: rng.random(count, dtype))):
        result, peak = peak_memory(lambda graph=graph: shortest_paths(graph, threads=2))
        assert result.distances.dtype == dtype
        assert peak < 1.3 * result.distances.nbytes


def test_a_result_that_cannot_fit_is_refused():
    with pytest.raises(MemoryError, match=r"32 TB.*sources=.*dtype="):
        shortest_paths(sparse.coo_array((2_000_000, 2_000_000)))


@pytest.mark.parametrize(
    "name", ["roads/rome99.gr", "flights/openflights_km.csv", "mtx/USpowerGrid_4941.mtx"]
)
def test_public_graphs_agree_with_scipy(data, name):
    graph = read_graph(data / name)
    arcs = csgraph.csgraph_from_dense(graph.to_dense(), null_value=np.inf)
    sample = np.arange(0, len(graph), 37)
    expected = csgraph.dijkstra(arcs, indices=sample)
    np.testing.assert_array_equal(shortest_paths(graph).distances[sample], expected)


def test_zones_of_a_public_network(data):
    graph = read_graph(data / "roads/Winnipeg_net.tntp")
    matrix = graph.to_dense()
    assert graph.no_through.any()
    for pivot in np.flatnonzero(~graph.no_through):
        np.minimum(matrix, matrix[:, pivot, None] + matrix[pivot], out=matrix)
    for method in METHODS:
        np.testing.assert_allclose(
            shortest_paths(graph, method=method).distances, matrix, rtol=1e-13
        )


@pytest.mark.parametrize("name", ["real grid", "real expander"])
def test_attributes_of_unique_paths_are_the_same_by_every_method(rng, name):
    arcs = GRAPHS[name](rng).arcs
    tails, lengths = arcs.tails(), rng.random(len(arcs.heads))
    ends = rng.choice(arcs.size, 90)
    weights = np.full((arcs.size, arcs.size), np.inf)
    expected = np.full(weights.shape, np.nan)
    for arc in np.argsort(-arcs.weights):
        weights[tails[arc], arcs.heads[arc]] = arcs.weights[arc]
        expected[tails[arc], arcs.heads[arc]] = lengths[arc]
    np.fill_diagonal(weights, 0)
    np.fill_diagonal(expected, 0)
    for pivot in range(arcs.size):
        through = weights[:, pivot, None] + weights[pivot]
        expected = np.where(through < weights, expected[:, pivot, None] + expected[pivot], expected)
        weights = np.minimum(weights, through)
    graph = Graph.from_indices(
        range(arcs.size), tails, arcs.heads, arcs.weights, attributes={"length": lengths}
    )
    for method in METHODS:
        result = shortest_paths(graph, targets=ends, along="length", method=method, threads=3)
        np.testing.assert_allclose(result.along["length"], expected[:, ends], rtol=1e-13)


def test_skims_agree_with_aequilibrae(rng):
    pytest.importorskip("aequilibrae")
    from benchmarks.tables import aequilibrae_skimming

    arcs, zones = grid(rng, 15, rng.random).arcs, np.arange(10)
    graph = Graph.from_indices(
        range(1, arcs.size + 1),
        *(arcs.tails(), arcs.heads, arcs.weights),
        attributes={"length": rng.random(len(arcs.heads))},
        no_through=np.isin(np.arange(arcs.size), zones),
        zones=zones,
    )
    ours = shortest_paths(graph, sources=graph.zones, targets=graph.zones, along="length")
    theirs = aequilibrae_skimming(graph)()
    np.testing.assert_allclose(ours.distances, theirs["time"], rtol=1e-13)
    np.testing.assert_allclose(ours.along["length"], theirs["length"], rtol=1e-13)
