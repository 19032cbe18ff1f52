"""Products read straight from the operands: thin shapes, small matrices and extreme values.

Nothing is packed or measured first, so these kernels validate entries and detect overflow as they
go. Stacks are 3-D; `picks[s]` names the matrices of A and B that make result s.
"""

import math
from collections.abc import Callable

import numpy as np

from minplus.product.errors import InvalidEntryError, ResultOverflowError
from minplus.runtime import vector as vec
from minplus.runtime.arrays import read_only
from minplus.runtime.infinity import infinity
from minplus.runtime.jit import inline, kernel
from minplus.runtime.sizes import ceil_div
from minplus.runtime.threads import run_tasks

_FINE, _INVALID = -1, -2  # any other status is the flat index of a result that overflows
_TASK_SUMS = 2**21
_BAND = 1024  # columns whose running state stays in the L1 cache
_ROWS_AT_ONCE = 8
_PADDING = 16

Span = tuple[int, int]
State = tuple[vec.Vector, vec.Vector]


@inline
def _consider(
    state: State, left: vec.Vector, right: vec.Vector, k: vec.Vector, ends: tuple
) -> State:
    """Update (best, winner) with one sum per lane. A sum that overflows sticks at either end."""
    best, winner = state
    marker, opposite = ends
    total = vec.saturating_add(left, right)
    better = vec.less(total, best) if opposite < marker else vec.less(best, total)
    present = vec.both(vec.differs(left, marker), vec.differs(right, marker))
    wins = vec.both(present, vec.either(better, vec.less(winner, 0)))
    return vec.select(wins, total, best), vec.select(wins, k, winner)


@inline
def _read(array: np.ndarray, at: int, live: int, blank: vec.Vector) -> vec.Vector:
    width = vec.lanes(array, 1)
    return vec.load(array, at, width) if live >= width else vec.load_partial(array, at, live, blank)


@kernel
def _multiply_across(
    a: np.ndarray,
    b: np.ndarray,
    picks: np.ndarray,
    region: tuple[Span, Span, Span],
    ends: tuple,
    scratch: tuple[np.ndarray, np.ndarray],
    out: np.ndarray,
    indices: np.ndarray,
) -> int:
    """One lane per column of B."""
    width = vec.lanes(a, 1)
    (_, rows, depth), columns = a.shape, b.shape[2]
    bests, winners = scratch
    blank = vec.splat(a, ends[0], width)
    valid = vec.equal(blank, blank)
    everywhere, status = vec.bits(valid), _FINE
    for matrix in range(*region[0]):
        for row in range(*region[1]):
            a_at, b_at = (picks[matrix, 0] * rows + row) * depth, picks[matrix, 1] * depth * columns
            for top in range(0, depth, _ROWS_AT_ONCE):
                bottom = min(top + _ROWS_AT_ONCE, depth)
                for first in range(region[2][0], region[2][1], width):
                    slot, live = first - region[2][0], region[2][1] - first
                    if top:
                        state = vec.load(bests, slot, width), vec.load(winners, slot, width)
                    else:
                        state = blank, vec.splat(winners, -1, width)
                    for k in range(top, bottom):
                        left = vec.splat(a, vec.item(a, a_at + k), width)
                        right = _read(b, b_at + k * columns + first, live, blank)
                        valid = vec.both(
                            valid, vec.both(vec.differs(left, ends[1]), vec.differs(right, ends[1]))
                        )
                        state = _consider(state, left, right, vec.splat(winners, k, width), ends)
                    best, winner = state
                    if bottom < depth:
                        vec.store(bests, slot, best)
                        vec.store(winners, slot, winner)
                        continue
                    at = (matrix * rows + row) * columns + first
                    stuck = vec.either(vec.equal(best, ends[0]), vec.equal(best, ends[1]))
                    overflows = vec.bits(vec.both(stuck, vec.differs(winner, -1)))
                    if overflows and status == _FINE:
                        status = at + vec.lowest_bit(overflows)
                    if live >= width:
                        vec.store(out, at, vec.add(best, 0))
                    else:
                        vec.store_partial(out, at, live, vec.add(best, 0))
                    if indices.size:
                        vec.store_partial(indices, at, live, vec.convert(winner, indices))
    return status if vec.bits(valid) == everywhere else _INVALID


