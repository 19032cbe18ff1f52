"""The paper's step for rare values: modes of at most `threshold` copies, in one pass per count.

A *run* of f copies starts at a row and ends at the f-th copy of that row's value. A range holds f
equal values exactly when it contains a run.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from minplus.modes.keys import NO_MODE, count_of, key_of
from minplus.modes.occurrences import Occurrences
from minplus.runtime.jit import inline, kernel
from minplus.subcubic.run import Run

_NEVER = 2**31 - 1


class Index(NamedTuple):
    """Each row's code (negative if missing) and its rank, and the two arrays of an Occurrences."""

    codes: np.ndarray
    ranks: np.ndarray
    rows: np.ndarray
    firsts: np.ndarray


def index_rows(codes: np.ndarray, occurrences: Occurrences) -> Index:
    rows, firsts = occurrences
    ranks = np.zeros(len(codes), np.int32)
    ranks[rows[: firsts[-1]]] = np.arange(firsts[-1])
    return Index(codes, ranks, rows, firsts)


def rare_modes(
    index: Index, starts: np.ndarray, stops: np.ndarray, threshold: int, smallest: bool, run: Run
) -> tuple[np.ndarray, np.ndarray]:
    """Return a key for each range, and the ranges whose mode exceeds the threshold.

    The keys of all other ranges are final.
    """
    keys = np.full(len(starts), NO_MODE, np.int64)
    active = np.argsort(starts, kind="stable")[::-1].copy()
    for copies in range(1, threshold + 2):
        holds = np.empty(len(active), np.bool_)
        steps = _find_runs(index, starts, stops, active, copies, keys, holds)
        if smallest and copies > 1 and not holds.all():
            tree = np.full(len(index.codes) + 1, _NEVER, np.int32)
            steps += len(tree) + _settle_ties(index, starts, stops, active[~holds], tree, keys)
        run.count(entries_handled=steps)
        active = active[holds]
        if not len(active):
            break
    return keys, active


@inline
def _run_end(index: Index, row: int, copies: int) -> int:
    codes, ranks, rows, firsts = index
    last = ranks[row] + copies - 1
    if codes[row] < 0 or last >= firsts[codes[row] + 1]:
        return _NEVER
    return rows[last]


@kernel
def _find_runs(
    index: Index,
    starts: np.ndarray,
    stops: np.ndarray,
    queries: np.ndarray,
    copies: int,
    keys: np.ndarray,
    holds: np.ndarray,
) -> int:
    """Give each range, in order of falling start, the run from there on that ends first.

    `holds[at]` tells whether that run lies within `queries[at]`. Returns the steps.
    """
    codes = index.codes
    row, earliest = len(codes), _NEVER
    for at in range(len(queries)):
        query = queries[at]
        while row > starts[query]:
            row -= 1
            earliest = min(earliest, _run_end(index, row, copies))
        holds[at] = earliest < stops[query]
        if holds[at]:
            keys[query] = key_of(copies, codes[earliest])
    return len(codes) - row + len(queries)


@kernel
def _settle_ties(
    index: Index,
    starts: np.ndarray,
    stops: np.ndarray,
    queries: np.ndarray,
    tree: np.ndarray,
    keys: np.ndarray,
) -> int:
    """Find the least value with a run in each range; all the ranges have the same count.

    `tree` is a Fenwick tree of the least code among the runs seen so far, by their end. Returns the
    steps.
    """
    codes, steps = index.codes, 0
    row, copies = len(codes), count_of(keys[queries[0]])
    for query in queries:
        while row > starts[query]:
            row -= 1
            steps += 1
            node = _run_end(index, row, copies) + 1
            while node < len(tree) and codes[row] < tree[node]:
                tree[node] = codes[row]
                node += node & -node
                steps += 1
        least, node = _NEVER, np.int64(stops[query])
        while node:
            least = min(least, tree[node])
            node &= node - 1
            steps += 1
        keys[query] = key_of(copies, least)
    return steps
