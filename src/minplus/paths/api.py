"""The public function for shortest paths."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from minplus.graph.inputs import as_graph
from minplus.graph.weights import result_type
from minplus.paths.choice import METHODS
from minplus.paths.job import Job
from minplus.paths.result import ShortestPaths
from minplus.paths.solver import Solver, empty_rows, pose
from minplus.runtime.arrays import check_choice
from minplus.runtime.threads import thread_count

_SPARE_SHARE = 0.2  # of the result's size, that a method may take beside it
_SPARE_MEMORY = 2**24  # bytes that it may always take


def shortest_paths(
    graph: Any,
    *,
    directed: bool = True,
    sources: Iterable[Hashable] | None = None,
    method: str = "auto",
    dtype: DTypeLike | None = None,
    threads: int | None = None,
    progress: bool = False,
    clusters: Iterable[Hashable] | None = None,
    factors: tuple[ArrayLike, ArrayLike] | None = None,
) -> ShortestPaths:
    """The shortest paths from every node, or from each of `sources`, to every node.

    Parameters
    ----------
    graph
        A square array or DataFrame, a SciPy sparse array, a `Graph` or a NetworkX graph. Weights
        may be negative, and 0 is a weight: an array marks a missing edge with `inf`, a mask, or
        the largest int32 or int64. Of parallel edges the least counts.
    directed
        If false, every edge can be taken both ways. An undirected graph stays undirected.
    sources
        A list of labels, one for each row of the result.
    method
        "auto", "floyd-warshall" (n³ sums), "elimination" (near n² on road-like graphs),
        "dijkstra" (m log n for each source) or "subcubic" (whole numbers only).
    dtype
        float64, float32, int64 or int32. By default float32 for float32 weights, else float64.
    clusters, factors
        For "subcubic" only: a cluster label for each node, and integer arrays (p, q) with
        weight(u, v) near p[u] · q[v]. They are fitted when left out, and only affect the speed.

    Raises
    ------
    NegativeCycleError
        If the graph has a negative cycle, even one that no source reaches.
    OverflowError
        If a distance is too large for `dtype`, or comes from integers and is not exact in it.
    MemoryError
        At once, if the result cannot fit.

    Examples
    --------
    >>> paths = shortest_paths([[0, 4, 1], [np.inf, 0, np.inf], [np.inf, -2, 0]])
    >>> paths.distances[0]
    array([ 0., -1.,  1.])
    >>> paths.path(0, 1)
    [0, 2, 1]
    """
    check_choice("method", method, METHODS)
    if method != "subcubic" and not (clusters is None and factors is None):
        raise ValueError(f'clusters= and factors= belong to method="subcubic", not {method!r}')
    threads = thread_count(threads)
    graph, is_borrowed = as_graph(graph)
    labels = graph.names
    rows = np.arange(labels.size) if sources is None else labels.positions(sources, "sources")
    chosen = result_type(graph.arcs.weights.dtype, dtype)
    distances = empty_rows(len(rows), labels.size, chosen)
    every_row = distances if sources is None else None

    spare = max(_SPARE_SHARE * distances.nbytes, _SPARE_MEMORY)
    job = Job(len(rows), chosen, threads, spare, progress, every_row, clusters, factors)
    solver = Solver(pose(graph, directed, method, chosen, threads), method, job)
    solver.write(rows, distances, threads, progress)

    problem, routes = solver.problem, solver.problem.routes
    if is_borrowed and np.may_share_memory(problem.given.weights, graph.arcs.weights):
        routes = routes.detached(None if problem.has_negative else every_row, threads)
    return ShortestPaths(distances, labels, rows, routes, solver.method)
