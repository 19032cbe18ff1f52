"""The only places where a tile takes sums: those of one block's k that are set in a mask.

Each keeps the tile's witnesses, if there are any, whatever order the blocks come in.
"""

import numpy as np

from minplus.product.methods.pruned.blocks import cache_line_of, line, piece_of, set_line, side_of
from minplus.product.methods.pruned.state import (
    GROUP_ROWS,
    SUMS,
    Factors,
    Limits,
    Scratch,
    Witnesses,
)
from minplus.runtime import vector as vec
from minplus.runtime.host import VECTOR_REGISTERS
from minplus.runtime.jit import inline

_REGISTERS = VECTOR_REGISTERS // 8  # for each row of a group; half of all registers accumulate
_HALF_REGISTERS = _REGISTERS // 2
_UNROLLED = 4  # a few spare sums cost less than the mispredicted branches they save

Best = tuple[vec.Vector, vec.Vector]  # sums, and the names of their k


@inline
def fetch_rows(block: np.ndarray, rows: int) -> None:
    """Ask for a set of rows at once: a loop that uses them waits for only a few at a time."""
    side = side_of(block)
    while rows:
        at = vec.lowest_bit(rows) * side
        rows &= rows - 1
        for first in range(0, side, cache_line_of(block)):
            vec.prefetch(block, at + first)


@inline
def limit_of(best: vec.Vector, base: vec.Vector, limits: Limits) -> float:
    """A number such that a sum of at least it plus `base` changes nothing in this row."""
    worst = vec.greatest(vec.subtract(best, base))
    return worst + abs(worst) * limits.looseness + limits.margin


@inline
def _improved(best: Best, sums: vec.Vector, name: int) -> Best:
    """For names that come in rising order."""
    return vec.minimum(best[0], sums), vec.select(vec.less(sums, best[0]), name, best[1])


@inline
def _merged(best: Best, other: Best) -> Best:
    tied = vec.both(vec.equal(other[0], best[0]), vec.less(other[1], best[1]))
    wins = vec.either(vec.less(other[0], best[0]), tied)
    return vec.minimum(best[0], other[0]), vec.select(wins, other[1], best[1])


@inline
def _relax_values(a: np.ndarray, b: np.ndarray, top: int, listed: int, tile: np.ndarray) -> None:
    side, width = side_of(tile), piece_of(tile, _REGISTERS)
    for first in range(0, side, width):
        at, mask = top * side + first, listed
        c0, c1 = vec.load(tile, at, width), vec.load(tile, at + side, width)
        c2, c3 = vec.load(tile, at + 2 * side, width), vec.load(tile, at + 3 * side, width)
        while mask:
            k = vec.lowest_bit(mask)
            mask &= mask - 1
            right, left = vec.load(b, k * side + first, width), top * side + k
            c0 = vec.minimum(vec.lane_add(right, vec.item(a, left)), c0)
            c1 = vec.minimum(vec.lane_add(right, vec.item(a, left + side)), c1)
            c2 = vec.minimum(vec.lane_add(right, vec.item(a, left + 2 * side)), c2)
            c3 = vec.minimum(vec.lane_add(right, vec.item(a, left + 3 * side)), c3)
        vec.store(tile, at, c0)
        vec.store(tile, at + side, c1)
        vec.store(tile, at + 2 * side, c2)
        vec.store(tile, at + 3 * side, c3)


@inline
def relax_group(
    factors: Factors,
    block: int,
    top: int,
    listed: int,
    limits: Limits,
    scratch: Scratch,
    witnesses: Witnesses | None,
) -> None:
    """Relax the group of rows from `top`. Any that are padding are absent, and so harmless."""
    a, b, tile = factors.a[block], factors.b[block], scratch.tile
    scratch.work[SUMS] += min(GROUP_ROWS, factors.rows - top) * vec.count_bits(listed)
    if witnesses is None:
        _relax_values(a, b, top, listed, tile)
    if witnesses is not None:
        names, winners, _ = witnesses
        side, width = side_of(tile), vec.lanes(names, _HALF_REGISTERS)
        for first in range(0, side, width):
            mask = listed
            c0 = c1 = c2 = c3 = (
                vec.splat(tile, limits.unreached, width),
                vec.splat(names, -1, width),
            )
            while mask:
                k = vec.lowest_bit(mask)
                mask &= mask - 1
                right, left = vec.load(b, k * side + first, width), top * side + k
                name = vec.item(names, block * side + k)
                c0 = _improved(c0, vec.lane_add(right, vec.item(a, left)), name)
                c1 = _improved(c1, vec.lane_add(right, vec.item(a, left + side)), name)
                c2 = _improved(c2, vec.lane_add(right, vec.item(a, left + 2 * side)), name)
                c3 = _improved(c3, vec.lane_add(right, vec.item(a, left + 3 * side)), name)
            for row in range(GROUP_ROWS):
                at = (top + row) * side + first
                best = _merged((vec.load(tile, at, width), vec.load(winners, at, width)), c0)
                vec.store(tile, at, best[0])
                vec.store(winners, at, best[1])
                c0, c1, c2 = c1, c2, c3


@inline
def relax_row(
    factors: Factors, block: int, row: int, mask: int, scratch: Scratch, witnesses: Witnesses | None
) -> None:
    a, b, side = factors.a[block], factors.b[block], side_of(scratch.tile)
    best = line(scratch.tile, row)
    if witnesses is None:
        scratch.work[SUMS] += (vec.count_bits(mask) + _UNROLLED - 1) & -_UNROLLED
        while mask:
            for _ in range(_UNROLLED):
                k = vec.lowest_bit(mask) & (side - 1)  # 0, a spare sum, once none is left
                best = vec.minimum(vec.lane_add(line(b, k), vec.item(a, row * side + k)), best)
                mask &= mask - 1
    if witnesses is not None:
        scratch.work[SUMS] += vec.count_bits(mask)
        winners = vec.load(witnesses.tile, row * side, side)
        while mask:
            k = vec.lowest_bit(mask)
            mask &= mask - 1
            sums = vec.lane_add(line(b, k), vec.item(a, row * side + k))
            name = vec.splat(witnesses.names, vec.item(witnesses.names, block * side + k), side)
            best, winners = _merged((best, winners), (sums, name))
        vec.store(witnesses.tile, row * side, winners)
    set_line(scratch.tile, row, best)
