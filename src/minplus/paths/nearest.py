"""The nearest of several sources, for every node."""

import numpy as np

from minplus.paths import choice
from minplus.paths.preparation import pose, prepare
from minplus.paths.request import Request
from minplus.paths.solver import narrowed
from minplus.runtime.infinity import infinity
from minplus.runtime.sizes import spans


def _reversed(request: Request) -> Request:
    _, kept = pose(request)  # so that a negative cycle is reported the right way round
    if "reversed graph" not in kept:
        graph = request.graph
        kept["reversed graph"] = graph.with_arcs(graph.arcs.with_attributes(()).reversed())
    return request._replace(graph=kept["reversed graph"])


def _from_rows(request: Request) -> tuple[np.ndarray, np.ndarray]:
    """Take the least over one row for each source."""
    rows, size = request.shape
    solver = prepare(request, [])
    distances, nearest = np.full(size, infinity(request.dtype)), np.full(size, -1)
    for first, stop in spans(rows, max(choice.BLOCK_BYTES // (8 * size + 1), solver.batch)):
        block = solver.rows(request.sources[first:stop], request.threads)
        least = block.min(axis=0)
        is_nearer = least < distances
        distances[is_nearer] = least[is_nearer]
        nearest[is_nearer] = first + block.argmin(axis=0)[is_nearer]
    return distances, nearest


def find_nearest(request: Request, towards: bool) -> tuple[np.ndarray, np.ndarray]:
    """Each node's least distance, and the first of the sources that gives it, or -1."""
    if towards and request.directed:
        request = _reversed(request)
    problem, _ = pose(request)
    # One search could not tell a zone's way back to itself, which does not count, from another's.
    may_loop = problem.has_split_nodes and problem.has_negative
    if problem.arcs.size <= choice.SMALL_NODES or problem.needs_whole_rows or may_loop:
        distances, nearest = _from_rows(request._replace(dtype=problem.number))
    else:
        from minplus.paths.methods.dijkstra.searcher import search_from_all

        distances, nearest = search_from_all(problem, request.sources, request.cutoff)
    return narrowed(distances, request.dtype, problem.is_integer), nearest
