"""Copy bands of rows into blocks of lanes in a chosen order, and results back out of that order."""

import numpy as np

from minplus.product.coding import Rule, from_lanes, to_lanes
from minplus.product.methods.pruned.blocks import side_of
from minplus.runtime import vector as vec
from minplus.runtime.jit import kernel

_STEP = 16  # entries moved at a time: a cache line of 32-bit lanes, and it divides every side


@kernel
def pack_band(
    source: np.ndarray,
    rows: np.ndarray,
    columns: np.ndarray,
    in_order: bool,
    offsets: tuple[np.ndarray, np.ndarray],
    rule: Rule,
    blocks: np.ndarray,
) -> None:
    """blocks = source[rows][:, columns] as lanes; column offsets come in the order of `columns`.

    `in_order` promises that `columns` is 0, 1, 2, ... Padding is absent.
    """
    side = side_of(blocks)
    pitch, count = source.strides[0] // source.itemsize, len(columns)
    whole = count & -side
    for place in range(side):
        row = rows[min(place, len(rows) - 1)]
        start, upcoming = row * pitch, rows[min(place + 1, len(rows) - 1)] * pitch
        down, full = offsets[0][row], whole if place < len(rows) else 0
        for corner in range(0, full, side):
            for step in range(0, side, _STEP):
                first, at = corner + step, (corner + place) * side + step
                # The processor foresees neither a jump between rows or blocks, nor a gather.
                vec.prefetch(blocks, at + 4 * side * side)
                vec.prefetch(source, upcoming + first)
                vec.prefetch(source, upcoming + first + _STEP // 2)
                if in_order:
                    values = vec.load(source, start + first, _STEP)
                else:
                    values = vec.gather(source, start, vec.load(columns, first, _STEP))
                offset = vec.add(vec.widen(vec.load(offsets[1], first, _STEP), blocks), down)
                vec.store(blocks, at, to_lanes(values, offset, rule, blocks))
        for first in range(full, len(blocks) * side):
            value = source[row, columns[first]] if first < count and place < len(rows) else rule[0]
            offset = vec.add(vec.widen(vec.load(offsets[1], first, 1), blocks), down)
            at = ((first & -side) + place) * side + (first & (side - 1))
            vec.store(blocks, at, to_lanes(vec.splat(source, value, 1), offset, rule, blocks))


@kernel
def unpack_rows(
    best: np.ndarray,
    rows: np.ndarray,
    places: np.ndarray,
    in_order: bool,
    offsets: tuple[np.ndarray, np.ndarray],
    rule: Rule,
    out: np.ndarray,
    merge: bool,
) -> None:
    """out[rows[r], j] = best[r, places[j]] as values; `places` and the offsets are padded.

    With `merge`, an entry of `out` that is lower stays.
    """
    pitch, count = best.shape[1], out.shape[1]
    for place in range(len(rows)):
        row = rows[place]
        start = row * (out.strides[0] // out.itemsize)
        for first in range(0, count, _STEP):
            if in_order:
                values = vec.load(best, place * pitch + first, _STEP)
            else:
                vec.prefetch(best, (place + 1) * pitch + first)
                values = vec.gather(best, place * pitch, vec.load(places, first, _STEP))
            offset = vec.add(vec.load(offsets[1], first, _STEP), offsets[0][row])
            restored = from_lanes(values, offset, rule, out)
            if merge:
                known = vec.load_partial(out, start + first, count - first, restored)
                restored = vec.minimum(restored, known)
            if first + _STEP <= count:
                vec.store(out, start + first, restored)
            else:
                vec.store_partial(out, start + first, count - first, restored)
