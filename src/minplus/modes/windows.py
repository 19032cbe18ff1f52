"""Turn rolling windows into ranges, with the meaning that pandas gives them."""

from __future__ import annotations

import math
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from minplus.modes.columns import library_of
from minplus.modes.encoding import MISSING
from minplus.modes.timestamps import as_ticks, span_nanoseconds

_LAST_TICK = 2**64 - 1


class Windows(NamedTuple):
    """One range for each row, over the rows taken in `order` (None: as they are)."""

    starts: np.ndarray
    stops: np.ndarray
    order: np.ndarray | None = None


def row_windows(length: int, size: int, center: bool) -> Windows:
    """Windows of `size` rows that end at each row, or are centred on it."""
    ahead = max(size - 1, 0) // 2 if center else 0
    ends = np.arange(1, length + 1, dtype=np.int32)
    behind, ahead = min(size - ahead, length), min(ahead, length)
    return Windows(np.maximum(ends - behind, 0), np.minimum(ends, length - ahead) + ahead)


def time_windows(length: int, window: Any, on: Any, center: bool) -> Windows:
    """Windows (t - span, t] that end at each row, or (t - span / 2, t + span / 2]."""
    nanoseconds = span_nanoseconds(window)
    if on is None:
        raise ValueError(f"the time window {window!r} needs timestamps: pass them as on=")
    ticks, rate = as_ticks(on)
    if len(ticks) != length:
        unpaired = "values" if length > len(ticks) else "on"
        raise ValueError(
            f"values has {length} rows and on has {len(ticks)}: "
            f"{unpaired}[{min(length, len(ticks))}] has no partner"
        )
    order = None
    if (ticks[1:] < ticks[:-1]).any():
        order = np.argsort(ticks, kind="stable")
        ticks = ticks[order]
    # Unsigned time since the first row holds any int64 difference.
    elapsed = ticks.view(np.uint64) - ticks[:1].view(np.uint64)
    reach = nanoseconds * rate / (2 if center else 1)
    behind = np.uint64(min(math.ceil(reach), _LAST_TICK))
    starts = np.searchsorted(elapsed, elapsed - np.minimum(elapsed, behind), side="right")
    starts[elapsed < behind] = 0
    if center:
        ahead = np.uint64(min(math.floor(reach), _LAST_TICK))
        stops = np.searchsorted(elapsed, elapsed + np.minimum(~elapsed, ahead), side="right")
    else:
        stops = np.arange(1, length + 1)
    return Windows(np.minimum(starts, stops).astype(np.int32), stops.astype(np.int32), order)


def is_whole(number: Any) -> bool:
    return isinstance(number, Integral) and not isinstance(number, bool | np.timedelta64)


def check_row_window(window: int, min_periods: int, on: Any) -> None:
    if window < 0:
        raise ValueError(f"window must be 0 or more rows, not {window}")
    if min_periods > window:
        raise ValueError(f"min_periods is {min_periods}, more than the window of {window} rows")
    if on is not None:
        raise ValueError(
            f"a window of {window} rows takes the rows as they come and cannot use on=; "
            f'leave it out, or give a span of time such as "{window}D"'
        )


def time_index(values: Any) -> Any:
    if library_of(values) != "pandas":
        return None
    import pandas as pd

    index = getattr(values, "index", None)
    is_time = isinstance(index, pd.Index) and (
        index.dtype.kind in "mM" or isinstance(index, pd.PeriodIndex)
    )
    return index if is_time else None


def values_present(codes: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    present = codes != MISSING
    if present.all():
        return stops - starts
    before = np.zeros(len(codes) + 1, np.int32)
    np.cumsum(present, out=before[1:])
    return before.take(stops) - before.take(starts)
