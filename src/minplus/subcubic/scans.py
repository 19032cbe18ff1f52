"""The compiled loops that evaluate listed sums one by one."""

import numpy as np

from minplus.runtime.jit import inline, kernel
from minplus.subcubic.operands import ABSENT
from minplus.subcubic.run import Run
from minplus.subcubic.tasks import over_rows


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


@inline
def relax(best: np.ndarray, witnesses: np.ndarray, i: int, k: int, j: int, total: int) -> None:
    """Offer one sum. Unless `witnesses` is empty, it follows the lowest k among the least sums."""
    if len(witnesses) == 0:
        best[i, j] = total if total < best[i, j] else best[i, j]
    elif total < best[i, j] or (total == best[i, j] and k < witnesses[i, j]):
        best[i, j], witnesses[i, j] = total, k


@kernel
def _relax_entries(
    a: np.ndarray, places: np.ndarray, entries: np.ndarray, best: np.ndarray, witnesses: np.ndarray
) -> int:
    """Relax `best` with the `entries` of b at `places` (k, j); return the sums looked at."""
    looked_at = 0
    for i in range(a.shape[0]):
        for place in range(len(entries)):
            k, j = places[place, 0], places[place, 1]
            if a[i, k] != ABSENT:
                relax(best, witnesses, i, k, j, a[i, k] + entries[place])
            looked_at += 1
    return looked_at


def relax_with(
    a: np.ndarray,
    b: np.ndarray,
    chosen: np.ndarray,
    best: np.ndarray,
    witnesses: np.ndarray,
    run: Run,
) -> None:
    """Relax `best` with every sum of the `chosen` entries of b, none of which is absent."""
    places, entries = np.argwhere(chosen).copy(order="C"), b[chosen]

    def task(rows: slice) -> int:
        return _relax_entries(a[rows], places, entries, best[rows], witnesses[rows])

    run.count(triples_listed=over_rows(task, len(a), len(entries), run), entries_handled=b.size)
