"""Which method searches an array, with every cost and threshold of the maximum subarray.

`python -m benchmarks subarray NAME` measures a figure again; its NAME stands beside it.
"""

import math

# Up to these sizes plain NumPy answers, and nothing is compiled.
SMALL_CELLS = 2**12  # small
SMALL_STEPS = 2**17  # strips times the cells of the longest axis; small

MOST_STREAMED_STRIPS = 300  # beyond these a table repays its cost; thin, very-thin
LEAST_STREAMED_LENGTH = 2**15  # cells of the longest axis; very-thin
MOST_CHUNKED_STRIPS = 15  # the same under limits; limits
LEAST_SHARE_TO_PRUNE = 1 / 4  # of the rows, that a box may span; limits
LEAST_ROWS_TO_PRUNE = 40  # cells of the second longest axis; fmri, clique-4d
LEAST_ROWS_FOR_TREND = 64  # fewer show no trend worth its cost; negative-mean
LEAST_GROUPS_FOR_COARSE_BOUNDS = 4  # groups of 64 rows; noise-volume

BATCH_CELLS = 2**20  # small slabs are searched this many cells at a time, by one thread; fmri
CHUNK_CELLS = 2**17  # of a line under limits, to stay in cache; limits
MOST_CHUNKS = 2**10  # all pairs of them are bounded; limits
TASK_STEPS = 2**17  # tiles times columns in one call of a kernel; checkerboard
WIDEST_WAVE = 512  # groups of 64 x 64 strips opened at once by all threads; growth
MANY_RIVALS = 2**14  # strips in a close race that are worth exact lanes; checkerboard-centred
MOST_RIVALS = 2**18  # such strips that are settled at once, to free their memory; near-ties


def strip_count(shape: tuple[int, ...]) -> int:
    """How many ways there are to choose a range on every axis but the longest."""
    return math.prod(side * (side + 1) // 2 for side in sorted(shape)[:-1])


def is_small(shape: tuple[int, ...], method: str) -> bool:
    if method != "auto" or math.prod(shape) > SMALL_CELLS:
        return False
    return strip_count(shape) * max(shape) <= SMALL_STEPS


def is_chunked(shape: tuple[int, ...], method: str) -> bool:
    """Whether a search under limits has too few strips to repay a table."""
    return is_streamed(shape, method) and strip_count(shape) <= MOST_CHUNKED_STRIPS


def is_streamed(shape: tuple[int, ...], method: str) -> bool:
    """Whether there are too few strips to repay a table. One strip leaves nothing to prune."""
    strips = strip_count(shape)
    is_thin = strips <= MOST_STREAMED_STRIPS and max(shape) >= LEAST_STREAMED_LENGTH
    return method != "subcubic" and (strips == 1 or (is_thin and method != "pruned"))


def is_pruned(rows: int, most_rows: int, method: str) -> bool:
    """Whether to bound the strips of a table before they are scanned."""
    pays = rows >= LEAST_ROWS_TO_PRUNE and most_rows >= LEAST_SHARE_TO_PRUNE * rows
    return method == "pruned" or (method == "auto" and pays)
