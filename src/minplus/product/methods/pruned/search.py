"""Find tiles of the result, each a band of rows of A against a panel of columns of B.

Where the bounds do not bite, a tile falls back on multiplying whole blocks, and tries the bounds
again ever more rarely.
"""

import numpy as np

from minplus.product.methods.pruned.bounds import (
    line,
    set_line,
    side_of,
)
from minplus.product.methods.pruned.filters import (
    keep_blocks,
    list_candidates,
    middle_winner,
    needs_floors,
    row_sums,
    seed_rows,
    set_limit,
)
from minplus.product.methods.pruned.state import (
    BLOCKS_KEPT,
    REFERENCE,
    ROWS_RELAXED,
    SUMS,
    Limits,
    Scratch,
)
from minplus.runtime import vector as vec
from minplus.runtime.jit import inline, kernel

_UNROLLED = 4  # a few spare sums cost less than the mispredicted branches they save
_NO_BITE = 0.7  # with more of a block's sums listed, multiplying it whole is quicker


@inline
def _prefetch_row(block: np.ndarray, row: int) -> None:
    side = side_of(block)
    for first in range(0, side, 16):  # a cache line of 32-bit lanes
        vec.prefetch(block, row * side + first)


@inline
def _multiply_block(a_block: np.ndarray, b_block: np.ndarray, rows: int, tile: np.ndarray) -> None:
    """Relax the tile with every k, four rows at a time; padding is absent, and so harmless."""
    side, width = side_of(tile), vec.lanes(tile, 2)
    for top in range(0, rows * side, 4 * side):
        for first in range(0, side, width):
            at = top + first
            c0, c1 = vec.load(tile, at, width), vec.load(tile, at + side, width)
            c2, c3 = vec.load(tile, at + 2 * side, width), vec.load(tile, at + 3 * side, width)
            for k in range(side):
                right, left = vec.load(b_block, k * side + first, width), top + k
                c0 = vec.minimum(vec.lane_add(right, vec.item(a_block, left)), c0)
                c1 = vec.minimum(vec.lane_add(right, vec.item(a_block, left + side)), c1)
                c2 = vec.minimum(vec.lane_add(right, vec.item(a_block, left + 2 * side)), c2)
                c3 = vec.minimum(vec.lane_add(right, vec.item(a_block, left + 3 * side)), c3)
            vec.store(tile, at, c0)
            vec.store(tile, at + side, c1)
            vec.store(tile, at + 2 * side, c2)
            vec.store(tile, at + 3 * side, c3)


