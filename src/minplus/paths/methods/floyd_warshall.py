"""Blocked Floyd-Warshall, whose work is min-plus products in the narrowest lanes that are exact."""

import itertools
from collections.abc import Callable, Sequence

import numpy as np

from minplus.graph.arcs import Arcs
from minplus.paths import choice
from minplus.paths.blocks import Table
from minplus.paths.conversion import convert_rows
from minplus.paths.methods.block_closure import close_block
from minplus.paths.methods.dijkstra.searcher import distances_from
from minplus.paths.methods.small import ClosedMatrix
from minplus.paths.problem import FLOAT32, Problem
from minplus.paths.request import Request
from minplus.product.relax import may_prune, relax, relax_pruning
from minplus.runtime.arrays import read_only
from minplus.runtime.host import VECTOR_BYTES
from minplus.runtime.infinity import infinity
from minplus.runtime.lanes import INTEGER_LANES, lane_absent
from minplus.runtime.memory import aligned_empty, require_memory
from minplus.runtime.progress import progress_bar
from minplus.runtime.sizes import ceil_div, round_up, spans
from minplus.runtime.threads import run_tasks

_ENTRIES_PER_TASK = 2**18


class ClosedInLanes(ClosedMatrix):
    """The rows that `floyd_warshall` gives, which may lie inside the result itself."""

    def __init__(self, problem: Problem, request: Request, rows: np.ndarray) -> None:
        super().__init__(problem, request, "floyd-warshall", rows, lane_absent(rows.dtype))

    def write(self, starts: np.ndarray, out: Table, workspace: None) -> None:
        if self.ends is not None:
            return super().write(starts, out, workspace)
        rows, distances = read_only(self._rows), out[0]
        absent = infinity(distances.dtype)
        convert_rows(rows, starts, self._limit, distances, absent, distances.shape[1])


