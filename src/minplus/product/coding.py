"""Move values between the caller's arrays and the lanes that the kernels compute in."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from minplus.product.methods.tiles import TILE_REGISTERS
from minplus.runtime import vector as vec
from minplus.runtime.jit import inline, kernel

_ROWS_AT_ONCE = 8  # few enough streams for the prefetcher, enough to write whole pages of a panel


class Offsets(NamedTuple):
    """An entry is its row's offset plus its column's, plus (if mirrored, minus) its lane value."""

    rows: np.ndarray
    columns: np.ndarray


class Rule(NamedTuple):
    marker: Any  # of absent entries, in the caller's type
    absent: Any  # what it becomes in a lane; nothing there is greater
    mirrored: bool  # whether lanes count down from the offset, which turns a maximum into a minimum


@dataclass(frozen=True)
class Coding:
    """How the three matrices of one product map to a lane type, and what is done there."""

    lane: np.dtype
    rule: Rule
    left: Offsets
    right: Offsets
    result: Offsets
    semiring: str = "min-plus"  # that of the lanes
    compare_bits: bool = False  # no float is negative, so the quicker integer comparison serves
    as_bits: bool = False  # floats are only compared, and so are read as integers in their order

    @property
    def blank(self) -> Any:
        """The lane value that every term beats or equals."""
        return self.lane.type(0) if self.semiring == "max-times" else self.rule.absent


@inline
def to_lanes(values: vec.Vector, offset: vec.Vector, rule: Rule, lane: np.ndarray) -> vec.Vector:
    marker, absent, mirrored = rule
    wide = vec.widen(values, lane)
    centred = vec.subtract(offset, wide) if mirrored else vec.subtract(wide, offset)
    centred = vec.minimum(vec.add(centred, 0), absent)  # no -0.0, and nothing wraps into the lane
    return vec.select(vec.equal(values, marker), absent, vec.convert(centred, lane))


@inline
def from_lanes(
    values: vec.Vector, offset: vec.Vector, rule: Rule, target: np.ndarray
) -> vec.Vector:
    """The inverse of `to_lanes`. Adding an offset of 0.0 also turns -0.0 into 0.0."""
    marker, absent, mirrored = rule
    centred = vec.convert(values, target)
    restored = vec.subtract(offset, centred) if mirrored else vec.add(offset, centred)
    return vec.select(vec.less(values, absent), restored, marker)


@kernel
def encode(
    source: np.ndarray,
    rows: tuple[int, int],
    span: tuple[int, int],
    offsets: Offsets,
    rule: Rule,
    sign_bit: int,
    repeater: int,
    target: np.ndarray,
    layout: tuple[int, int, int],
) -> None:
    """Write a rectangle of `source` as lanes, in pieces of one tile's width padded with absent.

    `layout` gives the target's first index, and its steps from row to row and from piece to piece.
    Multiplying by `repeater` fills a word with copies of a narrow lane. Unless `sign_bit` is 0,
    the source holds the bits of floats: taking a negative one from it puts them in order.
    """
    width = vec.lanes(target, TILE_REGISTERS)
    pitch = source.strides[0] // source.itemsize
    blank, zero = vec.splat(source, rule[0], width), vec.splat(source, 0, width)
    sign = vec.splat(source, sign_bit, width)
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
                if sign_bit:
                    values = vec.select(vec.less(values, 0), vec.subtract(sign, values), values)
                piece = to_lanes(values, vec.add(across, vec.item(offsets[0], row)), rule, target)
                if repeater != 1:
                    piece = vec.multiply(piece, repeater)
                vec.store(target, corner + (row - rows[0]) * layout[1], piece)


@kernel
def decode(
    best: np.ndarray,
    rows: tuple[int, int],
    span: tuple[int, int],
    offsets: Offsets,
    rule: Rule,
    sign_bit: int,
    target: np.ndarray,
) -> None:
    """Write best[panel, row] to a rectangle of `target`: the inverse of `encode`."""
    width = vec.lanes(best, TILE_REGISTERS)
    pitch = target.strides[0] // target.itemsize
    zero, sign = vec.splat(target, 0, width), vec.splat(target, sign_bit, width)
    for top in range(rows[0], rows[1], _ROWS_AT_ONCE):
        for first in range(span[0], span[1], width):
            live = span[1] - first
            across = vec.load_partial(offsets[1], first, live, zero)
            corner = (first - span[0]) * best.shape[1]
            for row in range(top, min(top + _ROWS_AT_ONCE, rows[1])):
                piece = vec.load(best, corner + (row - rows[0]) * width, width)
                values = from_lanes(piece, vec.add(across, vec.item(offsets[0], row)), rule, target)
                if sign_bit:
                    values = vec.select(vec.less(values, 0), vec.subtract(sign, values), values)
                if live >= width:
                    vec.store(target, row * pitch + first, values)
                else:
                    vec.store_partial(target, row * pitch + first, live, values)