@kernel
def search_tile(
    a: np.ndarray,
    a_tables: np.ndarray,
    b: np.ndarray,
    b_tables: np.ndarray,
    floors: np.ndarray,
    rows: int,
    limits: Limits,
    scratch: Scratch,
) -> int:
    """Leave the tile in `scratch`, and return how many blocks it needed."""
    tile = scratch.tile
    block, k = middle_winner(a, b_tables, rows // 2)
    for row in range(len(tile)):
        scratch.lines[REFERENCE, row] = -a[block, row, k]
        set_line(tile, row, vec.minimum(row_sums(a[block], row, b[block], k), limits.unreached))
    count = keep_blocks(a_tables, b_tables, b[block, k], limits, scratch)
    scratch.work[BLOCKS_KEPT] += count
    by_floors, slack = needs_floors(count, len(a)), (limits.looseness, limits.margin)
    if by_floors:
        seed_rows(a, a_tables, b, b_tables, rows, count, scratch)
        for row in range(rows):
            set_limit(row, line(tile, row), floors, slack, scratch)
    streak, block_sums = 0, rows * side_of(a)  # blocks in a row on which the bounds did not bite
    for place in range(count):
        block = scratch.kept[place]
        a_block, b_block = a[block], b[block]
        if streak & (streak - 1):  # test again only when the streak has doubled
            _multiply_block(a_block, b_block, rows, tile)
            scratch.work[SUMS] += block_sums
            streak += 1
            continue
        sums_before = scratch.work[SUMS]
        listed = list_candidates(
            a_block, b_tables[block], place, rows, slack, by_floors, limits.trusted, scratch
        )
        scratch.work[ROWS_RELAXED] += vec.count_bits(listed)
        upcoming = scratch.kept[min(place + 1, count - 1)]
        next_a, next_b = a[upcoming], b[upcoming]
        lowered = listed if by_floors else 0
        while listed:
            row = vec.lowest_bit(listed)
            listed &= listed - 1
            _prefetch_row(next_a, row)
            _prefetch_row(next_b, row)
            best, mask = line(tile, row), scratch.masks[row]
            scratch.work[SUMS] += (vec.count_bits(mask) + _UNROLLED - 1) & -_UNROLLED
            while mask:
                for _ in range(_UNROLLED):
                    k = vec.lowest_bit(mask) & (side_of(a) - 1)  # 0, a spare sum, once none is left
                    best = vec.minimum(row_sums(a_block, row, b_block, k), best)
                    mask &= mask - 1
            set_line(tile, row, best)
        while lowered:  # apart, so that no maximum waits behind a mispredicted branch
            row = vec.lowest_bit(lowered)
            lowered &= lowered - 1
            set_limit(row, line(tile, row), floors, slack, scratch)
        streak = streak + 1 if scratch.work[SUMS] - sums_before > _NO_BITE * block_sums else 0
    return count


@kernel
def search_witnesses(
    a: np.ndarray,
    b: np.ndarray,
    b_tables: np.ndarray,
    floors: np.ndarray,
    rows: int,
    count: int,
    limits: Limits,
    scratch: Scratch,
    names: np.ndarray,
    winners: np.ndarray,
) -> None:
    """After `search_tile`: lower each of `winners` to the least name of a k that ties its entry."""
    side = side_of(a)
    by_floors, slack = needs_floors(count, len(a)), (limits.looseness, limits.tie_margin)
    for row in range(rows):
        set_limit(row, line(scratch.tile, row), floors, slack, scratch)
    for place in range(count):
        block = scratch.kept[place]
        a_block, b_block = a[block], b[block]
        listed = list_candidates(
            a_block, b_tables[block], place, rows, slack, by_floors, limits.trusted, scratch
        )
        while listed:
            row = vec.lowest_bit(listed)
            listed &= listed - 1
            winner, mask = vec.load(winners, row * side, side), scratch.masks[row]
            while mask:
                k = vec.lowest_bit(mask)
                mask &= mask - 1
                tied = vec.equal(row_sums(a_block, row, b_block, k), line(scratch.tile, row))
                winner = vec.select(
                    tied, vec.minimum(winner, vec.item(names, block * side + k)), winner
                )
            vec.store(winners, row * side, winner)


@inline
def _copy_tile(tile: np.ndarray, strip: np.ndarray, band: int, panel: int) -> None:
    side = side_of(tile)
    for row in range(side):
        vec.store(strip, (band * side + row) * strip.shape[1] + panel * side, line(tile, row))


@kernel
def search_strip(
    left: tuple[np.ndarray, np.ndarray],
    right: tuple[np.ndarray, np.ndarray, np.ndarray],
    rows: int,
    limits: Limits,
    scratch: Scratch,
    best: np.ndarray,
    witnesses: tuple[np.ndarray, np.ndarray, np.ndarray] | None,
) -> None:
    """Multiply some bands of A (blocks, tables) by all of B (blocks, tables, floors) into `best`.

    `witnesses` is (the original number of each k, a tile to work in, the strip to fill).
    """
    (a, a_tables), (b, b_tables, floors) = left, right
    side = side_of(a)
    for panel in range(len(b_tables)):
        blocks, tables = b[:, panel], b_tables[panel]
        for band in range((rows + side - 1) // side):
            height = min(rows - band * side, side)
            count = search_tile(
                a[band], a_tables[band], blocks, tables, floors[panel], height, limits, scratch
            )
            _copy_tile(scratch.tile, best, band, panel)
            if witnesses is not None:
                names, winners, strip = witnesses
                winners[:] = names.size
                search_witnesses(
                    a[band],
                    blocks,
                    tables,
                    floors[panel],
                    height,
                    count,
                    limits,
                    scratch,
                    names,
                    winners,
                )
                for row in range(side):
                    reached = vec.less(line(scratch.tile, row), limits.unreached)
                    set_line(winners, row, vec.select(reached, line(winners, row), -1))
                _copy_tile(winners, strip, band, panel)
