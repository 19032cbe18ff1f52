"""Many graphs of one size, given as an array of shape (graphs, n, n)."""

from collections.abc import Callable
from typing import Any

import numpy as np

from minplus.graph.arcs import Arcs
from minplus.graph.graph import Graph
from minplus.graph.labels import Labels
from minplus.paths import choice
from minplus.paths.blocks import empty_table
from minplus.paths.errors import NegativeCycleError
from minplus.paths.methods.small import close_stack, needs_kernel
from minplus.paths.problem import EXACT_IN_FLOAT64, FLOAT64, LARGEST, rounding_margin
from minplus.paths.request import Request
from minplus.paths.solver import first_beyond, narrowed
from minplus.runtime.infinity import infinity
from minplus.runtime.progress import progress_bar
from minplus.runtime.sizes import spans
from minplus.runtime.threads import run_tasks


def is_stack(graph: Any) -> bool:
    if not isinstance(graph, list | tuple):
        return getattr(graph, "ndim", 2) == 3 and not hasattr(graph, "tocoo")
    depth = 0
    while isinstance(graph, list | tuple) and graph:
        graph, depth = graph[0], depth + 1
    return depth + getattr(graph, "ndim", 0) == 3


def matrix_graph(weights: np.ndarray) -> Graph:
    return Graph(Labels(range(len(weights))), Arcs.from_matrix(weights), True)


def _plain_weights(weights: np.ndarray, request: Request) -> tuple[np.ndarray, np.ndarray]:
    """The weights as float64, and the graphs whose sums in it could mislead."""
    size, absent = weights.shape[-1], infinity(weights.dtype)
    is_whole = "i" in (weights.dtype.kind, request.dtype.kind)
    largest = (EXACT_IN_FLOAT64 if is_whole else LARGEST[FLOAT64]) / size
    plain = weights.astype(FLOAT64, copy=False)
    if weights.dtype.kind == "i":
        plain[weights == absent] = np.inf
    unusual = np.zeros(len(plain), bool)
    if plain.max() > largest:
        unusual |= ((plain > largest) & (plain < np.inf)).any(axis=(1, 2))
    if request.dtype.kind == "i":
        unusual |= (np.floor(plain) != plain).any(axis=(1, 2))
    if not request.directed:
        plain = np.minimum(plain, plain.transpose(0, 2, 1), order="C")
    return plain, unusual


def _near_negative_cycles(weights: np.ndarray, by_kernel: bool) -> np.ndarray:
    """The graphs with a cycle that is negative, or so near 0 that rounding could make it so."""
    size = weights.shape[-1]
    margin = 2 * rounding_margin(size, FLOAT64)
    lowered = weights * np.where(weights < 0, 1 + margin, 1 - margin)
    close_stack(lowered, lowered, by_kernel)
    is_deep = (weights < -EXACT_IN_FLOAT64 / size).any(axis=(1, 2))
    return is_deep | (lowered.diagonal(axis1=1, axis2=2) != 0).any(axis=1)


def _close_together(
    weights: np.ndarray, request: Request, out: np.ndarray, by_kernel: bool
) -> np.ndarray:
    """Fill `out`, but for the graphs that are flagged in the answer."""
    plain, is_left = _plain_weights(weights, request)
    if plain.min() < 0:
        is_left |= _near_negative_cycles(plain, by_kernel)
    in_order = np.array_equal(request.sources, np.arange(weights.shape[-1]))
    is_direct = in_order and request.targets is None and out.dtype == FLOAT64
    closed = out if is_direct else np.empty(plain.shape)
    close_stack(plain, closed, by_kernel)
    if request.cutoff < np.inf:
        closed[closed >= first_beyond(request.cutoff, np.float64(np.inf))] = np.inf
    if not is_direct:
        closed[is_left] = 0
        closed = closed if in_order else closed[:, request.sources]
        closed = closed if request.targets is None else closed[:, :, request.targets]
        out[:] = narrowed(closed, out.dtype, weights.dtype.kind == "i")
    return is_left


def solve_stack(
    weights: np.ndarray, request: Request, solve: Callable[[Request], Any]
) -> tuple[np.ndarray, str]:
    """The distances of each graph, and the method. `solve` answers a request for one graph."""
    count, size, _ = weights.shape
    (distances,) = empty_table((count, *request.shape), request.dtype)
    is_left, methods = np.ones(count, bool), set()
    with progress_bar(request.progress, count, "Shortest paths") as advance:
        if request.method in ("auto", "floyd-warshall") and 0 < size <= choice.SMALL_NODES:
            parts = [slice(*span) for span in spans(count, choice.STACK_ENTRIES // size**2 + 1)]
            by_kernel, methods = needs_kernel(count, size), {"floyd-warshall"}

            def task(index: int, _: int) -> None:
                part = parts[index]
                is_left[part] = _close_together(weights[part], request, distances[part], by_kernel)
                advance(int(np.count_nonzero(~is_left[part])))

            run_tasks(task, len(parts), request.threads)
        for index in np.flatnonzero(is_left):
            try:
                result = solve(request._replace(graph=matrix_graph(weights[index]), progress=False))
            except NegativeCycleError as error:
                raise NegativeCycleError(error.cycle, f"graph[{index}]") from None
            except (OverflowError, ValueError) as error:
                raise type(error)(f"in graph[{index}], {error}") from None
            distances[index] = result.distances
            methods.add(result.method)
            advance(1)
    return distances, " and ".join(sorted(methods)) or request.method
