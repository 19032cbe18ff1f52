"""Count each range on its own: the cheapest way when the ranges are few or short."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from minplus.modes.choice import COUNTED_ROWS_PER_TASK, total_length
from minplus.modes.keys import NO_MODE, key_of
from minplus.runtime.arrays import read_only
from minplus.runtime.jit import kernel
from minplus.runtime.threads import run_tasks


def counted_modes(
    codes: np.ndarray,
    kinds: int,
    starts: np.ndarray,
    stops: np.ndarray,
    threads: int,
    advance: Callable[[float], None],
) -> np.ndarray:
    """Return the key of each range's mode, in time proportional to their total length."""
    keys = np.empty(len(starts), np.int64)
    work = total_length(starts, stops) + len(starts)
    tasks = min(len(starts), work // COUNTED_ROWS_PER_TASK + 1)
    tallies: dict[int, np.ndarray] = {}

    def task(index: int, worker: int) -> None:
        if worker not in tallies:
            tallies[worker] = np.zeros(kinds + 1, np.int32)
        part = slice(index * len(keys) // tasks, (index + 1) * len(keys) // tasks)
        _count(read_only(codes), starts[part], stops[part], tallies[worker], keys[part])
        advance(part.stop - part.start)

    run_tasks(task, tasks, threads)
    return keys


@kernel
def _count(
    codes: np.ndarray, starts: np.ndarray, stops: np.ndarray, tally: np.ndarray, keys: np.ndarray
) -> None:
    """Code x is counted in tally[x + 1], which leaves tally[0] to the missing rows."""
    for query in range(len(keys)):
        span = codes[starts[query] : stops[query]]
        for row in range(len(span)):
            tally[np.uint32(span[row] + 1)] += 1
        tally[0] = 0
        best = NO_MODE
        if len(tally) < len(span):
            for slot in range(1, len(tally)):
                best = max(best, key_of(tally[slot], slot - 1))
                tally[slot] = 0
        else:
            for row in range(len(span)):
                own = np.uint32(span[row] + 1)
                # As unsigned, the missing code is the greatest, and so cannot win with no copies.
                best = max(best, key_of(tally[own], span[row] & NO_MODE))
                tally[own] = 0
        keys[query] = best
