"""From checked cells to the winning box: the steps that every method shares."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from minplus.subarray import choice
from minplus.subarray.cells import Cells, blocks
from minplus.subarray.methods.stream import stream
from minplus.subarray.result import Box
from minplus.subarray.strips.search import search
from minplus.subarray.survey import Survey, occupied_planes, survey
from minplus.subarray.walls import search_within_walls

_HUGE = 2.0**900  # sums of larger cells could overflow, so they are scaled down


def _without_empty_planes(
    cells: Cells, found: Survey, engine: Callable[[Cells, Survey], Box]
) -> Box:
    """Search with the planes of zeros taken out: each would multiply the ties."""
    size = cells.values.size
    zeros = size - found.nonzero
    # Whole numbers settle ties cheaply, so they are worth the pass only if mostly zero.
    if zeros < (size / max(cells.shape) if cells.holds_floats else size / 2):
        return engine(cells, found)
    kept = occupied_planes(cells)
    if tuple(map(len, kept)) != cells.shape:
        cells = cells[np.ix_(*kept)]
    box = engine(cells, found)
    # The tie rule takes in the zeros before a box, and none after it.
    start = (
        int(planes[low - 1]) + 1 if low else 0 for planes, low in zip(kept, box.start, strict=True)
    )
    stop = (int(planes[high - 1]) + 1 for planes, high in zip(kept, box.stop, strict=True))
    return Box(tuple(start), tuple(stop))


def _longest_last(cells: Cells) -> tuple[Cells, np.ndarray]:
    """The axes by length, as the cost is quadratic in all but the last, and the keys' `rank`."""
    order = np.argsort(cells.shape, kind="stable")
    back = np.argsort(order)
    return cells.rearranged(lambda array: array.transpose(order)), np.concatenate(
        [back, back + len(back)]
    )


def _as_box(key: np.ndarray, rank: np.ndarray) -> Box:
    corners = key[rank].tolist()
    return Box(tuple(corners[: len(rank) // 2]), tuple(corners[len(rank) // 2 :]))


def _best_of_long_axes(
    cells: Cells, method: str, threads: int, advance: Callable[[float], None]
) -> Box | None:
    if choice.is_streamed(cells.shape, method):
        turned, rank = _longest_last(cells)
        key = stream(turned, rank, threads, advance)
        return None if key is None else _as_box(key, rank)
    found = survey(cells, threads)
    if found.highest == 0:
        return None
    if found.highest > _HUGE:
        cells = replace(cells, unit=2.0**100)
        found = survey(cells, threads)

    def engine(cells: Cells, found: Survey) -> Box:
        if method != "subcubic":
            turned, rank = _longest_last(cells)
            return _as_box(search(turned, found, rank, method, threads, advance), rank)
        from minplus.subarray.methods import subcubic

        return subcubic.search(cells, found, threads, advance)

    return search_within_walls(
        cells, found, lambda cells, found: _without_empty_planes(cells, found, engine), threads
    )


def best_positive_box(
    cells: Cells, method: str, threads: int, advance: Callable[[float], None]
) -> Box | None:
    """The winner among the cells of a non-empty array, or None if no cell is positive."""
    axes = range(len(cells.shape))
    long_axes = [axis for axis in axes if cells.shape[axis] > 1] or [0]
    squeezed = cells[tuple(slice(None) if axis in long_axes else 0 for axis in axes)]
    box = _best_of_long_axes(squeezed, method, threads, advance)
    if box is None:
        return None
    start, stop = [0 for _ in axes], [1 for _ in axes]
    for axis, low, high in zip(long_axes, *box, strict=True):
        start[axis], stop[axis] = low, high
    return Box(tuple(start), tuple(stop))


def best_single_cell(cells: Cells) -> Box | None:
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
