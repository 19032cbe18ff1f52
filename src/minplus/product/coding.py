"""Move values between the caller's arrays and the lanes that the kernels compute in."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from minplus.product.methods.tiles import TILE_REGISTERS
from minplus.runtime import vector as vec
from minplus.runtime.jit import inline, kernel

_ROWS_AT_ONCE = 8  # few enough streams for the prefetcher, enough to write whole pages of a panel


@dataclass(frozen=True)
class Offsets:
    """An entry is its row's offset plus its column's, plus (in max-plus, minus) its lane value."""

    rows: np.ndarray
    columns: np.ndarray


@dataclass(frozen=True)
class Coding:
    """How the three matrices of one product map to a lane type."""

    lane: np.dtype
    marker: Any
    maximise: bool
    left: Offsets
    right: Offsets
    compare_bits: bool = False  # no float is negative, so the quicker integer minimum orders them

    @property
    def result(self) -> Offsets:
        return Offsets(self.left.rows, self.right.columns)


@inline
def to_lanes(values: vec.Vector, offset: vec.Vector, rule: tuple, lane: np.ndarray) -> vec.Vector:
    """`rule` is (the values' marker, the lane's absent value, whether to mirror)."""
    marker, absent, maximise = rule
    wide = vec.widen(values, lane)
    centred = vec.subtract(offset, wide) if maximise else vec.subtract(wide, offset)
    centred = vec.minimum(vec.add(centred, 0), absent)  # no -0.0, and nothing wraps into the lane
    return vec.select(vec.equal(values, marker), absent, vec.convert(centred, lane))


@inline
def from_lanes(
    values: vec.Vector, offset: vec.Vector, rule: tuple, target: np.ndarray
) -> vec.Vector:
    """The inverse of `to_lanes`. Adding an offset of 0.0 also turns -0.0 into 0.0."""
    marker, absent, maximise = rule
    centred = vec.convert(values, target)
    restored = vec.subtract(offset, centred) if maximise else vec.add(offset, centred)
    return vec.select(vec.less(values, absent), restored, marker)


@kernel
def encode(
    source: np.ndarray,
    rows: tuple[int, int],
    span: tuple[int, int],
    offsets: tuple[np.ndarray, np.ndarray],
    rule: tuple,
    repeater: int,
    target: np.ndarray,
    layout: tuple[int, int, int],
) -> None:
    """Write a rectangle of `source` as lanes, in pieces of one tile's width padded with absent.

    `layout` gives the target's first index, and its steps from row to row and from piece to piece.
    Multiplying by `repeater` fills a word with copies of a narrow lane.
    """
    width = vec.lanes(target, TILE_REGISTERS)
    pitch = source.strides[0] // source.itemsize
    blank, zero = vec.splat(source, rule[0], width), vec.splat(source, 0, width)
    for top in range(rows[0], rows[1], _ROWS_AT_ONCE):
        for first in range(span[0], span[1], width):
            live = span[1] - first
            across = vec.widen(vec.load_partial(offsets[1], first, live, zero), target)
            corner = layout[0] + (first - span[0]) // width * layout[2]
            for row in range(top, min(top + _ROWS_AT_ONCE, rows[1])):
                if live >= width:
                    values = vec.load(source, row * pitch + first, width)
                else:
                    values = vec.load_partial(source, row * pitch + first, live, blank)
                piece = to_lanes(values, vec.add(across, vec.item(offsets[0], row)), rule, target)
                if repeater != 1:
                    piece = vec.multiply(piece, repeater)
                vec.store(target, corner + (row - rows[0]) * layout[1], piece)


@kernel
def decode(
    best: np.ndarray,
    rows: tuple[int, int],
    span: tuple[int, int],
    offsets: tuple[np.ndarray, np.ndarray],
    rule: tuple,
    target: np.ndarray,
) -> None:
    """Write best[panel, row] to a rectangle of `target`."""
    width = vec.lanes(best, TILE_REGISTERS)
    pitch = target.strides[0] // target.itemsize
    zero = vec.splat(target, 0, width)
    for top in range(rows[0], rows[1], _ROWS_AT_ONCE):
        for first in range(span[0], span[1], width):
            live = span[1] - first
            across = vec.load_partial(offsets[1], first, live, zero)
            corner = (first - span[0]) * best.shape[1]
            for row in range(top, min(top + _ROWS_AT_ONCE, rows[1])):
                piece = vec.load(best, corner + (row - rows[0]) * width, width)
                values = from_lanes(piece, vec.add(across, vec.item(offsets[0], row)), rule, target)
                if live >= width:
                    vec.store(target, row * pitch + first, values)
                else:
                    vec.store_partial(target, row * pitch + first, live, values)
