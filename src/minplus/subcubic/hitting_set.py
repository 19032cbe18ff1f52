"""Appendix A: choose Phase 2's columns without randomness."""

import numpy as np

from minplus.subcubic.halfspace.batch import FAR
from minplus.subcubic.halfspace.geometry import Geometry
from minplus.subcubic.halfspace.searches import full_lists
from minplus.subcubic.operands import ABSENT
from minplus.subcubic.run import Run

_SLAB_ENTRIES = 2**21


def heavy_lists(
    a: np.ndarray, geometry: Geometry, estimate: np.ndarray, error: int, length: int, run: Run
) -> np.ndarray:
    """For each pair (i, k) that Phase 3 would list `length` times or more, so many of its columns.

    The roles are swapped: column j is the point (-estimate[i, j], y(j)), and k asks for those
    within 2W - a[i, k]. Such a column keeps the pair within 3W, so a round on it covers the pair.
    """
    heights = np.where(estimate == ABSENT, ABSENT, -estimate)
    bounds = np.where(a == ABSENT, -FAR, 2 * error - a)
    return full_lists(geometry.transposed(), heights, bounds, length, run)


def _contain(lists: np.ndarray, rows: np.ndarray, column: int) -> np.ndarray:
    """Bisect the given sorted lists, all at once."""
    places, span = np.zeros(len(rows), np.intp), lists.shape[1]
    while span > 1:
        half = span // 2
        places += half * (lists[rows, places + half] <= column)
        span -= half
    return lists[rows, places] == column


def greedy_hitting_set(lists: np.ndarray, columns: int, run: Run) -> list[int]:
    """Columns that meet every list, taking each time the one that is in most lists left.

    That is at most (columns / length) · ln(lists) + 1 of them. Sorts each list in place.
    """
    step = 1 + _SLAB_ENTRIES // lists.shape[1]

    def occurrences(rows: np.ndarray) -> np.ndarray:
        counts = np.zeros(columns, np.int64)
        for start in range(0, len(rows), step):
            counts += np.bincount(lists[rows[start : start + step]].ravel(), minlength=columns)
        run.count(entries_handled=len(rows) * lists.shape[1] + columns)
        return counts

    for start in range(0, len(lists), step):
        lists[start : start + step].sort(axis=1)
    depth = lists.shape[1].bit_length()
    run.count(entries_handled=lists.size * depth)
    left = np.arange(len(lists))
    counts, chosen = occurrences(left), []
    while len(left):
        chosen.append(int(counts.argmax()))
        is_met = _contain(lists, left, chosen[-1])
        run.count(entries_handled=len(left) * depth)
        counts -= occurrences(left[is_met])
        left = left[~is_met]
    return chosen
