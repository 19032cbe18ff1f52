"""The search for a tile whose rows of A look alike.

The band's mean row times B gives a reference row r, and its winners are tried on every row. Then
limit[i] = max over j of (best[i, j] − r[j]), and k can still win in row i only if

    A[i, k] + min over j of (B[k, j] − r[j]) < limit[i].

That holds for any r, so nothing before it has to be exact. It is tested first for all rows at once
from the blocks' additive bounds, then from the entries for each group of rows. A group that
still has many k in a block tries them against its best sums so far, with that block's bound for r.
"""

import numpy as np

from minplus.product.methods.pruned.blocks import line, piece_of, set_line, side_of
from minplus.product.methods.pruned.bounds import COLUMN_TERMS, GUIDE, LEAST, ROW_TERMS, lowered
from minplus.product.methods.pruned.state import (
    BLOCK_TESTS,
    GROUP_ROWS,
    ROW_TESTS,
    ROWS_RELAXED,
    Factors,
    Limits,
    Scratch,
    Witnesses,
)
from minplus.product.methods.pruned.sums import fetch_rows, limit_of, relax_group
from minplus.runtime import vector as vec
from minplus.runtime.jit import inline

# The rows of Scratch.lines: r; r rounded down; each row's −limit; each k's min of B − r; and from
# there on, each group's min of A − limit for each k.
_REFERENCE, _BASE, _ALLOWANCES, _EXCESSES, _KEYS = range(5)
_SEEDS, _LISTED = range(2)  # the rows of Scratch.block_masks
_MANY = 20  # with fewer of a block's k, adding them up is quicker than testing each row


