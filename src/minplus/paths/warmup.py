"""Tiny calls that between them compile the kernels of shortest paths for the usual types."""

from collections.abc import Callable
from functools import partial

import numpy as np

from minplus.graph import counting_sort
from minplus.graph.graph import Graph
from minplus.paths import choice
from minplus.paths.api import distance_summary, nearest_source, shortest_paths

_FLOATS = (np.float64, np.float32)
_MATRIX_TYPES = (*_FLOATS, np.int64, np.int32)


def _ring(size: int, weights: np.ndarray | float, **attributes: np.ndarray) -> Graph:
    nodes = np.arange(size)
    each = np.broadcast_to(weights, size)
    return Graph.from_indices(range(size), nodes, np.roll(nodes, 1), each, attributes=attributes)


def _eliminations() -> None:
    size = choice.SMALL_NODES + 1
    for weight in (0.5, 1.0):  # small whole numbers are swept in float32
        graph = _ring(size, weight, length=np.ones(size))
        distance_summary(graph, method="elimination")
        for dtype in _FLOATS:
            shortest_paths(graph, method="elimination", targets=[0], dtype=dtype)
        shortest_paths(graph, along=["length"])
    for whole in (np.int64, np.int32):
        shortest_paths(graph, method="elimination", dtype=whole)


def _searches() -> None:
    """The graphs are too large for Python to trace or to reweight."""
    size = int(choice.PATIENCE / choice.INTERPRETED_ARC_COST)
    graph = _ring(size, 0.5, length=np.ones(size))
    for dtype in _FLOATS:
        shortest_paths(graph, sources=[0], dtype=dtype).path(0, 1)
    shortest_paths(_ring(size, 1.0), sources=[0], dtype=np.int64)
    shortest_paths(graph, sources=[0], along=["length"], method="dijkstra")
    shortest_paths(_ring(size, np.r_[-0.5, np.ones(size - 1)]), sources=[0])
    nearest_source(graph, [0])


def _matrices(dtype: type) -> None:
    size = int(choice.SURVEY_KERNEL_FROM**0.5) + 1
    nodes = np.arange(size)
    squares: np.ndarray = ((nodes[:, None] - nodes) ** 2).astype(dtype)
    shortest_paths(squares, sources=[0]).path(0, 1)
    shortest_paths(squares)


def _floyd_warshall() -> None:
    size = choice.ONE_BLOCK + 1
    for dtype, weights in [
        (np.float64, (0.5, 0, 1, 2**10, 2**22)),  # for float64 and each narrower lane
        (np.float32, (0.5,)),
        (np.int64, (0, 1, 2**10)),
    ]:
        for weight in weights:
            matrix = _ring(size, weight).to_dense(dtype)
            shortest_paths(matrix, method="floyd-warshall", no_edge=np.inf)
    shortest_paths(np.ones((1000, 40, 40)))


def _pruned_floyd_warshall() -> None:
    """No small graph will do: blocks are pruned only where that pays."""
    points = np.random.default_rng(0).random((4096, 2))
    shortest_paths(Graph.from_points(points), method="floyd-warshall")


WARMUPS: dict[str, Callable[[], object]] = {
    "shortest paths: elimination": _eliminations,
    "shortest paths: sorting arcs": counting_sort.warm_up,
    "shortest paths: searches": _searches,
    "shortest paths: Floyd-Warshall": _floyd_warshall,
    "shortest paths: pruned Floyd-Warshall": _pruned_floyd_warshall,
    "shortest paths: matrices": lambda: list(map(_matrices, _MATRIX_TYPES)),
    "shortest paths: subcubic": partial(
        shortest_paths, (np.arange(12)[:, None] - np.arange(12)) ** 2, method="subcubic"
    ),
}