def _close_densely(matrix: np.ndarray, threads: int, advance: Callable[[float], None]) -> None:
    size = len(matrix)
    step = size if size <= choice.ONE_BLOCK else min(choice.PIVOTS, round_up(size, 256) // 8)
    # Rows are whole vectors, plus a cache line to keep them out of each other's cache sets.
    width = round_up(step * matrix.itemsize, 4 * VECTOR_BYTES) + 64
    block = aligned_empty((step, width // matrix.itemsize), matrix.dtype)
    block.fill(lane_absent(matrix.dtype))
    for start, stop in spans(size, max(step, 1)):
        pivots, closed = matrix[start:stop], block[: stop - start, : stop - start]
        closed[:] = pivots[:, start:stop]
        close_block(block, stop - start)
        if step == size:
            matrix[:] = closed
        else:
            relax(pivots, closed, pivots, threads=threads)
            relax(matrix, matrix[:, start:stop], pivots, threads=threads)
        advance((stop - start) * size**2)


def _close(matrix: np.ndarray, threads: int, advance: Callable[[float], None]) -> None:
    """Close in a few large blocks if their products could be pruned; `advance` counts sums."""
    side = ceil_div(len(matrix), choice.PRUNED_PARTS)
    if side < 2 or not may_prune(side, matrix.dtype):
        return _close_densely(matrix, threads, advance)
    parts = [slice(*span) for span in spans(len(matrix), side)]

    def through(pivots: slice, rows: slice, columns: slice) -> None:
        a, b = matrix[rows, pivots], matrix[pivots, columns]
        relax_pruning(matrix[rows, columns], a, b, threads=threads)
        advance(a.size * b.shape[1])

    for pivots in parts:
        others = [part for part in parts if part != pivots]
        _close(matrix[pivots, pivots], threads, advance)
        for part in others:
            through(pivots, pivots, part)
        for rows, columns in itertools.product(others, [*others, pivots]):
            through(pivots, rows, columns)


def _row_blocks(size: int) -> list[slice]:
    return [slice(*span) for span in spans(size, _ENTRIES_PER_TASK // (size + 1) + 1)]


def _load(arcs: Arcs, rows: np.ndarray, threads: int) -> None:
    """Write the weights into the first columns of `rows`; those too large become absent."""
    size, absent = arcs.size, lane_absent(rows.dtype)
    if arcs.is_matrix:
        limit = arcs.weights.dtype.type(min(arcs.absent.item(), absent.item()))
        blocks, numbers = _row_blocks(size), np.arange(size)

        def task(index: int, _: int) -> None:
            convert_rows(
                arcs.matrix, numbers[blocks[index]], limit, rows[blocks[index]], absent, size
            )

        run_tasks(task, len(blocks), threads)
    else:
        rows[:, :size] = absent
        places = arcs.tails().astype(np.int64) * rows.shape[1] + arcs.heads
        np.minimum.at(rows.reshape(-1), places, np.minimum(arcs.weights, absent).astype(rows.dtype))
    np.fill_diagonal(rows[:, :size], 0)


def _lost_nothing(arcs: Arcs, matrix: np.ndarray) -> bool:
    """Whether every absent entry of a matrix closed in saturating lanes is truly unreachable.

    If no two finite entries can saturate, reachability in the matrix is transitive; it is then
    complete as soon as it covers the arcs.
    """
    absent = lane_absent(matrix.dtype)
    if matrix.max(initial=0) < absent:
        return True
    for rows in _row_blocks(arcs.size):
        missing = matrix[rows] == absent
        if 2 * int(matrix[rows].max(initial=0, where=~missing)) >= absent:
            return False
        if arcs.is_matrix and (missing & (arcs.matrix[rows] != arcs.absent)).any():
            return False
    return arcs.is_matrix or bool((matrix[arcs.tails(), arcs.heads] != absent).all())


def lanes_to_try(problem: Problem, farthest: float, last: np.dtype) -> list[np.dtype]:
    """Integer lanes that probably hold distances somewhat beyond `farthest`, then a safe one."""
    if not problem.is_exact or not problem.is_nonnegative:
        return [last]
    narrow = [lane for lane in INTEGER_LANES[:-1] if 1.5 * farthest < lane_absent(lane)]
    return [*narrow, last]


def dense_lanes(problem: Problem, dtype: np.dtype) -> list[np.dtype]:
    """The lanes to try on a whole problem whose distances will be given as `dtype`."""
    is_single = problem.is_exact_in_float32 or (dtype == FLOAT32 and problem.may_round_to_float32)
    last = FLOAT32 if is_single else problem.number
    if not problem.is_exact or not problem.is_nonnegative or problem.columns == 0:
        return [last]
    row = distances_from(problem.arcs, problem.search_potentials, [problem.columns // 2])
    return lanes_to_try(problem, float(row[row != infinity(row.dtype)].max()), last)


def floyd_warshall(
    arcs: Arcs,
    lanes: Sequence[np.dtype],
    threads: int,
    progress: bool = False,
    host: np.ndarray | None = None,
) -> np.ndarray:
    """All distances in n³ sums, as the first columns of rows in the first lane that holds them.

    `host` is a square array that the distances will be written to, row for row. The work is done
    inside it where a second matrix would add much memory.
    """
    size = arcs.size
    for lane in lanes:
        if host is not None and len(host) == size and 1 <= host.itemsize / lane.itemsize <= 4:
            rows = host.view(lane)
        else:
            need = size * size * lane.itemsize + (0 if host is None else host.nbytes)
            require_memory(need, f"Floyd-Warshall on {size} nodes", 'use method="auto"')
            rows = aligned_empty((size, size), lane)
        _load(arcs, rows, threads)
        with progress_bar(progress, size**3, "Floyd-Warshall") as advance:
            _close(rows[:, :size], threads, advance)
        if lane == lanes[-1] or _lost_nothing(arcs, rows[:, :size]):
            return rows
        del rows
    raise AssertionError("there is always a lane to try")
