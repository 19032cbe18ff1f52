"""The public functions: check the arguments, choose a method, wrap its answer."""

from __future__ import annotations

from typing import Any

import numpy as np

from minplus.modes import choice
from minplus.modes.capacity import check_count, check_memory
from minplus.modes.columns import as_column
from minplus.modes.encoding import as_own_codes, encode
from minplus.modes.groups import gathered, scatter
from minplus.modes.labels import as_raster
from minplus.modes.methods import load_method
from minplus.modes.neighbourhoods import as_footprint
from minplus.modes.ranges import checked_ranges, covered_part, forward_order
from minplus.modes.rasters import Rules, filter_raster
from minplus.modes.result import NO_MODE, Modes, decode
from minplus.modes.series import origin_of
from minplus.modes.windows import CLOSED, Placement, is_row_count, rolling_windows, values_present
from minplus.runtime.arrays import check_choice
from minplus.runtime.progress import progress_bar
from minplus.runtime.threads import thread_count

METHODS = ("auto", "sweep", "blocks", "subcubic")
TIES = ("smallest", "any")
FILTER_TIES = ("smallest", "center")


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

    Parameters
    ----------
    values : list, NumPy array, or pandas, polars or Arrow column
        Numbers, strings, dates or categories. None, NaN, NaT and masked entries are skipped.
    starts, stops : sequences of whole numbers
        Row positions with 0 <= start <= stop <= len(values). Two series pair up by label.
    ties : {"smallest", "any"}
        "smallest" gives the least of the most frequent values. "any" allows any of them, and also
        takes values that cannot be ordered.
    method : {"auto", "sweep", "blocks", "subcubic"}
        "sweep" refuses a range that lies strictly inside another; "blocks" takes any ranges.
        "auto" picks between them and plain counting. "subcubic" is the algorithm of Vassilevska
        Williams and Xu, which is slower in practice; `minplus.subcubic.counted` reports its work.
    threads : int, optional
        By default MINPLUS_THREADS, or else the usable cores.
    progress : bool
        Show a bar on standard error.

    Returns
    -------
    Modes
        A mode and a count for each range.

    Raises
    ------
    ValueError
        For a range that is reversed, out of bounds or not whole.
    TypeError
        For values that cannot be hashed or, under "smallest", ordered.

    Notes
    -----
    For n rows and q ranges, "sweep" takes O(n + q). "blocks" takes about n sqrt(q) steps at worst,
    and near-linear time on most data.

    Examples
    --------
    >>> modes = range_mode([3, 7, 1, 2, 1], starts=[1, 3, 0], stops=[5, 4, 4])
    >>> modes.values.tolist(), modes.counts.tolist()
    ([1, 2, 1], [2, 1, 1])
    """
    check_choice("ties", ties, TIES)
    check_choice("method", method, METHODS)
    threads = thread_count(threads)
    column = as_column(values, "values")
    check_count(len(column), "rows")
    origin = origin_of(values, starts)
    starts, stops = checked_ranges(starts, stops, len(column))
    check_count(len(starts), "ranges")
    order = forward_order(starts, stops) if method == "sweep" else None
    if order is not None:
        starts, stops = starts[order], stops[order]
    if not len(starts):
        return decode(np.empty(0, np.int64), encode(column[:0], need_order=False).kinds, origin)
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
    return decode(keys, kinds, origin)


def rolling_mode(
    values: Any,
    window: Any,
    *,
    on: Any = None,
    by: Any = None,
    min_periods: int | None = None,
    center: bool = False,
    closed: str = "right",
    ties: str = "smallest",
    threads: int | None = None,
    progress: bool = False,
) -> Modes:
    """Find the most frequent value, and its count, in the window that ends at each row.

    Parameters
    ----------
    values : list, NumPy array, or pandas, polars or Arrow column
        As in `range_mode`.
    window : int, str or timedelta
        A number of rows, or a fixed span of time such as "7D". As in pandas, the window of a row
        at time t holds the rows in (t - span, t], up to its own.
    on : column of timestamps, optional
        For a span; by default the index of a series. They may be tied, unsorted or zoned.
    by : column or frame, optional
        A group key for each row. A window holds only rows of its own group, and a row whose key
        is missing has no mode. If `values` is a series, `on` and `by` pair with it by label.
    min_periods : int, optional
        A window with fewer values that are not missing has no mode. The default is the whole
        window for a number of rows, and 1 for a span.
    center : bool
        Move each window on by half its length.
    closed : {"right", "left", "both", "neither"}
        Which ends belong to the window, as in pandas. "left" leaves out the row itself.
    ties : {"smallest", "any"}
        As in `range_mode`.
    threads : int, optional
        By default MINPLUS_THREADS, or else the usable cores.
    progress : bool
        Show a bar on standard error.

    Returns
    -------
    Modes
        A mode and a count for each row, in the rows' own order.

    Raises
    ------
    ValueError
        For a span of months or years, a missing timestamp, or columns that do not pair up.

    Notes
    -----
    The time is linear in the rows, whatever the window, plus a sort for unsorted timestamps.

    Examples
    --------
    >>> rolling_mode([1, 1, 2, 2, 2, 3], 3).values.tolist()
    [None, None, 1, 2, 2, 2]
    >>> rolling_mode([1, 8, 1, 9, 2], 2, by=["ann", "bo", "ann", "bo", "ann"]).values.tolist()
    [None, None, 1, 8, 1]
    >>> seconds = np.array([0, 1, 2, 10], "datetime64[s]")
    >>> rolling_mode(["a", "a", "b", "b"], "3s", on=seconds).values.tolist()
    ['a', 'a', 'a', 'b']
    """
    check_choice("ties", ties, TIES)
    closed = "right" if closed is None else closed  # the default of pandas
    check_choice("closed", closed, CLOSED)
    threads = thread_count(threads)
    if min_periods is None:
        min_periods = window if is_row_count(window) else 1
    elif not (is_row_count(min_periods) and min_periods >= 0):
        raise ValueError(f"min_periods must be a whole number, 0 or more, not {min_periods!r}")
    elif is_row_count(window) and 0 <= window < min_periods:
        raise ValueError(f"min_periods is {min_periods}, more than the window of {window} rows")
    column = as_column(values, "values")
    rows = len(column)
    check_count(rows, "rows")
    check_memory(rows, rows)
    placement = Placement(bool(center), closed)
    starts, stops, order = rolling_windows(values, rows, window, on, by, placement, threads)
    codes, kinds = encode(column, need_order=ties == "smallest")
    if order is not None:
        codes = gathered(codes, order, threads)
    method = load_method(choice.window_method(rows, starts, stops), ties)
    with progress_bar(progress, len(codes), "Windows") as advance:
        keys = method(codes, len(kinds), starts, stops, threads, advance)
    if min_periods > 1:
        keys[values_present(codes, starts, stops) < int(min_periods)] = NO_MODE
    if order is not None:
        found, keys = keys, np.full(rows, NO_MODE, np.int64)
        scatter(found, order, keys, threads)
    return decode(keys, kinds, origin_of(values, values))


def mode_filter(
    labels: Any,
    size: int | tuple[int, ...] = 3,
    *,
    footprint: Any = None,
    nodata: Any = None,
    keep_nodata: bool = False,
    ties: str = "smallest",
    threads: int | None = None,
    progress: bool = False,
) -> Modes:
    """Find the most frequent label around each cell of a raster or volume: the majority filter.

    Parameters
    ----------
    labels : array with 2 or 3 axes
        Any number of labels of any ordered type. NaN, None and masked cells are missing. A Dask
        array gives lazy modes and counts.
    size : int or tuple of int
        The sides of a box around each cell. An even side reaches one cell further back than
        ahead. Windows are cut off at the border.
    footprint : array of booleans, optional
        A window of any shape, in place of `size`. Its cell `side // 2` lies on the cell itself.
    nodata : label, optional
        Cells with this label are missing too. Missing cells are not counted.
    keep_nodata : bool
        Leave missing cells without a mode. By default they get that of their window.
    ties : {"smallest", "center"}
        The least of the most frequent labels wins, or the cell's own if it is one of them.
    threads : int, optional
        By default MINPLUS_THREADS, or else the usable cores.
    progress : bool
        Show a bar on standard error.

    Returns
    -------
    Modes
        In the shape of `labels`. Where a window holds no label the mode is masked, and
        `values.filled()` puts `nodata` there.

    Raises
    ------
    ValueError
        For labels with another number of axes, or a window that is empty or does not match them.

    Notes
    -----
    The time for a cell grows at most with the window's width, not its area. With up to 255 labels
    it also grows with their number, but 64 cells are counted at once.

    Examples
    --------
    >>> modes = mode_filter([[1, 1, 2], [1, 5, 2], [1, 2, 2]])
    >>> modes.values.tolist(), modes.counts.tolist()
    ([[1, 1, 2], [1, 1, 2], [1, 2, 2]], [[3, 3, 2], [4, 4, 4], [2, 3, 3]])
    """
    check_choice("ties", ties, FILTER_TIES)
    threads = thread_count(threads)
    raster = as_raster(labels)
    window = as_footprint(size, footprint, labels, raster.shape)
    rules = Rules(ties == "center", bool(keep_nodata))
    return filter_raster(raster, window, nodata, rules, threads, progress)
