"""Batch range mode as in Vassilevska Williams and Xu (2020), through a monotone min-plus product.

Modes of at most T copies come from `rare_modes`. For the rest, the column is halved again and
again. The ranges that cross a middle share one product, which gives the mode's count for every
span of whole blocks of T rows around that middle; its lowest witness is the smallest such mode, and
the two fringes add fewer than 2T candidates.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from minplus.modes.keys import count_of, key_of
from minplus.modes.methods.rare import Index, index_rows, rare_modes
from minplus.modes.occurrences import list_occurrences, rank
from minplus.runtime.jit import kernel
from minplus.runtime.sizes import ceil_div
from minplus.runtime.threads import run_tasks
from minplus.subcubic.applications import application
from minplus.subcubic.monotone import multiply_monotone
from minplus.subcubic.operands import require_workspace
from minplus.subcubic.parameters import Tuning
from minplus.subcubic.run import Run

_RANGES_PER_TASK = 2048


class _Cores(NamedTuple):
    """By (s, t): the smallest frequent mode of s blocks before the middle and t blocks after."""

    counts: np.ndarray
    codes: np.ndarray
    middle: int
    block: int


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
    with application(threads) as (tuning, run):
        block = threshold or min(tuning.threshold_for(len(codes)), max(len(codes), 1))
        run.note(threshold=block)
        with run.phase("rare values"):
            index = index_rows(codes, list_occurrences(codes, kinds))
            run.count(entries_handled=len(codes) + len(starts) * len(starts).bit_length())
            keys, unanswered = rare_modes(index, starts, stops, block, smallest, run)
        advance(len(keys) - len(unanswered))

        def answer(cores: _Cores, queries: np.ndarray) -> None:
            steps = []

            def task(number: int, _: int) -> None:
                part = queries[number * _RANGES_PER_TASK : (number + 1) * _RANGES_PER_TASK]
                steps.append(_answer(index, cores, starts, stops, part, keys))
                advance(len(part))

            with run.phase("fringes"):
                run_tasks(task, ceil_div(len(queries), _RANGES_PER_TASK), threads)
                run.count(entries_handled=sum(steps))

        # Each range left holds over T copies of one value, so its segment has a frequent value.
        segments = [(0, len(codes), unanswered)]
        while segments:
            low, high, queries = segments.pop()
            if len(queries):
                middle = (low + high) // 2
                with run.phase("tables"):
                    before, after = stops[queries] <= middle, starts[queries] >= middle
                    run.count(entries_handled=len(queries))
                if len(crossing := queries[~before & ~after]):
                    modes = _multiply(codes[low:high], middle - low, block, tuning, run)
                    answer(_Cores(*modes, middle, block), crossing)
                segments += [(low, middle, queries[before]), (middle, high, queries[after])]
    return keys


def _multiply(
    segment: np.ndarray, middle: int, block: int, tuning: Tuning, run: Run
) -> tuple[np.ndarray, np.ndarray]:
    """The counts and the codes of a `_Cores`."""
    with run.phase("tables"):
        present, totals = np.unique(segment[segment >= 0], return_counts=True)
        frequent = present[totals > block]
        blocks = len(segment) // (2 * block) + 2
        require_workspace(blocks, len(frequent), blocks)
        a = _negated_counts(segment[:middle][::-1], frequent, block)
        b = _negated_counts(segment[middle:], frequent, block).T.copy()
        run.count(entries_handled=len(segment) * len(segment).bit_length() + a.size + b.size)
    witnesses = np.full((len(a), b.shape[1]), -1)
    counts = -multiply_monotone(a, b, block, tuning, run, witnesses)
    return counts, frequent[witnesses].astype(np.int64)


def _negated_counts(side: np.ndarray, frequent: np.ndarray, block: int) -> np.ndarray:
    """Entry (s, x) is minus the copies of `frequent[x]` in the first s blocks."""
    blocks = len(side) // block
    side = side[: blocks * block]
    columns = np.searchsorted(frequent, side).clip(max=len(frequent) - 1)
    rows = np.flatnonzero(frequent[columns] == side)
    cells = (rows // block + 1) * len(frequent) + columns[rows]
    counts = np.bincount(cells, minlength=(blocks + 1) * len(frequent))
    return -counts.reshape(blocks + 1, -1).cumsum(axis=0, dtype=np.int64)


@kernel
def _challenge(
    index: Index, low: int, high: int, start: int, stop: int, best: int
) -> tuple[int, int]:
    """The best of a key and the values of rows [low, high) in [start, stop), and the rows tried."""
    codes, ranks, rows, firsts = index
    tried = 0
    for row in range(low, high):
        code = codes[row]
        tried += 1
        if code >= 0 and firsts[code + 1] - firsts[code] >= count_of(best):
            first = rank(rows, firsts[code], ranks[row], start)
            needed = first + count_of(best)
            if needed <= firsts[code + 1] and rows[needed - 1] < stop:
                last = rank(rows, needed, firsts[code + 1], stop)
                best = max(best, key_of(last - first, code))
    return best, tried


@kernel
def _answer(
    index: Index,
    cores: _Cores,
    starts: np.ndarray,
    stops: np.ndarray,
    queries: np.ndarray,
    keys: np.ndarray,
) -> int:
    """Raise the `keys` of ranges that cross the middle to their modes; return the candidates."""
    middle, block, steps = cores.middle, cores.block, 0
    for query in queries:
        start, stop = np.int64(starts[query]), np.int64(stops[query])
        s, t = (middle - start) // block, (stop - middle) // block
        best = max(keys[query], key_of(cores.counts[s, t], cores.codes[s, t]))
        best, before = _challenge(index, start, middle - s * block, start, stop, best)
        keys[query], after = _challenge(index, middle + t * block, stop, start, stop, best)
        steps += 1 + before + after
    return steps
