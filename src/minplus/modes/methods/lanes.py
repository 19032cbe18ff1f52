"""The majority filter for up to 255 labels: each label is counted for 64 cells at once.

A cell's window differs from that of the cell above by its lower and upper edge. So a label's
counts along a row follow from those of the row above, by one comparison for each cell of the edges.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from minplus.modes.neighbourhoods import LANES, Padded, Window
from minplus.runtime import vector as vec
from minplus.runtime.jit import inline, kernel
from minplus.runtime.memory import aligned_empty
from minplus.runtime.sizes import round_up

_GROUP = 4  # labels that share each loaded vector of codes
_MOST_STEPS = 127  # comparisons that a signed byte can add up
_UNLISTED = 16  # with no more labels than this, looking which ones a tile holds does not pay


def filter_tile(padded: Padded) -> tuple[np.ndarray, np.ndarray]:
    """Filter uint8 codes with a window of fewer than 2**16 cells."""
    planes, rows, columns = padded.shape
    shape = planes, rows, round_up(columns, LANES)
    winners, counts = aligned_empty(shape, np.int8), aligned_empty(shape, np.uint16)
    labels = _labels_in(padded)
    running = aligned_empty(len(labels) * shape[2], np.uint16)
    codes, window, prefers_center = padded.codes.view(np.int8), padded.window, padded.prefers_center
    for plane in range(planes):
        running[:] = 0
        corner, results = padded.origin + plane * codes[0].size, (winners[plane], counts[plane])
        _count_rows(codes, corner, window, labels, prefers_center, running, *results)
    return winners.view(np.uint8)[..., :columns], counts[..., :columns]


def _labels_in(padded: Padded) -> np.ndarray:
    """The rising codes that the tile may hold, the last repeated to fill its group."""
    labels = np.arange(max(padded.kinds, 1))
    if padded.kinds > _UNLISTED:
        seen = np.zeros(256, np.bool_)
        _mark(padded.codes.ravel(), seen)
        seen[0] |= not seen[:-1].any()
        labels = np.flatnonzero(seen[:-1])
    return labels.take(np.arange(round_up(len(labels), _GROUP)), mode="clip").astype(np.int8)


@kernel
def _mark(codes: np.ndarray, seen: np.ndarray) -> None:
    for cell in range(len(codes)):
        seen[codes[cell]] = True


@inline
def _stepped(change: Any, cells: Any, label: int, step: int) -> Any:
    return vec.select(vec.equal(cells, label), vec.add(change, step), change)


@inline
def _add_change(running: np.ndarray, slot: int, change: Any) -> None:
    vec.store(running, slot, vec.add(vec.load(running, slot, LANES), vec.convert(change, running)))


@kernel
def _count_rows(
    codes: np.ndarray,
    corner: int,
    window: Window,
    labels: np.ndarray,
    prefers_center: bool,
    running: np.ndarray,
    winners: np.ndarray,
    counts: np.ndarray,
) -> None:
    """Fill `winners` and `counts`, [row, column], for the cells from the flat position `corner` on.

    Codes are signed bytes here, with -1 for a missing one. `running` comes as zeros, and holds
    the counts of the latest row as [vector of columns, label, lane].
    """
    zero = vec.splat(codes, 0, LANES)
    for row in range(len(winners)):
        entering = window.entering if row else window.cells
        leaving = len(window.leaving) if row else 0
        for column in range(0, winners.shape[1], LANES):
            center, slots = corner + row * codes.shape[2] + column, column * len(labels)
            for group in range(0, len(labels), _GROUP):
                a, b = vec.item(labels, group), vec.item(labels, group + 1)
                c, d = vec.item(labels, group + 2), vec.item(labels, group + 3)
                for first in range(0, len(entering), _MOST_STEPS):
                    of_a = of_b = of_c = of_d = zero
                    for step in range(first, min(first + _MOST_STEPS, len(entering))):
                        cells = vec.load(codes, center + vec.item(entering, step), LANES)
                        of_a, of_b = _stepped(of_a, cells, a, 1), _stepped(of_b, cells, b, 1)
                        of_c, of_d = _stepped(of_c, cells, c, 1), _stepped(of_d, cells, d, 1)
                        if leaving:
                            cells = vec.load(codes, center + vec.item(window.leaving, step), LANES)
                            of_a, of_b = _stepped(of_a, cells, a, -1), _stepped(of_b, cells, b, -1)
                            of_c, of_d = _stepped(of_c, cells, c, -1), _stepped(of_d, cells, d, -1)
                    _add_change(running, slots + group * LANES, of_a)
                    _add_change(running, slots + (group + 1) * LANES, of_b)
                    _add_change(running, slots + (group + 2) * LANES, of_c)
                    _add_change(running, slots + (group + 3) * LANES, of_d)
            own = vec.load(codes, center, LANES)
            best, most = vec.splat(codes, -1, LANES), vec.splat(running, 0, LANES)
            own_count = most
            for number in range(len(labels)):
                label, count = (
                    vec.item(labels, number),
                    vec.load(running, slots + number * LANES, LANES),
                )
                best = vec.select(vec.less(most, count), label, best)
                most = vec.maximum(most, count)
                if prefers_center:
                    own_count = vec.select(vec.equal(own, label), count, own_count)
            if prefers_center:
                best = vec.select(vec.equal(own_count, most), own, best)
            vec.store(winners, row * winners.shape[1] + column, best)
            vec.store(counts, row * winners.shape[1] + column, most)
