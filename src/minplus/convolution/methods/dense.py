"""Add up every sum, with a tile of the result held in registers."""

import numpy as np

from minplus.convolution.choice import BAND, TILE
from minplus.convolution.methods.layout import Layout, Piece, Source
from minplus.convolution.methods.tiles import WORDS, band_origin, relax, relax_line, store_row
from minplus.runtime import vector as vec
from minplus.runtime.jit import kernel

_ROWS = 4  # of a tile: each loaded row of the source serves them all


@kernel
def _sweep_line(
    source: Source, taps: np.ndarray, piece: Piece, best: np.ndarray, keys: np.ndarray | None
) -> None:
    """Write a piece of a 1-D result."""
    lane_keys = vec.multiply(vec.positions(WORDS, TILE), source.steps[2])
    for left in range(piece.left, piece.right, TILE):
        origin = source.start[2] + left
        reach = max(origin + TILE - source.shape[2], 0), min(origin + 1, taps.size)
        tile = vec.splat(best, source.absent, TILE), vec.splat(WORDS, 0, TILE)
        tile = relax_line(tile, source, taps, origin, reach, keys)
        store_row(tile, piece.right - left, lane_keys, left, best, keys)


@kernel
def _sweep_planes(
    source: Source,
    taps: np.ndarray,
    extents: np.ndarray,
    piece: Piece,
    best: np.ndarray,
    keys: np.ndarray | None,
) -> None:
    """Write a piece of a 2-D or 3-D result.

    `taps` is the kernel with `_ROWS - 1` absent rows above and below each plane. Rows r to
    r + `_ROWS` - 1 of its plane z have all their present entries in the columns `extents[z, r]`.
    """
    width = vec.lanes(best, 2)
    depth, height, pitch = source.shape
    rows, columns, tap_pitch = best.shape[1], best.shape[2], taps.shape[2]
    steps, across = source.steps, vec.multiply(vec.positions(WORDS, width), source.steps[2])
    for half in range(piece.first_band * 2, piece.stop_band * 2):
        z, top = band_origin(half >> 1, best)
        top += (half & 1) * (BAND // 2)
        if top >= rows:
            continue
        full_z, lowest = source.start[0] + z, source.start[1] + top + _ROWS - 1
        for left in range(piece.left, piece.right, width):
            origin = source.start[2] + left
            one = two = three = four = vec.splat(best, source.absent, width), across
            for plane in range(max(full_z - depth + 1, 0), min(full_z + 1, len(taps))):
                for row in range(max(lowest - height + 1, 0), min(lowest + 1, extents.shape[1])):
                    line = plane * extents.shape[1] + row
                    first = max(vec.item(extents, 2 * line), origin - pitch + 1)
                    stop = min(vec.item(extents, 2 * line + 1), origin + 1)
                    at = ((full_z - plane) * height + lowest - row) * pitch + origin
                    tap_row = (plane * taps.shape[1] + row) * tap_pitch
                    row_key = (full_z - plane) * steps[0] + (lowest - row) * steps[1]
                    for column in range(first, stop):
                        entries = vec.load(source.values, at - column, width)
                        tap, key = tap_row + column, row_key + (origin - column) * steps[2]
                        one = relax(one, entries, vec.item(taps, tap), key, keys)
                        two = relax(two, entries, vec.item(taps, tap + tap_pitch), key, keys)
                        three = relax(
                            three, entries, vec.item(taps, tap + 2 * tap_pitch), key, keys
                        )
                        four = relax(four, entries, vec.item(taps, tap + 3 * tap_pitch), key, keys)
            at = (z * rows + top) * columns + left
            for _ in range(min(_ROWS, rows - top)):
                store_row(one, piece.right - left, across, at, best, keys)
                one, two, three, at = two, three, four, at + columns


class Dense:
    def __init__(self, layout: Layout) -> None:
        self._layout, self._tables = layout, [layout.kernel]
        if not layout.is_line:
            depth, rows, columns = layout.kernel.shape
            taps = np.full((depth, rows + 2 * (_ROWS - 1), columns), layout.source.absent)
            taps[:, _ROWS - 1 : 1 - _ROWS] = layout.kernel
            present = taps < layout.source.absent
            for _ in range(_ROWS - 1):
                present = present[:, 1:] | present[:, :-1]
            stops = (columns - present[..., ::-1].argmax(2)) * present.any(2)
            self._tables = [taps, np.stack([present.argmax(2), stops], axis=2)]

    def run(self, piece: Piece) -> None:
        layout = self._layout
        sweep = _sweep_line if layout.is_line else _sweep_planes
        sweep(layout.source, *self._tables, piece, layout.best, layout.keys)
