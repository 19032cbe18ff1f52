"""Batch range mode as in Vassilevska Williams and Xu (2020), through a monotone min-plus product.

Modes of at most T copies come from `rare_modes`. For the rest, the column is halved again and
again. The ranges that cross a middle share one product, which gives the mode's count for every
span of whole blocks of T rows around that middle; the two fringes add fewer than 2T candidates.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from minplus.modes.keys import count_of, key_of
from minplus.modes.methods.rare import Index, index_rows, rare_modes
from minplus.modes.occurrences import list_occurrences, rank
from minplus.runtime.jit import inline, kernel
from minplus.runtime.memory import require_memory
from minplus.runtime.sizes import ceil_div
from minplus.runtime.threads import run_tasks
from minplus.subcubic import monotone_product
from minplus.subcubic.parameters import OMEGA

_RANGES_PER_TASK = 2048
# The frequent values, and the matrices A, B (transposed) and C of one middle.
_Tables = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]


def subcubic_modes(
    codes: np.ndarray,
    kinds: int,
    starts: np.ndarray,
    stops: np.ndarray,
    threads: int,
    advance: Callable[[float], None],
    *,
    smallest: bool,
    threshold: int | None = None,
) -> np.ndarray:
    """Return the key of a mode of each range. `threshold` is the paper's T."""
    block = threshold or max(1, round(len(codes) ** ((8 + OMEGA) / (19 + OMEGA))))
    index = index_rows(codes, list_occurrences(codes, kinds))
    keys, unanswered = rare_modes(index, starts, stops, block, smallest)
    advance(len(keys) - len(unanswered))

    def cross(low: int, middle: int, high: int, queries: np.ndarray) -> None:
        tables = _multiply(codes[low:high], middle - low, block, threads)

        def task(number: int, _: int) -> None:
            part = queries[number * _RANGES_PER_TASK : (number + 1) * _RANGES_PER_TASK]
            _answer(index, tables, middle, block, smallest, starts, stops, part, keys)
            advance(len(part))

        run_tasks(task, ceil_div(len(queries), _RANGES_PER_TASK), threads)

    # Each range left holds over T copies of one value, so its segment has a frequent value.
    segments = [(0, len(codes), unanswered)]
    while segments:
        low, high, queries = segments.pop()
        if len(queries):
            middle = (low + high) // 2
            before, after = stops[queries] <= middle, starts[queries] >= middle
            if len(crossing := queries[~before & ~after]):
                cross(low, middle, high, crossing)
            segments += [(low, middle, queries[before]), (middle, high, queries[after])]
    return keys


def _multiply(segment: np.ndarray, middle: int, block: int, threads: int) -> _Tables:
    present, totals = np.unique(segment[segment >= 0], return_counts=True)
    frequent = present[totals > block]
    blocks = len(segment) // (2 * block) + 2
    require_memory(8 * blocks * (4 * len(frequent) + blocks), 'method="subcubic"')
    a = _negated_counts(segment[:middle][::-1], frequent, block)
    b = _negated_counts(segment[middle:], frequent, block)
    c = monotone_product(a, b.T, drop=block, threads=threads).values
    return frequent, a, b, np.array(c, np.int64, order="C")


def _negated_counts(side: np.ndarray, frequent: np.ndarray, block: int) -> np.ndarray:
    """Entry (s, x) is minus the copies of `frequent[x]` in the first s blocks."""
    blocks = len(side) // block
    side = side[: blocks * block]
    columns = np.searchsorted(frequent, side).clip(max=len(frequent) - 1)
    rows = np.flatnonzero(frequent[columns] == side)
    cells = (rows // block + 1) * len(frequent) + columns[rows]
    counts = np.bincount(cells, minlength=(blocks + 1) * len(frequent))
    return -counts.reshape(blocks + 1, -1).cumsum(axis=0, dtype=np.int64)


@inline
def _first_reaching(counts: np.ndarray, last: int) -> int:
    """Return the least index at which a monotone line of C already equals its entry `last`."""
    low, high = 0, last
    while low < high:
        half = (low + high) >> 1
        if counts[half] == counts[last]:
            high = half
        else:
            low = half + 1
    return low


@inline
def _witness_block(c: np.ndarray, s: int, t: int, middle: int, block: int) -> int:
    """Return the start of a block that holds a copy of a mode of the core (s, t).

    The product has no witnesses, but the last block to raise the count holds one.
    """
    after = _first_reaching(c[s], t)
    if after:
        return middle + (after - 1) * block
    return middle - _first_reaching(c[:, 0], s) * block


@kernel
def _challenge(index: Index, low: int, high: int, start: int, stop: int, best: int) -> int:
    """Return the best of a key and the values of rows [low, high), counted in [start, stop)."""
    codes, ranks, rows, firsts = index
    for row in range(low, high):
        code = codes[row]
        if code >= 0 and firsts[code + 1] - firsts[code] >= count_of(best):
            first = rank(rows, firsts[code], ranks[row], start)
            needed = first + count_of(best)
            if needed <= firsts[code + 1] and rows[needed - 1] < stop:
                last = rank(rows, needed, firsts[code + 1], stop)
                best = max(best, key_of(last - first, code))
    return best


@kernel
def _answer(
    index: Index,
    tables: _Tables,
    middle: int,
    block: int,
    smallest: bool,
    starts: np.ndarray,
    stops: np.ndarray,
    queries: np.ndarray,
    keys: np.ndarray,
) -> None:
    frequent, a, b, c = tables
    for query in queries:
        start, stop, best = np.int64(starts[query]), np.int64(stops[query]), keys[query]
        s, t = (middle - start) // block, (stop - middle) // block
        if smallest:
            # The extra pass, over the frequent values: n / T steps a range, where the bound has T.
            column = 0
            while a[s, column] + b[t, column] != c[s, t]:
                column += 1
            best = max(best, key_of(-c[s, t], frequent[column]))
        elif c[s, t]:
            witnesses = _witness_block(c, s, t, middle, block)
            best = _challenge(index, witnesses, witnesses + block, start, stop, best)
        best = _challenge(index, start, middle - s * block, start, stop, best)
        keys[query] = _challenge(index, middle + t * block, stop, start, stop, best)