@kernel
def _multiply_along(
    a: np.ndarray,
    b_transposed: np.ndarray,
    picks: np.ndarray,
    region: tuple[Span, Span, Span],
    ends: tuple,
    scratch: tuple[np.ndarray, np.ndarray],
    out: np.ndarray,
    indices: np.ndarray,
) -> int:
    """One lane per k, for a B of few columns."""
    width = vec.lanes(a, 1)
    (_, rows, depth), columns = a.shape, b_transposed.shape[1]
    winners = scratch[1]
    blank, steps = vec.splat(a, ends[0], width), vec.positions(winners, width)
    valid = vec.equal(blank, blank)
    everywhere, status = vec.bits(valid), _FINE
    for matrix in range(*region[0]):
        for row in range(*region[1]):
            for column in range(*region[2]):
                a_at = (picks[matrix, 0] * rows + row) * depth
                b_at = (picks[matrix, 1] * columns + column) * depth
                state = blank, vec.splat(winners, -1, width)
                for k in range(0, depth, width):
                    left = _read(a, a_at + k, depth - k, blank)
                    right = _read(b_transposed, b_at + k, depth - k, blank)
                    valid = vec.both(
                        valid, vec.both(vec.differs(left, ends[1]), vec.differs(right, ends[1]))
                    )
                    state = _consider(state, left, right, vec.add(steps, k), ends)
                bests, leaders = state
                best = vec.least(bests) if ends[1] < ends[0] else vec.greatest(bests)
                tied = vec.both(vec.equal(bests, best), vec.differs(leaders, -1))
                winner = vec.least(vec.select(tied, leaders, depth))
                if winner < depth and (best == ends[0] or best == ends[1]) and status == _FINE:
                    status = (matrix * rows + row) * columns + column
                out[matrix, row, column] = best + 0
                if indices.size:
                    indices[matrix, row, column] = winner if winner < depth else -1
    return status if vec.bits(valid) == everywhere else _INVALID


def multiply_direct(
    a: np.ndarray,
    b: np.ndarray,
    picks: np.ndarray,
    semiring: str,
    out: np.ndarray,
    indices: np.ndarray | None,
    threads: int,
    advance: Callable[[float], None],
) -> None:
    """Fill the stack `out`, and `indices` with its witnesses; `advance` counts entries of `out`."""
    (_, rows, columns), depth = out.shape, a.shape[2]
    multiply = _multiply_across
    if columns <= 4 and depth >= 32:
        multiply, b = _multiply_along, read_only(np.ascontiguousarray(b.transpose(0, 2, 1)))
    band = min(columns, _BAND if rows > 4 or depth > 64 else 64 * _BAND)
    height = min(rows, ceil_div(_TASK_SUMS, depth * max(band, 8)))
    batch = ceil_div(_TASK_SUMS, rows * depth * max(columns, 8))
    steps = (batch, height, band)
    grid = [ceil_div(size, step) for size, step in zip(out.shape, steps, strict=True)]
    tasks = grid[0] * grid[1] * grid[2]
    workers = min(threads, tasks)
    slots = (workers, band + _PADDING)
    bests, winners = (
        np.empty(slots, a.dtype),
        np.empty(slots, f"i{a.itemsize if depth < 2**30 else 8}"),
    )
    ends = (infinity(a.dtype), infinity(a.dtype, "max-plus"))[
        :: 1 if semiring == "min-plus" else -1
    ]
    witnesses = np.empty((0, 0, 0), np.int64) if indices is None else indices
    overflows = []

    def multiply_region(task: int, worker: int) -> None:
        cell = (task // (grid[1] * grid[2]), task // grid[2] % grid[1], task % grid[2])
        region = tuple(
            (at * step, min((at + 1) * step, size))
            for at, step, size in zip(cell, steps, out.shape, strict=True)
        )
        status = multiply(
            a, b, picks, region, ends, (bests[worker], winners[worker]), out, witnesses
        )
        if status == _INVALID:
            raise InvalidEntryError
        if status != _FINE:
            overflows.append(status)
        advance(math.prod(stop - start for start, stop in region))

    run_tasks(multiply_region, tasks, workers)
    if overflows:
        raise ResultOverflowError(min(overflows))
