"""Which method answers a job, with every cost and threshold of the modes.

`python -m benchmarks modes NAME` measures a figure again; its NAME stands beside it. Those marked
mode_filter come from `python -m benchmarks mode_filter`.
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
LONGEST_COUNTED_WINDOW = 8  # rows on average; longer windows are swept; windows, groups
COST_TO_COVER = 24  # counted rows per range, to cut out the rows that ranges cover; handful
ROWS_PER_SLICE = 128  # rows picked one by one in the time that a slice is copied; handful

# Up to these sizes plain NumPy answers, and nothing is compiled.
SMALL_ROWS = 1024  # rows, and also ranges; small
SMALL_KINDS = 128  # with more, values that occur once are left out of its table; small
SMALL_FILTER_WORK = 1 << 19  # cells times the sum of a window's cells and the labels; small
LEAST_ROWS_TO_HASH = 4096  # fewer numbers are sorted, which needs no pandas; small

# Sizes that keep a task to some milliseconds, so that threads share evenly and Ctrl-C is seen.
COUNTED_ROWS_PER_TASK = 1 << 19  # handful
WINDOWS_PER_CALL = 1 << 20  # windows
LEAST_WINDOWS_PER_THREAD = 1 << 14  # windows
GROUPED_ROWS_PER_TASK = 1 << 16  # groups
BLOCKS_WORK_PER_CALL = 1 << 22  # ranges plus candidates; uniform-1000
TILE_CELLS = 1 << 19  # of the majority filter, for a small window; mode_filter
LANES_COLUMNS = 4096  # of a tile, so that its counts stay in cache; mode_filter
TALLY_COLUMNS = 128  # of a tile; mode_filter
TILE_ROWS_PER_WINDOW_ROW = (
    8  # a tile's first row counts whole windows, and should not rule; mode_filter
)
LABELS_NOT_WORTH_LISTING = 16  # with more, a tile counts only those that it holds; mode_filter
LEAST_SPREAD_FOR_RUNS = 9  # columns of a box that are added up in two steps; mode_filter
MOST_CELLS_IN_LANES = 2**16 - 1  # of a window: lanes count in 16 bits


def is_small(rows: int, ranges: int) -> bool:
    return max(rows, ranges) <= SMALL_ROWS


def total_length(starts: np.ndarray, stops: np.ndarray) -> int:
    return int(stops.sum(dtype=np.int64) - starts.sum(dtype=np.int64))


def moves_forward(starts: np.ndarray, stops: np.ndarray) -> bool:
    return bool((starts[1:] >= starts[:-1]).all() and (stops[1:] >= stops[:-1]).all())


def range_method(rows: int, starts: np.ndarray, stops: np.ndarray) -> str:
    """The quickest of "small", "counting", "sweep" and "blocks" for these ranges."""
    if is_small(rows, len(starts)):
        return "small"
    is_forward = moves_forward(starts, stops)
    costs = SWEEP_COSTS if is_forward else BLOCKS_COSTS
    if total_length(starts, stops) <= costs.per_row * rows + costs.per_range * len(starts):
        return "counting"
    return "sweep" if is_forward else "blocks"


def window_method(rows: int, starts: np.ndarray, stops: np.ndarray) -> str:
    """The quickest of "small", "counting" and "sweep" for rolling windows."""
    if is_small(rows, rows):
        return "small"
    is_short = total_length(starts, stops) <= LONGEST_COUNTED_WINDOW * len(starts)
    return "counting" if is_short else "sweep"


def filter_method(cells: int, window_cells: int, kinds: int) -> str:
    """The quickest of "small", "lanes" and "tally" for a raster."""
    if cells * (window_cells + kinds) <= SMALL_FILTER_WORK:
        return "small"
    return "lanes" if kinds < 256 and window_cells <= MOST_CELLS_IN_LANES else "tally"


def tile_shape(method: str, shape: tuple[int, ...], window_rows: int) -> tuple[int, ...]:
    """The planes, rows and columns that one task of the majority filter takes."""
    if method == "small":
        return shape
    columns = TALLY_COLUMNS if method == "tally" else LANES_COLUMNS
    columns = min(columns, shape[2])
    cells = TILE_CELLS // (16 if method == "tally" else 1)
    rows = min(max(cells // columns, TILE_ROWS_PER_WINDOW_ROW * window_rows), shape[1])
    return min(max(cells // (rows * columns), 1), shape[0]), rows, columns
