"""What the search kernels are told, and the buffers that they work in."""

from typing import NamedTuple

import numpy as np

BLOCKS_KEPT, ROW_TESTS, ROWS_RELAXED, SUMS = range(4)  # the slots of Scratch.work
LIMITS, THRESHOLDS, SEED_PLACES, REFERENCE = range(4)  # the rows of Scratch.lines

Slack = tuple[float, float]  # relative and absolute


class Limits(NamedTuple):
    absent: float
    unreached: float  # above every real sum, and no more than any sum with an absent term
    looseness: float  # the relative slack that covers float rounding; 0 for integers
    margin: float  # the absolute slack that covers it near zero
    tie_margin: float  # the absolute slack that also keeps every tie
    trusted: bool  # False when entries are so large that bounds may have overflowed


class Scratch(NamedTuple):
    tile: np.ndarray  # (side, side)
    lowest: np.ndarray  # (blocks, side): for each block kept, each row's bound on A + floor
    lines: np.ndarray  # (4, side)
    masks: np.ndarray  # (side,) int64
    kept: np.ndarray  # (blocks,) int64
    promise: np.ndarray  # (blocks,) float64
    work: np.ndarray  # (4,) int64
