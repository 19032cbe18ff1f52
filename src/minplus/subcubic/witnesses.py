"""The lowest winning k of a bounded product, within the bound of Theorem 1.2.

With a in [0, R], a winning entry of b is within R below the result, so it lies in one of two
*windows* of R + 1 values. Each column is sorted by window and then by k, and cut into buckets.
A full bucket within one window has small entries, so a ring product tells if it holds a winner.
In each of its two windows, a result scans the first such bucket and the two partial ones.
"""

from typing import NamedTuple

import numpy as np

from minplus.runtime.jit import kernel
from minplus.subcubic.bounded import Buckets, small_sums, sorted_members
from minplus.subcubic.operands import ABSENT, from_zero, shifted
from minplus.subcubic.run import Run
from minplus.subcubic.tasks import over_rows

_SCANNED_BUCKETS = 3  # in a window, at most


class _Columns(NamedTuple):
    """Row j holds column j of b in bucket order: its rows, their entries and their windows."""

    members: np.ndarray
    entries: np.ndarray
    windows: np.ndarray
    bucket: int
    spread: int


def lowest_witnesses(
    a: np.ndarray, b: np.ndarray, values: np.ndarray, bucket: int, run: Run
) -> np.ndarray:
    """For each of the `values` of a ⋆ b that is not absent, the lowest k that gives it; else -1."""
    a, a_least, spread = from_zero(a, axis=1)
    values, (n, m) = shifted(values, -a_least), a.shape
    if m <= _SCANNED_BUCKETS * bucket:
        bucket = m + 1  # no bucket is full, so the ring is spared
    windows = np.where(b == ABSENT, ABSENT, b // (spread + 1)).T
    members = sorted_members(windows, run)
    entries, windows = (np.take_along_axis(table, members, axis=1) for table in (b.T, windows))
    top_windows = values // (spread + 1)
    first_buckets = np.full((*values.shape, 2), -1, np.int32)
    for start in range(0, m - bucket + 1, bucket):
        span = slice(start, start + bucket)
        window = windows[:, start]
        is_small = (window != ABSENT) & (window == windows[:, span.stop - 1])
        below = top_windows - window
        is_small &= ((values != ABSENT) & (below >= 0) & (below <= 1)).any(axis=0)
        run.count(entries_handled=values.size)
        if is_small.any():
            buckets = Buckets(np.arange(len(members)), members[:, span], entries[:, span])
            sums = small_sums(a, buckets.where(is_small), run)
            place = slice(None), is_small.nonzero()[0], window[is_small] & 1
            is_first = (sums == values[:, is_small]) & (first_buckets[place] < 0)
            first_buckets[place] = np.where(is_first, start, first_buckets[place])
    tables = map(np.ascontiguousarray, (members, entries, windows))
    columns = _Columns(next(tables), next(tables), next(tables), bucket, spread)
    witnesses = np.full(values.shape, -1)

    def scan(rows: slice) -> int:
        return _scan_windows(a[rows], columns, values[rows], first_buckets[rows], witnesses[rows])

    run.count(triples_listed=over_rows(scan, n, 2 * _SCANNED_BUCKETS * bucket * len(members), run))
    return witnesses


@kernel
def _scan_windows(
    a: np.ndarray,
    columns: _Columns,
    values: np.ndarray,
    first_buckets: np.ndarray,
    witnesses: np.ndarray,
) -> int:
    """Write the `witnesses`, which start as -1, and return the steps.

    `first_buckets[i, j, w & 1]` is where the first small bucket with a winner starts in window w.
    """
    members, entries, windows, bucket, spread = columns
    length, steps = windows.shape[1], 0
    for i in range(values.shape[0]):
        for j in range(values.shape[1]):
            value = values[i, j]
            if value == ABSENT:
                continue
            for window in range((value - spread) // (spread + 1), value // (spread + 1) + 1):
                place, high = 0, length
                while place < high:
                    middle = (place + high) >> 1
                    if windows[j, middle] < window:
                        place = middle + 1
                    else:
                        high = middle
                    steps += 1
                stop = (place + bucket - 1) // bucket * bucket
                while place < length and windows[j, place] == window:
                    steps += 1
                    if place == stop:
                        stop = place + bucket
                        is_small = stop <= length and windows[j, stop - 1] == window
                        if is_small and place != first_buckets[i, j, window & 1]:
                            place = stop
                            continue
                    k = members[j, place]
                    if a[i, k] == value - entries[j, place]:
                        if witnesses[i, j] < 0 or k < witnesses[i, j]:
                            witnesses[i, j] = k
                        break
                    place += 1
    return steps