@inline
def _follow_mean_row(factors: Factors, limits: Limits, scratch: Scratch) -> None:
    """Set the reference row, and the seeds: each k that wins one of its entries."""
    _, a_tables, b, b_tables, _, _ = factors
    side, width, count = side_of(b), piece_of(b, 1), len(b)
    least, start = limits.absent, 0
    for block in range(count):
        down, across = a_tables[block], b_tables[block]
        lowest = min(vec.item(down, LEAST * side) + vec.item(across, LEAST * side), limits.absent)
        scratch.lowest[block], scratch.block_masks[_SEEDS, block] = lowest, 0
        if lowest < least:
            some = vec.load(down, GUIDE * side, width)
            middle = vec.least(vec.lane_add(some, vec.load(across, GUIDE * side, width)))
            if middle < least:
                least, start = middle, block
    worst = limits.absent
    best, winners = vec.splat(b, limits.unreached, side), vec.splat(scratch.columns, -1, side)
    for step in range(-1, count):
        block = start + max(step, 0)
        block -= count if block >= count else 0
        if vec.item(scratch.lowest, block) > worst:
            continue
        guide, table, right = a_tables[block], b_tables[block], b[block]
        if step < 0:
            keys = vec.lane_add(line(guide, GUIDE), line(table, GUIDE))
            mask = 1 << (vec.lowest_bit(vec.bits(vec.equal(keys, vec.least(keys)))) & (side - 1))
        else:
            limit = vec.greatest(vec.subtract(best, line(table, COLUMN_TERMS)))
            mask = vec.bits(
                vec.less(vec.lane_add(line(guide, GUIDE), line(table, ROW_TERMS)), limit)
            )
        while mask:
            k = vec.lowest_bit(mask)
            mask &= mask - 1
            sums = vec.lane_add(line(right, k), vec.item(guide, GUIDE * side + k))
            winners = vec.select(vec.less(sums, best), block * side + k, winners)
            best = vec.minimum(best, sums)
        if step <= 0:
            worst = vec.greatest(best)
    vec.store(scratch.columns, 0, winners)
    for column in range(side):
        winner = vec.item(scratch.columns, column)
        if winner >= 0:
            scratch.block_masks[_SEEDS, winner // side] |= 1 << (winner & (side - 1))
    # Midway to absent, a column that nothing reaches holds up neither a limit nor an excess.
    best = vec.select(vec.less(best, limits.unreached), best, limits.beyond)
    set_line(scratch.lines, _REFERENCE, best)
    set_line(scratch.lines, _BASE, lowered(best, limits.looseness))


@inline
def _set_limits(rows: int, limits: Limits, scratch: Scratch) -> None:
    """Padding gets a limit that lets nothing through."""
    tile, base = scratch.tile, line(scratch.lines, _BASE)
    set_line(scratch.lines, _ALLOWANCES, vec.splat(tile, limits.absent, side_of(tile)))
    for row in range(rows):
        scratch.lines[_ALLOWANCES, row] = -limit_of(line(tile, row), base, limits)


@inline
def _may_win(
    keys: vec.Vector, down: float, table: np.ndarray, limits: Limits, scratch: Scratch
) -> int:
    """The k that the bound of a block of B lets through, where A − limit ≥ keys[k] + down."""
    reference, absent = line(scratch.lines, _REFERENCE), float(limits.absent)
    across = float(vec.least(vec.subtract(line(table, COLUMN_TERMS), reference)))
    room = (abs(down) + abs(across)) * max(float(limits.looseness), 2.0**-50) - down - across
    if down <= -absent or room >= absent:  # 16-bit lanes may have saturated
        return vec.bits(vec.equal(keys, keys))
    return vec.bits(vec.less(vec.lane_add(keys, line(table, ROW_TERMS)), max(room, -absent)))


@inline
def _list_blocks(factors: Factors, limits: Limits, scratch: Scratch) -> None:
    """List the k that the additive bounds leave to some row, less the seeds."""
    allowances = line(scratch.lines, _ALLOWANCES)
    highest = line(scratch.tile, 0)
    for row in range(1, factors.rows):
        highest = vec.maximum(highest, line(scratch.tile, row))
    worst = vec.greatest(highest)
    for block in range(len(factors.a)):
        if vec.item(scratch.lowest, block) > worst:
            scratch.block_masks[_LISTED, block] = 0
            continue
        scratch.work[BLOCK_TESTS] += 1
        left, right = factors.a_tables[block], factors.b_tables[block]
        down = float(vec.least(vec.lane_add(line(left, ROW_TERMS), allowances)))
        mask = _may_win(line(left, COLUMN_TERMS), down, right, limits, scratch)
        scratch.block_masks[_LISTED, block] = mask & ~scratch.block_masks[_SEEDS, block]


@inline
def _test_groups(
    factors: Factors, block: int, listed: int, limits: Limits, scratch: Scratch
) -> None:
    """Set the mask of each group's top row to the listed k that survive."""
    a, b, lines = factors.a[block], factors.b[block], scratch.lines
    side, reference = side_of(a), line(lines, _REFERENCE)
    least = vec.splat(a, limits.absent, side)
    for top in range(0, factors.rows, GROUP_ROWS):
        keys = vec.lane_add(line(a, top), vec.item(lines, _ALLOWANCES * side + top))
        for row in range(1, GROUP_ROWS):
            allowance = vec.item(lines, _ALLOWANCES * side + top + row)
            keys = vec.minimum(keys, vec.lane_add(line(a, top + row), allowance))
        set_line(lines, _KEYS + top // GROUP_ROWS, keys)
        least = vec.minimum(least, keys)
    # Rows of B are dear to fetch, so its bound gets another try, now against the entries of A.
    least = lowered(least, limits.looseness)
    listed = mask = listed & _may_win(least, 0.0, factors.b_tables[block], limits, scratch)
    fetch_rows(b, mask)
    while mask:
        k = vec.lowest_bit(mask)
        mask &= mask - 1
        excess = vec.least(vec.subtract(line(b, k), reference))
        vec.store(lines, _EXCESSES * side + k, vec.splat(lines, excess, 1))
    room = vec.multiply(lowered(line(lines, _EXCESSES), limits.looseness), -1)
    for top in range(0, factors.rows, GROUP_ROWS):
        keys = line(lines, _KEYS + top // GROUP_ROWS)
        scratch.masks[top] = listed & vec.bits(vec.less(keys, room))
    scratch.work[ROW_TESTS] += factors.rows + vec.count_bits(listed)


@inline
def _test_rows(factors: Factors, block: int, top: int, limits: Limits, scratch: Scratch) -> int:
    """The k that some row of a group keeps, by its best sums so far and the block's own bound."""
    a, table, mask = factors.a[block], factors.b_tables[block], 0
    for row in range(top, min(top + GROUP_ROWS, factors.rows)):
        limit = limit_of(line(scratch.tile, row), line(table, COLUMN_TERMS), limits)
        mask |= vec.bits(vec.less(vec.lane_add(line(a, row), line(table, ROW_TERMS)), limit))
    scratch.work[ROW_TESTS] += GROUP_ROWS
    return mask


@inline
def search_by_groups(
    factors: Factors, limits: Limits, scratch: Scratch, witnesses: Witnesses | None
) -> None:
    """Lower `scratch.tile` from unreached to the tile. The bounds must be trusted."""
    rows, count = factors.rows, len(factors.a)
    _follow_mean_row(factors, limits, scratch)
    for phase in range(2):  # one loop for both, since each copy of it takes long to compile
        for block in range(count):
            listed = scratch.block_masks[phase, block]
            if not listed:
                continue
            if phase == _LISTED:
                _test_groups(factors, block, listed, limits, scratch)
            for top in range(0, rows, GROUP_ROWS):
                mask = vec.item(scratch.masks, top) if phase == _LISTED else listed
                if phase == _LISTED and vec.count_bits(mask) > _MANY:
                    mask &= _test_rows(factors, block, top, limits, scratch)
                if mask:
                    scratch.work[ROWS_RELAXED] += GROUP_ROWS
                    relax_group(factors, block, top, mask, limits, scratch, witnesses)
        if phase == _SEEDS:
            _set_limits(rows, limits, scratch)
            _list_blocks(factors, limits, scratch)
