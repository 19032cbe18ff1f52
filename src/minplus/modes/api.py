"""The public functions: check the arguments, choose a method, wrap its answer."""

from __future__ import annotations

from typing import Any

import numpy as np

from minplus.modes import choice
from minplus.modes.capacity import check_count, check_memory
from minplus.modes.columns import as_column
from minplus.modes.encoding import as_own_codes, encode
from minplus.modes.methods import load_method
from minplus.modes.ranges import checked_ranges, covered_part, forward_order
from minplus.modes.result import NO_MODE, Modes, decode
from minplus.modes.windows import (
    check_row_window,
    is_whole,
    row_windows,
    time_index,
    time_windows,
    values_present,
)
from minplus.runtime.arrays import check_choice
from minplus.runtime.progress import progress_bar
from minplus.runtime.threads import thread_count

METHODS = ("auto", "sweep", "blocks", "subcubic")
TIES = ("smallest", "any")


def range_mode(
    values: Any,
    starts: Any,
    stops: Any,
    *,
    ties: str = "smallest",
    method: str = "auto",
    threads: int | None = None,
    progress: bool = False,
) -> Modes:
    """Find the most frequent value of `values[start:stop]`, and its count, for many ranges.

    `values` is one column of numbers, strings, dates or categories: a list, a NumPy array, or a
    pandas or polars series. None, NaN, NaT and masked entries are skipped. `starts` and `stops`
    are row positions with 0 <= start <= stop <= len(values); any other range raises ValueError.

    `ties="smallest"` gives the least of the most frequent values. `ties="any"` allows any of
    them, and also takes values that cannot be ordered.

    For n rows and q ranges, `method="sweep"` takes O(n + q) but refuses a range that lies strictly
    inside another. `"blocks"` takes any ranges, in about n sqrt(q) steps at worst and near-linear
    time on most data. `"subcubic"` is the algorithm of Vassilevska Williams and Xu, which is slower
    in practice. `"auto"` picks between the first two and plain counting.

    >>> modes = range_mode([3, 7, 1, 2, 1], starts=[1, 3, 0], stops=[5, 4, 4])
    >>> modes.values.tolist(), modes.counts.tolist()
    ([1, 2, 1], [2, 1, 1])
    """
    check_choice("ties", ties, TIES)
    check_choice("method", method, METHODS)
    threads = thread_count(threads)
    column = as_column(values, "values")
    check_count(len(column), "rows")
    starts, stops = checked_ranges(starts, stops, len(column))
    check_count(len(starts), "ranges")
    order = forward_order(starts, stops) if method == "sweep" else None
    if order is not None:
        starts, stops = starts[order], stops[order]
    if not len(starts):
        return decode(np.empty(0, np.int64), encode(column[:0], need_order=False).kinds)
    length = choice.total_length(starts, stops)
    if length + choice.COST_TO_COVER * len(starts) < len(column):
        check_memory(length, len(starts))
        column, starts, stops = covered_part(column, starts, stops)
    else:
        check_memory(len(column), len(starts))
    if method == "auto":
        method = choice.range_method(len(column), starts, stops)
    encoded = as_own_codes(column) if method == "counting" else None
    codes, kinds = encoded or encode(column, need_order=ties == "smallest")
    with progress_bar(progress, len(starts), "Ranges") as advance:
        keys = load_method(method, ties)(codes, len(kinds), starts, stops, threads, advance)
    if order is not None:
        keys[order] = keys.copy()
    return decode(keys, kinds)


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
    if min_periods is not None and not (is_whole(min_periods) and min_periods >= 0):
        raise ValueError(f"min_periods must be a whole number, 0 or more, not {min_periods!r}")
    column = as_column(values, "values")
    check_count(len(column), "rows")
    check_memory(len(column), len(column))
    if is_whole(window):
        needed = int(window if min_periods is None else min_periods)
        check_row_window(window, needed, on)
        starts, stops, order = row_windows(len(column), int(window), center)
    else:
        needed = 1 if min_periods is None else int(min_periods)
        on = time_index(values) if on is None else on
        starts, stops, order = time_windows(len(column), window, on, center)
    codes, kinds = encode(column, need_order=ties == "smallest")
    if order is not None:
        codes = codes[order]
    with progress_bar(progress, len(codes), "Windows") as advance:
        keys = load_method("sweep", ties)(codes, len(kinds), starts, stops, threads, advance)
    if needed > 1:
        keys[values_present(codes, starts, stops) < needed] = NO_MODE
    if order is not None:
        keys[order] = keys.copy()
    return decode(keys, kinds)
