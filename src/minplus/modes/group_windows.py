"""The windows of many rows in groups, group by group on all threads.

`windows` gives the same bounds in NumPy, at the cost of several more passes and searches.
"""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING

import numpy as np

from minplus.modes.choice import GROUPED_ROWS_PER_TASK
from minplus.runtime.arrays import read_only
from minplus.runtime.jit import kernel
from minplus.runtime.threads import run_tasks

if TYPE_CHECKING:
    from minplus.modes.windows import Reach


def _runs(firsts: np.ndarray) -> list[np.ndarray]:
    """Cut `firsts` into runs of groups, each with the end of its last."""
    rows = np.arange(0, firsts[-1], GROUPED_ROWS_PER_TASK, dtype=firsts.dtype)
    cuts = [*np.unique(np.searchsorted(firsts, rows)).tolist(), len(firsts) - 1]
    return [firsts[low : high + 1] for low, high in itertools.pairwise(cuts)]


def row_bounds(firsts: np.ndarray, start: int, stop: int, threads: int) -> np.ndarray:
    """[start or stop, row]: each row moved by these two steps, but kept within its group."""
    bounds, runs = np.empty((2, firsts[-1]), np.int32), _runs(firsts)
    run_tasks(lambda run, _: _move_rows(runs[run], start, stop, bounds), len(runs), threads)
    return bounds


def time_bounds(
    ticks: np.ndarray, order: np.ndarray, firsts: np.ndarray, reach: Reach, threads: int
) -> np.ndarray | None:
    """[start or stop, row] for the rows in `order`, or None if time goes back within a group."""
    bounds, runs = np.empty((2, firsts[-1]), np.int32), _runs(firsts)
    limits = np.uint64(reach.behind), np.uint64(reach.ahead or 0), reach.ahead is None
    is_sorted = np.empty(len(runs), bool)

    def task(run: int, _: int) -> None:
        own = ticks[order[runs[run][0] : runs[run][-1]]]
        is_sorted[run] = _follow_times(read_only(own), runs[run], *limits, bounds)

    run_tasks(task, len(runs), threads)
    return bounds if is_sorted.all() else None


@kernel
def _move_rows(firsts: np.ndarray, start: int, stop: int, bounds: np.ndarray) -> None:
    group = 0
    for row in range(firsts[0], firsts[-1]):
        while firsts[group + 1] <= row:
            group += 1
        low, high = firsts[group], firsts[group + 1]
        bounds[0, row] = min(max(row + start, low), high)
        bounds[1, row] = min(max(row + stop, low), high)


@kernel
def _follow_times(
    ticks: np.ndarray,
    firsts: np.ndarray,
    behind: int,
    ahead: int,
    ends_at_row: bool,
    bounds: np.ndarray,
) -> bool:
    """Write the bounds of these groups, whose ticks start at `ticks[0]`, unless one is unsorted."""
    base = np.int64(firsts[0])
    for group in range(len(firsts) - 1):
        start = stop = low = firsts[group] - base
        high = firsts[group + 1] - base
        for row in range(low, high):
            now = ticks[row]
            if row > low and now < ticks[row - 1]:
                return False
            # Unsigned, a difference holds whatever int64 ticks it comes from.
            while start < row and np.uint64(now - ticks[start]) >= behind:
                start += 1
            if ends_at_row or ahead:
                stop = max(stop, row + 1)
            elif ticks[stop] < now:
                stop = row
            while ahead and stop < high and np.uint64(ticks[stop] - now) < ahead:
                stop += 1
            bounds[0, base + row] = base + (min(start, stop) if behind else stop)
            bounds[1, base + row] = base + stop
    return True
