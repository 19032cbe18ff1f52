"""Pruned convolution in two and three dimensions.

Neighbouring results mostly share their winners: a few low entries of the source. So a tile of 8 by
8 results looks for those. An entry can win only if it, plus the least kernel value that it meets in
the tile, beats the tile's worst result so far. The same test on the minima of 8 by 8 blocks rules
out 64 entries at once. Nor can an entry win if a neighbour is as low, and meets kernel values as
low throughout the tile. Rounded addition is monotone, so these tests are exact for floats too.
"""

import numpy as np

from minplus.convolution.choice import BLOCK_UPDATES, TILE
from minplus.convolution.methods.layout import Layout, Piece, Source, Triple
from minplus.convolution.methods.pruned.blocks import MARKS, SPOT, Tables, build_tables
from minplus.convolution.methods.pruned.budget import Budget, Outcome
from minplus.convolution.methods.tiles import WORDS, Tile, band_origin, relax
from minplus.runtime import vector as vec
from minplus.runtime.jit import inline, kernel
from minplus.runtime.vector_square import SIDE, load_square

# A block in the queue is a record of words: its first entry's place in the source; that place in
# `nearest`, plus the tile's column; that entry's key; where its least entry is; the first column
# whose tile it does not reach; and a bit for each entry that is still to be offered.
_AT, _REACH, _KEY, _SPOT, _UNTIL, _OPEN = range(6)
_RECORD = 8


@inline
def _hopeful(bounds: vec.Vector, worst: float, absent: float, keys: np.ndarray | None) -> int:
    """One bit for each bound that could change a tile; an equal sum may have a lower key."""
    if keys is None:
        return vec.bits(vec.less(bounds, worst))
    return vec.bits(vec.both(vec.less_equal(bounds, worst), vec.less(bounds, absent)))


@inline
def _block(queue: np.ndarray, record: int, left: int) -> Triple:
    reach = vec.item(queue, record + _REACH) - left
    return vec.item(queue, record + _AT), reach, vec.item(queue, record + _KEY)


@inline
def _offer(
    tile: Tile, source: Source, tables: Tables, block: Triple, spot: int, keys: np.ndarray | None
) -> Tile:
    """Update a tile with one entry of a block."""
    row, column, pitch = spot >> 3, spot & 7, tables.nearest.shape[2]
    entry = vec.item(source.values, block[_AT] + row * source.shape[2] + column)
    reach = block[_REACH] + row * pitch + column
    square = load_square(tables.taps, tables.taps.size - 1 - reach, pitch)
    key = block[_KEY] + row * source.steps[1] + column * source.steps[2]
    return relax(tile, square, entry, key, keys)


@inline
def _new_tile(
    source: Source, tables: Tables, origin: Triple, live: tuple[int, int], keys: np.ndarray | None
) -> Tile:
    """A tile that holds the sums with the kernel's least entry, where those are easy to load."""
    depth, height, pitch = source.shape
    best, lane = vec.splat(tables.taps, source.absent, TILE), vec.positions(WORDS, TILE)
    z, y, x = origin[0] + tables.seed[0], origin[1] + tables.seed[1], origin[2] + tables.seed[2]
    if keys is None and 0 <= z < depth and 0 <= y <= height - SIDE and 0 <= x < pitch:
        entries = load_square(source.values, (z * height + y) * pitch + x, pitch)
        best = vec.minimum(best, vec.lane_add(entries, tables.least_tap))
    if live[0] * live[1] < TILE:  # lanes beyond the result must not be the worst
        inside = vec.both(vec.less(lane, live[0] * SIDE), vec.less(vec.both(lane, 7), live[1]))
        best = vec.select(inside, best, tables.floor)
    return best, lane


@inline
def _queue_blocks(
    tile: Tile,
    source: Source,
    tables: Tables,
    origin: Triple,
    queue: np.ndarray,
    end: int,
    keys: np.ndarray | None,
) -> tuple[Tile, float, int]:
    """Queue each block that might improve the tile from `end` on, and offer its least entry.

    Returns the tile, its worst result, and the queue's new end.
    """
    blocks, nearest, steps, left = tables.source, tables.nearest, source.steps, origin[2]
    (depth, height, pitch), (planes, reach_height, reach_pitch) = source.shape, nearest.shape
    first_z, first_row = origin[0] + tables.corner[0], (origin[1] >> 3) + tables.corner[1]
    first_column, worst = (left >> 3) + tables.corner[2], vec.greatest(tile[0])
    stop_row = min(reach_height >> 3, (height >> 3) - first_row)
    stop_column = min(reach_pitch >> 3, (pitch >> 3) - first_column)
    for plane in range(max(-first_z, 0), min(planes, depth - first_z)):
        z = first_z + plane
        for upper in range(max(-first_row, 1), stop_row, SIDE):
            for begin in range(max(-first_column, 1), stop_column, SIDE):
                here = (z * blocks.rows + first_row + upper) * blocks.columns + first_column + begin
                there = (plane * nearest.rows + upper) * nearest.columns + begin
                lows = load_square(blocks.lows, here, blocks.columns)
                bounds = vec.lane_add(lows, load_square(nearest.lows, there, nearest.columns))
                found = _hopeful(bounds, worst, source.absent, keys)
                while found:
                    bit = vec.lowest_bit(found)
                    found &= found - 1
                    down, along = bit >> 3, bit & 7
                    row, column = (upper + down) * SIDE, (begin + along) * SIDE
                    y, x = first_row * SIDE + row, first_column * SIDE + column
                    at = (z * height + y) * pitch + x
                    reach = (plane * reach_height + row) * reach_pitch + column
                    key = 0 if keys is None else z * steps[0] + y * steps[1] + x * steps[2]
                    mine = (here + down * blocks.columns + along) * MARKS
                    theirs = (there + down * nearest.columns + along) * MARKS
                    spot = vec.item(blocks.marks, mine + SPOT)
                    tile = _offer(tile, source, tables, (at, reach, key), spot, keys)
                    closed = 1 << spot
                    for side in range(SPOT + 1, MARKS):
                        as_low = vec.item(blocks.marks, mine + side)
                        closed |= as_low & vec.item(nearest.marks, theirs + side)
                    record = at, reach + left, key, spot, left + column, ~closed
                    for field in range(len(record)):
                        queue[np.uint64(end + field)] = record[field]
                    end += _RECORD
                    if not found:
                        worst = vec.greatest(tile[0])
    return tile, worst, end


