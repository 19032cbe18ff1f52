"""What a search in planes knows beforehand about the 8 by 8 blocks of both operands."""

from typing import Any, NamedTuple

import numpy as np

from minplus.convolution.choice import SLAB_ENTRIES
from minplus.convolution.methods.layout import Source, Triple
from minplus.runtime import vector as vec
from minplus.runtime.jit import kernel
from minplus.runtime.sizes import spans
from minplus.runtime.threads import run_tasks
from minplus.runtime.vector_square import SIDE, load_square

SPOT, LEFT, MARKS = 0, 1, 5


class Blocks(NamedTuple):
    """Planes of entries, and their blocks. Every array is flat.

    `lows` holds each block's least entry, in planes of `rows` by `columns`, of which the last
    `SIDE - 1` are absent padding. For each of them `marks` holds `MARKS` words: at `SPOT` the place
    of that entry in its block, and from `LEFT` on, for the left, right, upper and lower side, a bit
    for each entry whose neighbour on that side is as low.
    """

    values: np.ndarray
    shape: Triple
    lows: np.ndarray
    marks: np.ndarray
    rows: int
    columns: int


class Tables(NamedTuple):
    """The source's block at `corner + b`, counted from a tile, lines up with block b of `nearest`.

    An entry at place i of `nearest` adds to that tile the square of `taps` that starts at
    `taps.size - 1 - i`, and `nearest.values[i]` is the least value of that square. The marks of
    `nearest` compare whole squares. The first row and column of its blocks are padding.
    """

    source: Blocks
    nearest: Blocks
    taps: np.ndarray
    corner: Triple
    least_tap: Any
    seed: Triple  # result x is at most `least_tap` plus the source's entry x + seed
    floor: Any  # no sum is lower


@kernel
def _describe(blocks: Blocks, lines: tuple[int, int]) -> None:
    """Write `lows` and `marks` for some rows of blocks, counted over all planes."""
    values, marks, bands, pitch = blocks.values, blocks.marks, blocks.shape[1] >> 3, blocks.shape[2]
    for line in range(lines[0], lines[1]):
        band = line % bands
        first = (line // bands * blocks.rows + band) * blocks.columns
        for column in range(pitch >> 3):
            at, place = (line * pitch + column) * SIDE, np.uint64(first + column)
            block = load_square(values, at, pitch)
            low = blocks.lows[place] = vec.least(block)
            marks[place, SPOT] = vec.lowest_bit(vec.bits(vec.equal(block, low)))
            has_side = column > 0, column < (pitch >> 3) - 1, band > 0, band < bands - 1
            for side in range(4):
                found = 0
                if has_side[side]:
                    neighbours = load_square(values, at + (-1, 1, -pitch, pitch)[side], pitch)
                    found = vec.bits(vec.less_equal(neighbours, block))
                marks[place, LEFT + side] = found


def _blocks(values: np.ndarray, shape: Triple, absent: Any, threads: int) -> Blocks:
    depth, bands = shape[0], shape[1] // SIDE
    rows, columns = bands + SIDE - 1, shape[2] // SIDE + SIDE - 1
    lows = np.full(depth * rows * columns, absent)
    blocks = Blocks(values, shape, lows, np.empty((lows.size, MARKS), np.int64), rows, columns)
    parts = spans(depth * bands, SLAB_ENTRIES // (SIDE * shape[2]) + 1)
    run_tasks(lambda part, _: _describe(blocks, parts[part]), len(parts), threads)
    return blocks


def _slide(values: np.ndarray, pitch: int, combine: np.ufunc) -> np.ndarray:
    """Combine each entry with the rest of the square that ends at it, in place."""
    for shift in (step * unit for unit in (1, pitch) for step in (1, 2, 4)):
        values[shift:] = combine(values[shift:], values[:-shift])
    return values


def _square_marks(mirrored: np.ndarray, shape: Triple) -> np.ndarray:
    """For each block and side, the places whose neighbour's square is nowhere above their own."""
    flags = np.zeros((MARKS - LEFT, mirrored.size), bool)
    sides = (flags[0], flags[1], 1), (flags[2], flags[3], shape[2])
    for before, after, shift in sides:
        np.less_equal(mirrored[:-shift], mirrored[shift:], out=before[shift:])
        np.less_equal(mirrored[shift:], mirrored[:-shift], out=after[:-shift])
    _slide(flags.ravel(), shape[2], np.logical_and)
    for before, after, shift in sides:
        after[:-shift] &= ~before[shift:]  # of two equal squares, one must stay
    packed = np.packbits(flags, bitorder="little")
    rows = packed.reshape(len(flags), shape[0], -1, SIDE, shape[2] // SIDE).transpose(1, 2, 4, 0, 3)
    return np.ascontiguousarray(rows).view("<i8")[..., 0]


def _nearest(taps: np.ndarray, absent: Any, witness: bool, threads: int) -> Blocks:
    shape: Any = taps.shape
    mirrored = taps.ravel()[::-1].copy()
    # With witnesses a neighbour is never as good for sure: its sum may tie, under a higher key.
    sides = 0 if witness else _square_marks(mirrored, shape)
    nearest = _blocks(_slide(mirrored, shape[2], np.minimum), shape, absent, threads)
    marks = nearest.marks.reshape(shape[0], nearest.rows, nearest.columns, MARKS)
    marks[:, : shape[1] // SIDE, : shape[2] // SIDE, LEFT:] = sides
    return nearest


def build_tables(source: Source, kernel: np.ndarray, witness: bool, threads: int) -> Tables:
    shape: Any = (len(kernel),)
    corner: Any = (source.start[0] - len(kernel) + 1,)
    inner = [slice(None)]
    for start, length in zip(source.start[1:], kernel.shape[1:], strict=True):
        first, last = (start - length + 1) // SIDE, (start + SIDE - 1) // SIDE
        margin = SIDE * last + SIDE - 1 - start
        shape, corner = (*shape, SIDE * (last - first + 2)), (*corner, first - 1)
        inner.append(slice(margin, margin + length))
    taps = np.full(shape, source.absent)
    taps[tuple(inner)] = kernel
    lowest = np.unravel_index(kernel.argmin(), kernel.shape)
    seed: Any = tuple(start - int(tap) for start, tap in zip(source.start, lowest, strict=True))
    return Tables(
        _blocks(source.values, source.shape, source.absent, threads),
        _nearest(taps, source.absent, witness, threads),
        taps.ravel(),
        corner,
        kernel[lowest],
        seed,
        kernel.dtype.type(-np.inf if kernel.dtype.kind == "f" else 0),
    )
