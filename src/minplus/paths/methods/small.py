"""Floyd-Warshall and Dijkstra for small graphs, in NumPy until a process has done many.

They round exactly as the kernels that then take over.
"""

from typing import Any

import numpy as np

from minplus.paths import choice
from minplus.paths.blocks import Table
from minplus.paths.portable import Patience
from minplus.paths.problem import FLOAT64, Problem
from minplus.paths.request import Request
from minplus.paths.solver import Solver, first_beyond
from minplus.runtime.infinity import infinity

_CLOSING, _SEARCHING = Patience(), Patience()


class ClosedMatrix(Solver):
    """Distances that are all known: the first columns of `rows`, unreachable from `absent` up."""

    def __init__(
        self, problem: Problem, request: Request, method: str, rows: np.ndarray, absent: Any
    ) -> None:
        super().__init__(problem, request)
        self.method = method
        self.row_cost = choice.SWEPT_NODE_COST * len(rows)
        self._rows = rows
        self._limit = first_beyond(self.cutoff, absent)

    def _rows_from(self, starts: np.ndarray) -> np.ndarray:
        return self._rows.take(starts, axis=0)

    def write(self, starts: np.ndarray, out: Table, workspace: None) -> None:
        distances, rows = out[0], self._rows_from(starts)
        rows = rows[:, : distances.shape[1]] if self.ends is None else rows.take(self.ends, axis=1)
        if rows.dtype == distances.dtype and self._limit == np.inf:
            distances[:] = rows
            return
        with np.errstate(invalid="ignore", over="ignore"):
            distances[:] = rows
        np.putmask(distances, rows >= self._limit, infinity(distances.dtype))


class SmallSearches(ClosedMatrix):
    """Dijkstra's search without a heap, from all the sources in step. No weight is negative."""

    def __init__(self, problem: Problem, request: Request) -> None:
        super().__init__(problem, request, "dijkstra", _weight_matrix(problem), problem.absent)

    def _rows_from(self, starts: np.ndarray) -> np.ndarray:
        weights, absent, each = self._rows, self.problem.absent, np.arange(len(starts))
        rows = np.full((len(starts), len(weights)), absent)
        rows[each, starts] = 0
        is_settled = np.zeros(rows.shape, bool)
        for _ in weights:
            tails = np.where(is_settled, absent, rows).argmin(axis=1)
            is_settled[each, tails] = True
            np.minimum(rows, rows[each, tails, None] + weights[tails], out=rows)
        return rows


def searches_need_kernel(sources: int, size: int) -> bool:
    return not _SEARCHING.allows(size * (2 * choice.NUMPY_PIVOT_COST + sources * size))


def needs_kernel(graphs: int, size: int) -> bool:
    """Whether closing these graphs in NumPy would take more time than this process should spend."""
    return not _CLOSING.allows(
        size * (choice.NUMPY_PIVOT_COST + choice.NUMPY_SUM_COST * graphs * size * size)
    )


def close_stack(weights: np.ndarray, out: np.ndarray, by_kernel: bool) -> None:
    """Write all distances of C-order (graphs, n, n) weights. Both ways give the same bits.

    A negative cycle leaves an entry on the diagonal that is not 0.
    """
    if by_kernel:
        from minplus.paths.methods.small_kernel import close_each

        return close_each(weights, out)
    size = weights.shape[-1]
    out[:] = weights
    diagonals = out.reshape(len(out), size * size)[:, :: size + 1]
    np.minimum(diagonals, 0, out=diagonals)
    with np.errstate(over="ignore", invalid="ignore"):
        for pivot in range(size):
            np.minimum(out, out[:, :, pivot, None] + out[:, None, pivot], out=out)


def _weight_matrix(problem: Problem) -> np.ndarray:
    matrix = problem.arcs.to_matrix()
    weights = matrix.astype(problem.number, copy=False)
    if problem.arcs.absent != problem.absent:
        weights[matrix == problem.arcs.absent] = problem.absent
    return weights


def close_small(problem: Problem) -> np.ndarray:
    """All distances in `problem.number`, with `problem.absent` where there is no path."""
    weights = _weight_matrix(problem)[None]
    close_stack(weights, weights, problem.number == FLOAT64 and needs_kernel(1, weights.shape[1]))
    return weights[0]
