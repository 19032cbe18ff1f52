"""Which method searches an array, with every cost and threshold of the maximum subarray.

`python -m benchmarks subarray NAME` measures a figure again; its NAME stands beside it.
"""

import math

MOST_STREAMED_STRIPS = 300  # beyond these a table repays its cost; thin, very-thin
LEAST_STREAMED_LENGTH = 2**15  # cells of the longest axis; very-thin
LEAST_ROWS_TO_PRUNE = 40  # cells of the second longest axis; fmri, clique-4d
LEAST_ROWS_FOR_TREND = 64  # fewer show no trend worth its cost; negative-mean
LEAST_GROUPS_FOR_COARSE_BOUNDS = 4  # groups of 64 rows; noise-volume

BATCH_CELLS = 2**20  # small slabs are searched this many cells at a time, by one thread; fmri
TASK_STEPS = 2**17  # tiles times columns in one call of a kernel; checkerboard
WIDEST_WAVE = 512  # groups of 64 x 64 strips opened at once by all threads; growth
MANY_RIVALS = 2**14  # strips in a close race that are worth exact lanes; checkerboard-centred
MOST_RIVALS = 2**18  # such strips that are settled at once, to free their memory; near-ties


def strip_count(shape: tuple[int, ...]) -> int:
    """How many ways there are to choose a range on every axis but the longest."""
    return math.prod(side * (side + 1) // 2 for side in sorted(shape)[:-1])


def is_streamed(shape: tuple[int, ...], method: str) -> bool:
    """Whether there are too few strips to repay a table. One strip leaves nothing to prune."""
    strips = strip_count(shape)
    is_thin = strips <= MOST_STREAMED_STRIPS and max(shape) >= LEAST_STREAMED_LENGTH
    return method != "subcubic" and (strips == 1 or (is_thin and method != "pruned"))


def is_pruned(rows: int, method: str) -> bool:
    """Whether to bound the strips of a table before they are scanned."""
    return method == "pruned" or (method == "auto" and rows >= LEAST_ROWS_TO_PRUNE)
