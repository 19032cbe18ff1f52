"""The compiled loops that evaluate listed sums one by one."""

import numpy as np

from minplus.runtime.jit import kernel
from minplus.subcubic.operands import ABSENT


@kernel
def scan_buckets(
    a: np.ndarray,
    columns: np.ndarray,
    members: np.ndarray,
    entries: np.ndarray,
    is_hit: np.ndarray,
    scans: np.ndarray,
    best: np.ndarray,
) -> int:
    """Relax `best` with one large bucket of each of the `columns`; return the sums looked at.

    a is non-negative. Row c of `members` and `entries` holds the rows of b in the bucket of
    `columns[c]` and their entries, in increasing order. `scans` counts each result's hits so far.
    """
    looked_at = 0
    for i in range(a.shape[0]):
        for c in range(len(columns)):
            j = columns[c]
            if not is_hit[i, c] or scans[i, j] == 2:
                continue
            scans[i, j] += 1
            least = best[i, j]
            place = 0
            while place < entries.shape[1] and entries[c, place] < least:
                left = a[i, members[c, place]]
                if left != ABSENT and left + entries[c, place] < least:
                    least = left + entries[c, place]
                place += 1
            best[i, j] = least
            looked_at += place
    return looked_at


@kernel
def relax_entries(
    a: np.ndarray, rows: np.ndarray, columns: np.ndarray, entries: np.ndarray, best: np.ndarray
) -> int:
    """Relax `best` with some entries of b, given by position; return the sums looked at."""
    for i in range(a.shape[0]):
        for place in range(len(entries)):
            left, j = a[i, rows[place]], columns[place]
            if left != ABSENT and left + entries[place] < best[i, j]:
                best[i, j] = left + entries[place]
    return a.shape[0] * len(entries)


@kernel
def first_witnesses(
    a: np.ndarray,
    b_columns: np.ndarray,
    values: np.ndarray,
    indices: np.ndarray,
) -> int:
    """Move each index that is not -1 up to the first winning k; return the sums looked at."""
    looked_at = 0
    for i in range(a.shape[0]):
        for j in range(b_columns.shape[0]):
            k = indices[i, j]
            while k >= 0 and (
                a[i, k] == ABSENT
                or b_columns[j, k] == ABSENT
                or a[i, k] + b_columns[j, k] != values[i, j]
            ):
                k += 1
            looked_at += k - indices[i, j] + 1
            indices[i, j] = k
    return looked_at
