"""From checked cells to the winning box: the steps that every method shares."""

import math
from collections.abc import Callable

import numpy as np

from minplus.subarray import choice
from minplus.subarray.axes import as_box, longest_last
from minplus.subarray.cells import Cells, blocks
from minplus.subarray.limits import Limits
from minplus.subarray.methods import small
from minplus.subarray.result import Box

_Advance = Callable[[float], None]


def best_box(
    cells: Cells, limits: Limits, method: str, threads: int, advance: _Advance
) -> Box | None:
    """The winner among the cells of a non-empty array, or None if every box holds a barred cell."""
    axes = range(len(cells.shape))
    long_axes = [axis for axis in axes if cells.shape[axis] > 1] or [0]
    cells = cells[tuple(slice(None) if axis in long_axes else 0 for axis in axes)]
    limits = limits.of_axes(long_axes)
    if choice.is_small(cells.shape, method):
        turned, own, rank = longest_last(cells, limits)
        key = small.search(turned, own, rank)
        box = None if key is None else as_box(key, rank)
        advance(1)
    else:
        from minplus.subarray.compiled import compiled_search

        box = compiled_search(cells, limits, method, threads, advance)
        if box is None and limits.allows_one_cell:
            box = _best_single_cell(cells)
    if box is None:
        return None
    start, stop = [0 for _ in axes], [1 for _ in axes]
    for axis, low, high in zip(long_axes, *box, strict=True):
        start[axis], stop[axis] = low, high
    return Box(tuple(start), tuple(stop))


def _best_single_cell(cells: Cells) -> Box | None:
    """The first greatest cell, which wins when none is positive; None if all are barred."""
    best, corner = (-math.inf, 0.0), None
    for part in blocks(cells.shape):
        leading, *rest = cells[part].read_exactly()
        is_greatest = leading == leading.max()
        trailing = np.where(is_greatest, rest[0] if rest else 0.0, -np.inf)
        if (value := (leading.max(), trailing.max())) > best:
            within = np.unravel_index(trailing.argmax(), trailing.shape)
            best = value
            corner = tuple(
                side.start + int(index) for side, index in zip(part, within, strict=True)
            )
    return None if corner is None else Box(corner, tuple(index + 1 for index in corner))
