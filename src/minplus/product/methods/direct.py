"""Products read straight from the operands: thin shapes, small matrices and extreme values.

Nothing is packed or measured first, so these kernels validate entries and detect overflow as they
go.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from minplus.product.errors import InvalidEntryError, ResultOverflowError
from minplus.product.methods.stacks import Stacks
from minplus.product.operations import OPERATIONS, Operation, apply_saturating
from minplus.runtime import vector as vec
from minplus.runtime.arrays import read_only
from minplus.runtime.infinity import PRODUCT_SEMIRINGS, SEMIRINGS, allowed_range, infinity
from minplus.runtime.jit import inline, kernel
from minplus.runtime.sizes import ceil_div
from minplus.runtime.threads import run_tasks

_FINE, _INVALID = -1, -2  # any other status is the flat index of a result that overflows
_TASK_SUMS = 2**21
_BAND = 1024  # columns whose running state stays in the L1 cache
_ROWS_AT_ONCE = 8
_PADDING = 16

Region = tuple[tuple[int, int], ...]  # ranges of results, of their rows and of their columns
State = tuple[vec.Vector, vec.Vector]


class Rules(NamedTuple):
    marker: Any
    lowest: Any  # the range of valid entries, and of results that fit
    highest: Any
    maximises: bool
    unset: int  # a winner below this yields to any term: a sum can overflow and look absent


@inline
def _consider(
    state: State,
    left: vec.Vector,
    right: vec.Vector,
    k: vec.Vector,
    rules: Rules,
    combine: Operation,
) -> State:
    """Update (best, winner) with one term per lane. One that overflows sticks at either end."""
    best, winner = state
    total = apply_saturating(combine, left, right)
    better = vec.less(best, total) if rules.maximises else vec.less(total, best)
    present = vec.both(vec.differs(left, rules.marker), vec.differs(right, rules.marker))
    wins = vec.both(present, vec.either(better, vec.less(winner, rules.unset)))
    return vec.select(wins, total, best), vec.select(wins, k, winner)


@inline
def _within(values: vec.Vector, rules: Rules) -> vec.Vector:
    return vec.equal(vec.minimum(vec.maximum(values, rules.lowest), rules.highest), values)


@inline
def _read(array: np.ndarray, at: int, live: int, blank: vec.Vector) -> vec.Vector:
    width = vec.lanes(array, 1)
    return vec.load(array, at, width) if live >= width else vec.load_partial(array, at, live, blank)


@kernel
def _multiply_across(
    stacks: Stacks,
    region: Region,
    rules: Rules,
    combine: Operation,
    scratch: tuple[np.ndarray, np.ndarray],
) -> int:
    """Write a region of the results, one lane per column, and return a status.

    `scratch` holds the running values and winners of a row of the region, with a vector to spare.
    """
    a, b, picks, out, indices = stacks
    width = vec.lanes(a, 1)
    (_, rows, depth), columns = a.shape, b.shape[2]
    bests, winners = scratch
    blank = vec.splat(a, rules.marker, width)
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
                            valid, vec.both(_within(left, rules), _within(right, rules))
                        )
                        state = _consider(
                            state, left, right, vec.splat(winners, k, width), rules, combine
                        )
                    best, winner = state
                    if bottom < depth:
                        vec.store(bests, slot, best)
                        vec.store(winners, slot, winner)
                        continue
                    at = (matrix * rows + row) * columns + first
                    fits = vec.both(_within(best, rules), vec.differs(best, rules.marker))
                    overflows = vec.bits(vec.differs(winner, -1)) & ~vec.bits(fits)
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
    stacks: Stacks,
    region: Region,
    rules: Rules,
    combine: Operation,
    scratch: tuple[np.ndarray, np.ndarray],
) -> int:
    """The same with one lane per k, for matrices of B that have few columns and are transposed."""
    a, b_transposed, picks, out, indices = stacks
    width = vec.lanes(a, 1)
    (_, rows, depth), columns = a.shape, b_transposed.shape[1]
    winners = scratch[1]
    blank, steps = vec.splat(a, rules.marker, width), vec.positions(winners, width)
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
                    valid = vec.both(valid, vec.both(_within(left, rules), _within(right, rules)))
                    state = _consider(state, left, right, vec.add(steps, k), rules, combine)
                bests, leaders = state
                best = vec.greatest(bests) if rules.maximises else vec.least(bests)
                tied = vec.both(vec.equal(bests, best), vec.differs(leaders, -1))
                winner = vec.least(vec.select(tied, leaders, depth))
                fits = rules.lowest <= best <= rules.highest and best != rules.marker
                if winner < depth and not fits and status == _FINE:
                    status = (matrix * rows + row) * columns + column
                out[matrix, row, column] = best + 0
                if indices.size:
                    indices[matrix, row, column] = winner if winner < depth else -1
    return status if vec.bits(valid) == everywhere else _INVALID


def multiply_direct(
    stacks: Stacks,
    semiring: str,
    threads: int,
    advance: Callable[[float], None],
) -> None:
    """Fill the values and indices of `stacks`; `advance` counts values."""
    a, out = stacks.a, stacks.values
    (_, rows, columns), depth = out.shape, a.shape[2]
    multiply = _multiply_across
    if columns <= 4 and depth >= 32:
        transposed = read_only(np.ascontiguousarray(stacks.b.transpose(0, 2, 1)))
        multiply, stacks = _multiply_along, stacks._replace(b=transposed)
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
    rules = Rules(
        infinity(a.dtype, semiring),
        *allowed_range(a.dtype, semiring),
        PRODUCT_SEMIRINGS[semiring].maximises,
        0 if semiring in SEMIRINGS else -1,
    )
    combine = OPERATIONS[semiring].combine
    overflows = []

    def multiply_region(task: int, worker: int) -> None:
        cell = (task // (grid[1] * grid[2]), task // grid[2] % grid[1], task % grid[2])
        region = tuple(
            (at * step, min((at + 1) * step, size))
            for at, step, size in zip(cell, steps, out.shape, strict=True)
        )
        status = multiply(stacks, region, rules, combine, (bests[worker], winners[worker]))
        if status == _INVALID:
            raise InvalidEntryError
        if status != _FINE:
            overflows.append(status)
        advance(math.prod(stop - start for start, stop in region))

    run_tasks(multiply_region, tasks, workers)
    if overflows:
        raise ResultOverflowError(min(overflows))
