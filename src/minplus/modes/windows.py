"""Turn rolling windows into ranges, with the meaning that pandas gives them."""

from __future__ import annotations

import math
from fractions import Fraction
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from minplus.modes import choice
from minplus.modes.columns import pair_rows
from minplus.modes.encoding import MISSING
from minplus.modes.groups import Groups, as_groups, sort_by_group
from minplus.modes.spans import span_nanoseconds
from minplus.modes.timestamps import as_ticks, time_index

CLOSED = ("right", "left", "both", "neither")
_LAST_TICK = 2**64 - 1


class Placement(NamedTuple):
    """Where a window lies around its row, and which of its ends belong to it."""

    center: bool
    closed: str

    @property
    def holds_start(self) -> bool:
        return self.closed in ("left", "both")

    @property
    def holds_end(self) -> bool:
        return self.closed in ("right", "both")


class Reach(NamedTuple):
    """A window holds the rows less than so many ticks before and after its own time."""

    behind: int
    ahead: int | None  # None ends it at its own row, before later ones of the same time


class Windows(NamedTuple):
    """One range for each row, over the rows taken in `order` (None: as they are).

    Neither bound ever decreases. Rows that belong to no group are left out of `order`.
    """

    starts: np.ndarray
    stops: np.ndarray
    order: np.ndarray | None


def is_row_count(number: Any) -> bool:
    return isinstance(number, Integral) and not isinstance(number, bool | np.timedelta64)


def rolling_windows(
    values: Any, length: int, window: Any, on: Any, by: Any, placement: Placement, threads: int
) -> Windows:
    """Check the arguments of `rolling_mode` that say which rows a window holds."""
    groups = None if by is None else as_groups(by, values, length)
    if is_row_count(window):
        if window < 0:
            raise ValueError(f"window must be 0 or more rows, not {window}")
        if on is not None:
            raise ValueError(
                f"a window of {window} rows takes the rows as they come and cannot use on=; "
                f'leave it out, or give a span of time such as "{window}D"'
            )
        return _row_windows(length, int(window), placement, groups, threads)
    nanoseconds = span_nanoseconds(window)
    on = time_index(values) if on is None else on
    if on is None:
        raise ValueError(f"the time window {window!r} needs timestamps: pass them as on=")
    ticks, rate = as_ticks(on)
    ticks = pair_rows(ticks, on, "on", values, "values", length)
    return _time_windows(ticks, _reach(nanoseconds * rate, placement), groups, threads)


def _row_windows(
    length: int, size: int, placement: Placement, groups: Groups | None, threads: int
) -> Windows:
    """Windows of `size` rows that end at each row, or are centred on it."""
    ahead = max(size - 1, 0) // 2 if placement.center else 0
    stop = min(ahead + placement.holds_end, length)
    start = min(max(ahead + 1 - size - placement.holds_start, -length), stop)
    order = None
    lows: Any = 0
    highs: Any = length
    if groups is not None:
        order, firsts = sort_by_group(groups)
        if not choice.is_small(length, length):
            from minplus.modes.group_windows import row_bounds

            starts, stops = row_bounds(firsts, start, stop, threads)
            return Windows(starts, stops, order)
        lows, highs = (np.repeat(ends, np.diff(firsts)) for ends in (firsts[:-1], firsts[1:]))

    def moved(step: int) -> np.ndarray:
        rows = np.arange(length if order is None else len(order), dtype=np.int32)
        if step > 1:  # clipped first, since the sum could overflow
            np.minimum(rows, highs - step, out=rows)
        rows += step
        return np.maximum(rows, lows, out=rows) if step < 0 else rows

    return Windows(moved(start), moved(stop), order)


def _reach(span: Fraction, placement: Placement) -> Reach:
    """Windows from t - span to t, or from t - span / 2 to t + span / 2. The span is in ticks."""
    part = span / 2 if placement.center else span

    def first_outside(is_closed: bool) -> int:
        return min(math.floor(part) + 1 if is_closed else math.ceil(part), _LAST_TICK)

    if placement.center:
        return Reach(first_outside(placement.holds_start), first_outside(placement.holds_end))
    return Reach(first_outside(placement.holds_start), None if placement.holds_end else 0)


def _time_windows(ticks: np.ndarray, reach: Reach, groups: Groups | None, threads: int) -> Windows:
    if groups is not None and not choice.is_small(len(ticks), len(ticks)):
        from minplus.modes.group_windows import time_bounds

        order, firsts = sort_by_group(groups)
        while (bounds := time_bounds(ticks, order, firsts, reach, threads)) is None:
            order = np.argsort(ticks, kind="stable")
            order = order[sort_by_group(groups.take(order))[0]]
        return Windows(bounds[0], bounds[1], order)
    by_time = np.argsort(ticks, kind="stable") if (ticks[1:] < ticks[:-1]).any() else None
    starts, stops = _sorted_time_bounds(ticks if by_time is None else ticks[by_time], reach)
    if groups is None:
        return Windows(starts, stops, by_time)
    order, firsts = sort_by_group(groups if by_time is None else groups.take(by_time))
    # A bound moves to the first row of its own group from there on.
    offsets = np.repeat(np.arange(groups.size) * (len(ticks) + 1), np.diff(firsts))
    starts, stops = np.searchsorted(offsets + order, offsets + np.stack([starts, stops])[:, order])
    return Windows(starts, stops, order if by_time is None else by_time[order])


def _sorted_time_bounds(ticks: np.ndarray, reach: Reach) -> tuple[np.ndarray, np.ndarray]:
    # Unsigned time since the first row holds any int64 difference.
    elapsed = ticks.view(np.uint64) - ticks[:1].view(np.uint64)
    if reach.ahead is None:
        stops = np.arange(1, len(ticks) + 1)
    elif reach.ahead:
        stops = np.searchsorted(elapsed, elapsed + np.minimum(~elapsed, reach.ahead - 1), "right")
    else:
        stops = np.searchsorted(elapsed, elapsed)
    starts = stops
    if reach.behind:
        starts = np.searchsorted(elapsed, elapsed - np.minimum(elapsed, reach.behind - 1))
    return np.minimum(starts, stops).astype(np.int32), stops.astype(np.int32)


def values_present(codes: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    """How many values that are not missing each window holds."""
    present = codes != MISSING
    if present.all():
        return stops - starts
    before = np.zeros(len(codes) + 1, np.int32)
    np.cumsum(present, out=before[1:])
    return before.take(stops) - before.take(starts)
