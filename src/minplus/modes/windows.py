"""Turn rolling windows into ranges, with the meaning that pandas gives them."""

from __future__ import annotations

import math
from fractions import Fraction
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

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
    values: Any, length: int, window: Any, on: Any, by: Any, placement: Placement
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
        return _row_windows(length, int(window), placement, groups)
    nanoseconds = span_nanoseconds(window)
    on = time_index(values) if on is None else on
    if on is None:
        raise ValueError(f"the time window {window!r} needs timestamps: pass them as on=")
    ticks, rate = as_ticks(on)
    ticks = pair_rows(ticks, on, "on", values, "values", length)
    return _time_windows(ticks, nanoseconds * rate, placement, groups)


def _row_windows(length: int, size: int, placement: Placement, groups: Groups | None) -> Windows:
    """Windows of `size` rows that end at each row, or are centred on it."""
    ahead = max(size - 1, 0) // 2 if placement.center else 0
    stop = ahead + placement.holds_end
    start = min(ahead + 1 - size - placement.holds_start, stop)
    order, firsts = (
        (None, np.array([0, length], np.int32)) if groups is None else sort_by_group(groups)
    )
    rows = np.arange(firsts[-1], dtype=np.int32)

    def moved(step: int) -> np.ndarray:
        if step in (0, 1):
            return rows + step
        step, edges = (
            (max(step, -length), firsts[:-1]) if step < 0 else (min(step, length), firsts[1:])
        )
        edge = edges if groups is None else np.repeat(edges, np.diff(firsts))
        if step < 0:
            return np.maximum(rows + step, edge)
        return np.minimum(rows, edge - step) + step  # rows + step could overflow

    return Windows(moved(start), moved(stop), order)


def _time_windows(
    ticks: np.ndarray, span: Fraction, placement: Placement, groups: Groups | None
) -> Windows:
    """Windows from t - span to t, or from t - span / 2 to t + span / 2. The span is in ticks."""
    order = None
    if (ticks[1:] < ticks[:-1]).any():
        order = np.argsort(ticks, kind="stable")
        ticks = ticks[order]
    # Unsigned time since the first row holds any int64 difference.
    elapsed = ticks.view(np.uint64) - ticks[:1].view(np.uint64)
    reach = span / 2 if placement.center else span

    def whole_ticks(is_closed: bool) -> int:
        return math.floor(reach) if is_closed else math.ceil(reach) - 1

    starts = _rows_before(elapsed, -whole_ticks(placement.holds_start))
    if placement.center:
        stops = _rows_before(elapsed, whole_ticks(placement.holds_end) + 1)
    elif placement.holds_end:
        stops = np.arange(1, len(ticks) + 1)
    else:
        stops = _rows_before(elapsed, 0)
    if groups is not None:
        if order is not None:
            groups = groups._replace(codes=groups.codes[order])
        grouped, firsts = sort_by_group(groups)
        starts, stops = (_within_groups(bounds, grouped, firsts) for bounds in (starts, stops))
        order = grouped if order is None else order[grouped]
    return Windows(np.minimum(starts, stops).astype(np.int32), stops.astype(np.int32), order)


def _rows_before(elapsed: np.ndarray, shift: int) -> np.ndarray:
    """For each of these sorted times t, how many are less than t + shift."""
    if shift <= 0:
        return np.searchsorted(elapsed, elapsed - np.minimum(elapsed, min(-shift, _LAST_TICK)))
    latest = elapsed + np.minimum(~elapsed, min(shift - 1, _LAST_TICK))
    return np.searchsorted(elapsed, latest, side="right")


def _within_groups(bounds: np.ndarray, grouped: np.ndarray, firsts: np.ndarray) -> np.ndarray:
    """Carry each row's bound into the grouped order: its group's first row from there on."""
    offsets = np.repeat(np.arange(len(firsts) - 1) * (len(bounds) + 1), np.diff(firsts))
    return np.searchsorted(offsets + grouped, offsets + bounds[grouped])


def values_present(codes: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    """How many values that are not missing each window holds."""
    present = codes != MISSING
    if present.all():
        return stops - starts
    before = np.zeros(len(codes) + 1, np.int32)
    np.cumsum(present, out=before[1:])
    return before.take(stops) - before.take(starts)
