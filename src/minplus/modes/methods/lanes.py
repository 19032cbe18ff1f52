"""The majority filter for up to 255 labels: each label is counted for 64 cells at once.

A cell's window differs from that of the cell above by its lower and upper edge. So a label's
counts along a row follow from those of the row above, by one comparison for each cell of the edges.
For a box only one column is followed like that, and neighbouring columns are then added up.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from minplus.modes.choice import LABELS_NOT_WORTH_LISTING, LEAST_SPREAD_FOR_RUNS
from minplus.modes.neighbourhoods import LANES, Padded, Window
from minplus.runtime import vector as vec
from minplus.runtime.jit import inline, kernel
from minplus.runtime.memory import aligned_empty
from minplus.runtime.sizes import round_up

_GROUP = 4  # labels that share each loaded vector of codes
_MOST_STEPS = 127  # comparisons that a signed byte can add up


class _Counts(NamedTuple):
    """The counts of the latest row."""

    labels: np.ndarray  # rising codes, a multiple of _GROUP of them
    table: np.ndarray  # [label, column]: `Window.cells` counted, and in the second half their runs
    columns: int  # of the first half that are needed
    run: int  # how many neighbouring counts a run adds up; 0 if there are no runs
    terms: np.ndarray  # the steps along `table` to the entries that make up a whole window


def filter_tile(padded: Padded) -> tuple[np.ndarray, np.ndarray]:
    """Filter uint8 codes with a window of fewer than 2**16 cells."""
    (planes, rows, columns), window = padded.shape, padded.window
    count_type = np.uint8 if len(window.cells) * window.spread < 2**8 else np.uint16
    shape = planes, rows, round_up(columns, LANES)
    winners, most = aligned_empty(shape, np.int8), aligned_empty(shape, count_type)
    run = math.isqrt(window.spread) if window.spread >= LEAST_SPREAD_FOR_RUNS else 0
    in_runs, half = (
        run and window.spread // run * run,
        shape[2] + round_up(2 * window.spread, LANES),
    )
    terms = np.array([*range(half, half + in_runs, run or 1), *range(in_runs, window.spread)])
    labels = _labels_in(padded)
    table = aligned_empty((len(labels), half * (2 if run else 1)), count_type)
    counts = _Counts(labels, table, columns + window.spread - 1, run, terms)
    codes = padded.codes.view(np.int8)
    for plane in range(planes):
        table[:] = 0
        corner = padded.origin + plane * codes[0].size
        _count_rows(
            codes, corner, window, counts, padded.prefers_center, winners[plane], most[plane]
        )
    return winners.view(np.uint8)[..., :columns], most[..., :columns]


def _labels_in(padded: Padded) -> np.ndarray:
    """The rising codes that the tile may hold, the last repeated to fill its group."""
    labels = np.arange(padded.kinds)
    if padded.kinds > LABELS_NOT_WORTH_LISTING:
        seen = np.zeros(256, np.bool_)
        _mark(padded.codes.ravel(), seen)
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
def _plus(count: Any, table: np.ndarray, slot: int) -> Any:
    return vec.add(count, vec.load(table, slot, LANES))


@inline
def _add_change(table: np.ndarray, slot: int, change: Any) -> None:
    vec.store(table, slot, _plus(vec.convert(change, table), table, slot))


@inline
def _follow_edges(codes: np.ndarray, first: int, window: Any, is_top: bool, counts: Any) -> None:
    """Move the counts down to the row that starts at the flat position `first`."""
    labels, table, pitch = counts.labels, counts.table, counts.table.shape[1]
    entering = window.cells if is_top else window.entering
    for group in range(0, len(labels), _GROUP):
        a, b = vec.item(labels, group), vec.item(labels, group + 1)
        c, d = vec.item(labels, group + 2), vec.item(labels, group + 3)
        for begin in range(0, len(entering), _MOST_STEPS):
            for column in range(0, counts.columns, LANES):
                of_a = of_b = of_c = of_d = vec.splat(codes, 0, LANES)
                for step in range(begin, min(begin + _MOST_STEPS, len(entering))):
                    cells = vec.load(codes, first + column + vec.item(entering, step), LANES)
                    of_a, of_b = _stepped(of_a, cells, a, 1), _stepped(of_b, cells, b, 1)
                    of_c, of_d = _stepped(of_c, cells, c, 1), _stepped(of_d, cells, d, 1)
                    if not is_top:
                        cells = vec.load(
                            codes, first + column + vec.item(window.leaving, step), LANES
                        )
                        of_a, of_b = _stepped(of_a, cells, a, -1), _stepped(of_b, cells, b, -1)
                        of_c, of_d = _stepped(of_c, cells, c, -1), _stepped(of_d, cells, d, -1)
                slot = group * pitch + column
                _add_change(table, slot, of_a)
                _add_change(table, slot + pitch, of_b)
                _add_change(table, slot + 2 * pitch, of_c)
                _add_change(table, slot + 3 * pitch, of_d)


@inline
def _add_runs(counts: Any) -> None:
    table, pitch = counts.table, counts.table.shape[1]
    for first in range(0, table.size if counts.run else 0, pitch):
        for slot in range(first, first + counts.columns - counts.run + 1, LANES):
            total = vec.load(table, slot, LANES)
            for step in range(1, counts.run):
                total = _plus(total, table, slot + step)
            vec.store(table, slot + pitch // 2, total)


@inline
def _challenged(leader: Any, label: int, count: Any, own: Any, prefers_own: bool) -> Any:
    """The best label and its count. Labels come in rising order, so the smallest keeps a tie."""
    best, most = leader
    best = vec.select(vec.less(most, count), label, best)
    if prefers_own:
        best = vec.select(vec.both(vec.equal(own, label), vec.equal(most, count)), own, best)
    return best, vec.maximum(most, count)


@kernel
def _count_rows(
    codes: np.ndarray,
    corner: int,
    window: Window,
    counts: _Counts,
    prefers_own: bool,
    winners: np.ndarray,
    most: np.ndarray,
) -> None:
    """Fill `winners` and `most`, [row, column], for the cells from the flat position `corner` on.

    Codes are signed bytes here, with -1 for a missing one. The table of counts comes as zeros.
    """
    labels, table, pitch = counts.labels, counts.table, counts.table.shape[1]
    none = vec.splat(table, 0, LANES)
    for row in range(len(winners)):
        first = corner + row * codes.shape[2]
        _follow_edges(codes, first, window, row == 0, counts)
        _add_runs(counts)
        for column in range(0, winners.shape[1], LANES):
            own = vec.load(codes, first + column, LANES)
            leader = own, none
            for group in range(0, len(labels), _GROUP):
                of_a = of_b = of_c = of_d = none
                for term in range(len(counts.terms)):
                    slot = group * pitch + column + vec.item(counts.terms, term)
                    of_a, of_b = _plus(of_a, table, slot), _plus(of_b, table, slot + pitch)
                    slot += 2 * pitch
                    of_c, of_d = _plus(of_c, table, slot), _plus(of_d, table, slot + pitch)
                leader = _challenged(leader, vec.item(labels, group), of_a, own, prefers_own)
                leader = _challenged(leader, vec.item(labels, group + 1), of_b, own, prefers_own)
                leader = _challenged(leader, vec.item(labels, group + 2), of_c, own, prefers_own)
                leader = _challenged(leader, vec.item(labels, group + 3), of_d, own, prefers_own)
            vec.store(winners, row * winners.shape[1] + column, leader[0])
            vec.store(most, row * winners.shape[1] + column, leader[1])
