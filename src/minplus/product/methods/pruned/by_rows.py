"""The search for a tile whose rows of A have nothing in common: each row is tested alone.

1. A k stays only if A[i, k] + floor[k] gets under the row's worst entry so far, both measured from
   the columns' floors. The least of each term in a block settles most rows without reading A.
2. It then stays only if A[i, k] + u[k] < max over j of (best[j] − v[j]), by the block's bound.

Where neither bites, the tile takes whole blocks, and tries the tests again ever more rarely.
"""

from typing import Any

import numpy as np

from minplus.product.methods.pruned.blocks import line, side_of
from minplus.product.methods.pruned.bounds import COLUMN_TERMS, FLOORS, ROW_TERMS
from minplus.product.methods.pruned.state import (
    BLOCK_TESTS,
    GROUP_ROWS,
    ROW_TESTS,
    ROWS_RELAXED,
    SUMS,
    Factors,
    Limits,
    Scratch,
    Witnesses,
)
from minplus.product.methods.pruned.sums import fetch_rows, limit_of, relax_group, relax_row
from minplus.runtime import vector as vec
from minplus.runtime.jit import inline

_FLOOR_LIMITS, _BLOCK_LIMITS = range(2)  # the rows of Scratch.lines, for tests 1 and 2
_NO_BITE = 0.7  # with more of a block's sums listed, multiplying it whole is quicker


@inline
def _lowest_keys(factors: Factors, block: int) -> vec.Vector:
    """For each row, a bound on A[i, k] + floor[k] over a block."""
    floor = vec.least(line(factors.b_tables[block], FLOORS))
    return vec.lane_add(line(factors.a_tables[block], FLOORS), floor)


@inline
def _set_limits(
    rows: int, base: vec.Vector, limits: Limits, tile: np.ndarray, target: np.ndarray
) -> None:
    """For a set of rows. Apart from the tests, so that one row's long latency overlaps the next."""
    while rows:
        row = vec.lowest_bit(rows)
        rows &= rows - 1
        target[np.uint64(row)] = limit_of(line(tile, row), base, limits)


@inline
def _narrow(
    a: np.ndarray, terms: vec.Vector, limits: np.ndarray, rows: int, masks: np.ndarray
) -> int:
    """For each of a set of rows, keep the k with A + term < limit; return the rows with any."""
    listed = 0
    while rows:
        row = vec.lowest_bit(rows)
        rows &= rows - 1
        keys = vec.lane_add(line(a, row), terms)
        mask = vec.item(masks, row) & vec.bits(vec.less(keys, vec.item(limits, row)))
        masks[np.uint64(row)] = mask
        listed |= (mask != 0) << row
    return listed


@inline
def _seed_rows(
    factors: Factors, limits: Limits, scratch: Scratch, witnesses: Witnesses | None
) -> None:
    """Relax each row with the least key of its most promising block."""
    side = side_of(factors.a)
    least, blocks = (
        vec.splat(factors.a, limits.unreached, side),
        vec.splat(scratch.columns, -1, side),
    )
    for other in range(len(factors.a)):
        keys = _lowest_keys(factors, other)
        least, blocks = vec.minimum(least, keys), vec.select(vec.less(keys, least), other, blocks)
    vec.store(scratch.columns, 0, blocks)
    for row in range(factors.rows):  # apart from the sums, so that all its fetches overlap
        block: Any = max(np.int64(scratch.columns[row]), 0)
        keys = vec.lane_add(line(factors.a[block], row), line(factors.b_tables[block], FLOORS))
        mask = vec.bits(vec.equal(keys, vec.least(keys)))
        scratch.masks[row] = mask & -mask
        fetch_rows(factors.b[block], mask & -mask)
    counted = scratch.work[SUMS]
    for row in range(factors.rows):
        block = max(np.int64(scratch.columns[row]), 0)
        relax_row(factors, block, row, scratch.masks[row], scratch, witnesses)
    scratch.work[SUMS] = counted


@inline
def search_by_rows(
    factors: Factors, limits: Limits, scratch: Scratch, witnesses: Witnesses | None
) -> None:
    """Lower `scratch.tile` from unreached to the tile."""
    tile, work, masks, rows = scratch.tile, scratch.work, scratch.masks, factors.rows
    side, count, floors = side_of(tile), len(factors.a), line(factors.floors, 0)
    floor_limits, block_limits = scratch.lines[_FLOOR_LIMITS], scratch.lines[_BLOCK_LIMITS]
    every_row, every_k = (2 << rows - 1) - 1, (2 << side - 1) - 1
    work[BLOCK_TESTS] += count
    _seed_rows(factors, limits, scratch, witnesses)
    improved, streak = every_row, 0  # the streak counts blocks on which the tests did not bite
    for block in range(count):
        _set_limits(improved, floors, limits, tile, floor_limits)
        improved = 0
        pending = every_row & vec.bits(
            vec.less(_lowest_keys(factors, block), line(floor_limits, 0))
        )
        if not limits.trusted or (pending and streak & (streak - 1)):  # until the streak doubles
            for top in range(0, rows, GROUP_ROWS):
                relax_group(factors, block, top, every_k, limits, scratch, witnesses)
            streak += 1
            continue
        if not pending:
            continue
        a, table, sums_before = factors.a[block], factors.b_tables[block], work[SUMS]
        work[ROW_TESTS] += vec.count_bits(pending)
        masks[:] = -1
        pending = _narrow(a, line(table, FLOORS), floor_limits, pending, masks)
        _set_limits(pending, line(table, COLUMN_TERMS), limits, tile, block_limits)
        pending = improved = _narrow(a, line(table, ROW_TERMS), block_limits, pending, masks)
        work[ROWS_RELAXED] += vec.count_bits(pending)
        # Where most rows need a block, they will need the next one too.
        upcoming = min(block + 1, count - 1) if 2 * vec.count_bits(pending) > side else block
        next_a, next_b = factors.a[upcoming], factors.b[upcoming]
        while pending:
            row = vec.lowest_bit(pending)
            pending &= pending - 1
            fetch_rows(next_a, 1 << row)
            fetch_rows(next_b, 1 << row)
            relax_row(factors, block, row, vec.item(masks, row), scratch, witnesses)
        streak = streak + 1 if work[SUMS] - sums_before > _NO_BITE * rows * side else 0