@inline
def _store(lanes: vec.Vector, spare: np.ndarray, at: int, live: tuple, target: np.ndarray) -> None:
    vec.store(spare, 0, lanes)
    if live[0] * live[1] == TILE:
        for row in range(SIDE):
            vec.store(target, at + row * target.shape[2], vec.load(spare, row * SIDE, SIDE))
    else:
        for row in range(live[0]):
            for column in range(live[1]):
                target.flat[at + row * target.shape[2] + column] = spare[row * SIDE + column]


@kernel
def _search(
    source: Source,
    tables: Tables,
    piece: Piece,
    budget: Budget,
    scratch: tuple[np.ndarray, np.ndarray, np.ndarray],
    best: np.ndarray,
    keys: np.ndarray | None,
) -> Outcome:
    """Write the tiles of a piece in order, until the budget is spent.

    `scratch` holds the queue, and room for one tile's sums and keys. Each half of the queue has a
    record for every block of `nearest`. One half is being filled; the other holds the last blocks
    that mattered to a tile, from `last_first` to `last_end`, which give the next a good start.
    """
    queue, spare, spare_keys = scratch
    nearest, credit, updates = tables.nearest, budget.credit, 0
    for band in range(piece.first_band, piece.stop_band):
        z, top = band_origin(band, best)
        last_first = last_end = 0
        for left in range(piece.left, piece.right, SIDE):
            if updates > credit:
                return band, left, updates
            live = min(best.shape[1] - top, SIDE), min(piece.right - left, SIDE)
            tile = _new_tile(source, tables, (z, top, left), live, keys)
            for record in range(last_first, last_end, _RECORD):
                if left < vec.item(queue, record + _UNTIL):
                    block, spot = _block(queue, record, left), vec.item(queue, record + _SPOT)
                    tile = _offer(tile, source, tables, block, spot, keys)
            first = kept = (queue.size >> 1) - last_first
            tile, worst, end = _queue_blocks(
                tile, source, tables, (z, top, left), queue, first, keys
            )
            updates += (last_end - last_first + end - first) // _RECORD
            credit += budget.per_tile - BLOCK_UPDATES * (end - first) / _RECORD

            # Test every entry before offering any, so that this loop has no branch to mispredict.
            for record in range(first, end, _RECORD):
                at, reach, _ = _block(queue, record, left)
                entries = load_square(source.values, at, source.shape[2])
                bounds = vec.lane_add(entries, load_square(nearest.values, reach, nearest.shape[2]))
                hopeful = _hopeful(bounds, worst, source.absent, keys)
                unoffered = hopeful & vec.item(queue, record + _OPEN)
                vec.store(queue, kept, vec.load(queue, record, _RECORD))
                queue[np.uint64(kept + _OPEN)] = unoffered
                kept += _RECORD * (hopeful != 0)
            for record in range(first, kept, _RECORD):
                block, found = _block(queue, record, left), vec.item(queue, record + _OPEN)
                updates += vec.count_bits(found)
                while found:
                    tile = _offer(tile, source, tables, block, vec.lowest_bit(found), keys)
                    found &= found - 1
            if end > first:  # if none was kept, the last one tested is still in the first place
                last_first, last_end = first, max(kept, first + _RECORD)

            at = (z * best.shape[1] + top) * best.shape[2] + left
            _store(tile[0], spare, at, live, best)
            if keys is not None:
                _store(tile[1], spare_keys, at, live, keys)
    return piece.stop_band, piece.left, updates


class PlaneSearch:
    def __init__(self, layout: Layout, threads: int) -> None:
        self._layout = layout
        self._tables = build_tables(layout.source, layout.kernel, layout.keys is not None, threads)

    def run(self, piece: Piece, budget: Budget) -> Outcome:
        layout, tables = self._layout, self._tables
        queue = np.empty(2 * _RECORD * (tables.taps.size // TILE), np.int64)
        scratch = queue, np.empty(TILE, layout.best.dtype), np.empty(TILE, np.int64)
        return _search(layout.source, tables, piece, budget, scratch, layout.best, layout.keys)
