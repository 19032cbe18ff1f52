"""`range_mode`: check the input and choose a method."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from minplus.modes.columns import as_column
from minplus.modes.encoding import as_own_codes, encode
from minplus.modes.limits import TIES, check_count, check_memory
from minplus.modes.methods.blocks import block_modes
from minplus.modes.methods.counting import counted_modes, total_length
from minplus.modes.methods.sweep import moves_forward, sweep_modes
from minplus.modes.ranges import checked_ranges, covered_part
from minplus.modes.result import Modes, decode
from minplus.runtime.arrays import check_choice
from minplus.runtime.progress import progress_bar
from minplus.runtime.threads import thread_count

METHODS = ("auto", "sweep", "blocks", "subcubic")
# Measured costs, in rows counted directly. The methods have one per row and one per range.
_SWEEP_COSTS = (16, 4)
_BLOCKS_COSTS = (24, 96)
_COST_TO_COVER = 24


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
    engine = _named_engine(method, starts, stops, ties)
    if not len(starts):
        return decode(np.empty(0, np.int64), encode(column[:0], need_order=False).kinds)
    length = total_length(starts, stops)
    if length + _COST_TO_COVER * len(starts) < len(column):
        check_memory(length, len(starts))
        column, starts, stops = covered_part(column, starts, stops)
    else:
        check_memory(len(column), len(starts))
    engine = engine or _cheapest_engine(len(column), starts, stops)
    encoded = as_own_codes(column) if engine is counted_modes else None
    codes, kinds = encoded or encode(column, need_order=ties == "smallest")
    with progress_bar(progress, len(starts), "Ranges") as advance:
        keys = engine(codes, len(kinds), starts, stops, threads, advance)
    return decode(keys, kinds)


def _cheapest_engine(rows: int, starts: np.ndarray, stops: np.ndarray) -> Callable[..., np.ndarray]:
    is_forward = moves_forward(starts, stops)
    per_row, per_range = _SWEEP_COSTS if is_forward else _BLOCKS_COSTS
    if total_length(starts, stops) <= per_row * rows + per_range * len(starts):
        return counted_modes
    return sweep_modes if is_forward else block_modes


def _named_engine(
    method: str, starts: np.ndarray, stops: np.ndarray, ties: str
) -> Callable[..., np.ndarray] | None:
    if method == "subcubic":
        from minplus.modes.methods.subcubic import subcubic_modes

        return partial(subcubic_modes, smallest=ties == "smallest")
    if method == "sweep":
        if moves_forward(starts, stops):
            return sweep_modes
        return partial(_sweep_in_order, _forward_order(starts, stops))
    return block_modes if method == "blocks" else None


def _forward_order(starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    order = np.lexsort((stops, starts))
    if (steps_back := np.diff(stops[order]) < 0).any():
        outer, inner = order[steps_back.argmax() :][:2]
        raise ValueError(
            f'method="sweep" needs windows that move forward, but range {inner}, '
            f"[{starts[inner]}, {stops[inner]}), lies inside range {outer}, "
            f'[{starts[outer]}, {stops[outer]}); use method="blocks"'
        )
    return order


def _sweep_in_order(
    order: np.ndarray,
    codes: np.ndarray,
    kinds: int,
    starts: np.ndarray,
    stops: np.ndarray,
    threads: int,
    advance: Callable[[float], None],
) -> np.ndarray:
    keys = np.empty(len(order), np.int64)
    keys[order] = sweep_modes(codes, kinds, starts[order], stops[order], threads, advance)
    return keys
