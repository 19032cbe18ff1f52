"""Which method answers a job, with every cost and threshold of the modes.

`python -m benchmarks modes NAME` measures a figure again; its NAME stands beside it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np


class Costs(NamedTuple):
    """A method's time, in units of one row counted directly."""

    per_row: int
    per_range: int


SWEEP_COSTS = Costs(16, 4)  # windows
BLOCKS_COSTS = Costs(24, 96)  # uniform-1000
COST_TO_COVER = 24  # counted rows per range, to cut out the rows that ranges cover; handful
ROWS_PER_SLICE = 128  # rows picked one by one in the time that a slice is copied; handful

# Sizes that keep a task to some milliseconds, so that threads share evenly and Ctrl-C is seen.
COUNTED_ROWS_PER_TASK = 1 << 19  # handful
WINDOWS_PER_CALL = 1 << 20  # windows
LEAST_WINDOWS_PER_THREAD = 1 << 14  # windows
BLOCKS_WORK_PER_CALL = 1 << 22  # ranges plus candidates; uniform-1000


def total_length(starts: np.ndarray, stops: np.ndarray) -> int:
    return int((stops - starts).sum(dtype=np.int64))


def moves_forward(starts: np.ndarray, stops: np.ndarray) -> bool:
    return bool((starts[1:] >= starts[:-1]).all() and (stops[1:] >= stops[:-1]).all())


def range_method(rows: int, starts: np.ndarray, stops: np.ndarray) -> str:
    """The quickest of "counting", "sweep" and "blocks" for these ranges."""
    is_forward = moves_forward(starts, stops)
    costs = SWEEP_COSTS if is_forward else BLOCKS_COSTS
    if total_length(starts, stops) <= costs.per_row * rows + costs.per_range * len(starts):
        return "counting"
    return "sweep" if is_forward else "blocks"
