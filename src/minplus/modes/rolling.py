"""`rolling_mode`: one window for each row."""

from __future__ import annotations

from numbers import Integral
from typing import Any

import numpy as np

from minplus.modes.columns import as_column, library_of
from minplus.modes.encoding import MISSING, encode
from minplus.modes.keys import NO_MODE
from minplus.modes.limits import TIES, check_count, check_memory
from minplus.modes.methods.sweep import sweep_modes
from minplus.modes.result import Modes, decode
from minplus.modes.windows import row_windows, time_windows
from minplus.runtime.arrays import check_choice
from minplus.runtime.progress import progress_bar
from minplus.runtime.threads import thread_count


def rolling_mode(
    values: Any,
    window: Any,
    *,
    on: Any = None,
    min_periods: int | None = None,
    center: bool = False,
    ties: str = "smallest",
    threads: int | None = None,
    progress: bool = False,
) -> Modes:
    """Find the most frequent value, and its count, in the window that ends at each row.

    `values` and `ties` are as in `range_mode`. `window` is a number of rows, or a span of time
    such as "7D" or a timedelta. A span needs a timestamp for each row, from `on` or else from the
    index of a pandas series. Timestamps may be tied, unsorted or zoned; results keep the rows'
    order. As in pandas, a window of time t holds the rows in (t - span, t] up to its own, and
    `center=True` moves it on by half its length.

    A result is masked if its window has fewer than `min_periods` values that are not missing. The
    default is the whole window for a number of rows, and 1 for a span.

    The time is linear in the rows, whatever the window, plus a sort for unsorted timestamps.

    >>> rolling_mode([1, 1, 2, 2, 2, 3], 3).values.tolist()
    [None, None, 1, 2, 2, 2]
    >>> seconds = np.array([0, 1, 2, 10], "datetime64[s]")
    >>> rolling_mode(["a", "a", "b", "b"], "3s", on=seconds).values.tolist()
    ['a', 'a', 'a', 'b']
    """
    check_choice("ties", ties, TIES)
    threads = thread_count(threads)
    if min_periods is not None and not (_is_whole(min_periods) and min_periods >= 0):
        raise ValueError(f"min_periods must be a whole number, 0 or more, not {min_periods!r}")
    column = as_column(values, "values")
    check_count(len(column), "rows")
    check_memory(len(column), len(column))
    if _is_whole(window):
        needed = int(window if min_periods is None else min_periods)
        _check_row_window(window, needed, on)
        starts, stops, order = row_windows(len(column), int(window), center)
    else:
        needed = 1 if min_periods is None else int(min_periods)
        on = _time_index(values) if on is None else on
        starts, stops, order = time_windows(len(column), window, on, center)
    codes, kinds = encode(column, need_order=ties == "smallest")
    if order is not None:
        codes = codes[order]
    with progress_bar(progress, len(codes), "Windows") as advance:
        keys = sweep_modes(codes, len(kinds), starts, stops, threads, advance)
    if needed > 1:
        keys[_values_present(codes, starts, stops) < needed] = NO_MODE
    if order is not None:
        keys[order] = keys.copy()
    return decode(keys, kinds)


def _is_whole(number: Any) -> bool:
    return isinstance(number, Integral) and not isinstance(number, bool | np.timedelta64)


def _check_row_window(window: int, min_periods: int, on: Any) -> None:
    if window < 0:
        raise ValueError(f"window must be 0 or more rows, not {window}")
    if min_periods > window:
        raise ValueError(f"min_periods is {min_periods}, more than the window of {window} rows")
    if on is not None:
        raise ValueError(
            f"a window of {window} rows takes the rows as they come and cannot use on=; "
            f'leave it out, or give a span of time such as "{window}D"'
        )


def _time_index(values: Any) -> Any:
    if library_of(values) != "pandas":
        return None
    import pandas as pd

    index = getattr(values, "index", None)
    is_time = isinstance(index, pd.Index) and (
        index.dtype.kind in "mM" or isinstance(index, pd.PeriodIndex)
    )
    return index if is_time else None


def _values_present(codes: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    present = codes != MISSING
    if present.all():
        return stops - starts
    before = np.zeros(len(codes) + 1, np.int32)
    np.cumsum(present, out=before[1:])
    return before.take(stops) - before.take(starts)
