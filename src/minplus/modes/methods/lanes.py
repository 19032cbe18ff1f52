"""The majority filter for up to 255 labels: each label is counted for 64 cells at once.

A cell's window differs from that of the cell above by its lower and upper edge. So a label's
counts along a row follow from those of the row above, by one comparison for each cell of the edges.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from minplus.modes.neighbourhoods import LANES, Padded, Window
from minplus.runtime import vector as vec
from minplus.runtime.jit import inline, kernel
from minplus.runtime.memory import aligned_empty
from minplus.runtime.sizes import round_up

_GROUP = 4  # labels that share each loaded vector of codes
_MOST_STEPS = 127  # comparisons that a signed byte can add up
_UNLISTED = 16  # with no more labels than this, looking which ones a tile holds does not pay


class _Tile(NamedTuple):
    corner: int  # the flat position of its first cell among the codes
    pitch: int  # from one row of codes to the next
    target: int  # the flat position of its first cell in the results
    target_pitch: int
    rows: int
    columns: int


def filter_tile(
    padded: Padded, tile: tuple[slice, ...], winners: np.ndarray, counts: np.ndarray
) -> None:
    """Write the modes of a box within one plane. A window has fewer than 2**16 cells."""
    _, rows, columns = winners[tile].shape
    target = int(np.ravel_multi_index([side.start for side in tile], winners.shape))
    place = _Tile(
        padded.corner(tile), padded.codes.shape[2], target, winners.shape[2], rows, columns
    )
    codes = padded.codes.view(np.int8).ravel()
    labels = _labels_near(padded, tile)
    running = aligned_empty(len(labels) * round_up(columns, LANES), np.uint16)
    running[:] = 0
    results = winners.view(np.int8).ravel(), counts.ravel()
    _count_rows(codes, padded.window, place, labels, padded.prefers_center, running, *results)


def _labels_near(padded: Padded, tile: tuple[slice, ...]) -> np.ndarray:
    """The rising codes that the tile's windows may hold, the last repeated to fill its group."""
    labels = np.arange(max(padded.kinds, 1))
    if padded.kinds > _UNLISTED:
        margins = 2 * np.array(np.unravel_index(padded.origin, padded.codes.shape))
        near = tuple(
            slice(side.start, side.stop + more) for side, more in zip(tile, margins, strict=True)
        )
        seen = np.zeros(256, np.bool_)
        for plane in padded.codes[near]:
            _mark(np.ascontiguousarray(plane).ravel(), seen)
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
    window: Window,
    tile: _Tile,
    labels: np.ndarray,
    prefers_center: bool,
    running: np.ndarray,
    winners: np.ndarray,
    counts: np.ndarray,
) -> None:
    """Write the tile's part of `winners` and `counts`, and nothing else of them.

    Codes are signed bytes here, with -1 for a missing one. `running` comes as zeros, and holds
    the counts of the latest row as [vector of columns, label, lane].
    """
    zero = vec.splat(codes, 0, LANES)
    for row in range(tile.rows):
        entering = window.entering if row else window.cells
        leaving = len(window.leaving) if row else 0
        for column in range(0, tile.columns, LANES):
            center, slots = tile.corner + row * tile.pitch + column, column * len(labels)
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
                best = vec.select(vec.equal(own_count, vec.maximum(most, 1)), own, best)
            target, live = tile.target + row * tile.target_pitch + column, tile.columns - column
            vec.store_partial(winners, target, live, best)
            vec.store_partial(counts, target, live, vec.convert(most, counts))
