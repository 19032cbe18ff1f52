"""Which method searches an array, with every cost and threshold of the maximum subarray.

`python -m benchmarks subarray NAME` measures a figure again; its NAME stands beside it.
"""

import math

# Up to these sizes plain NumPy answers, and nothing is compiled.
SMALL_CELLS = 2**12  # small
SMALL_STEPS = 2**17  # strips times the cells of the longest axis; small

MOST_STREAMED_STRIPS = 300  # beyond these a table repays its cost; thin, very-thin
LEAST_STREAMED_LENGTH = 2**15  # cells of the longest axis; very-thin
MOST_CHUNKED_STRIPS = 80  # the same under limits; limits
LEAST_SHARE_TO_PRUNE = 1 / 4  # of the rows, that a box may span; limits
LEAST_ROWS_TO_PRUNE = 40  # cells of the second longest axis; fmri, clique-4d
LEAST_ROWS_FOR_TREND = 64  # fewer show no trend worth its cost; negative-mean
LEAST_GROUPS_FOR_COARSE_BOUNDS = 10  # groups of 64 rows; blobs, hubble

BATCH_CELLS = 2**20  # small slabs are searched this many cells at a time, by one thread; fmri
CHUNK_CELLS = 2**11 + 8  # of a line under limits; an odd number of cache lines; limits
MOST_CELLS_OF_SHORT_BOX = 2**14  # longer boxes are sought between pairs of chunks; limits
CHUNK_PER_BOX = 4  # so that overlapping chunks repeat a quarter of the work at most; limits
MOST_PAIRED_CHUNKS = 400  # of a line; all pairs of them are bounded; limits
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


def chunking(length: int, rows: int, longest_box: int) -> tuple[bool, int]:
    """Whether the boxes of a line are sought within overlapping chunks, and the chunks' length."""
    if rows * longest_box <= MOST_CELLS_OF_SHORT_BOX and longest_box * CHUNK_PER_BOX < length:
        return True, max(CHUNK_CELLS, longest_box * CHUNK_PER_BOX)
    return False, max(CHUNK_CELLS, length * rows // (MOST_PAIRED_CHUNKS * math.isqrt(rows)))


def is_streamed(shape: tuple[int, ...], method: str) -> bool:
    """Whether there are too few strips to repay a table. One strip leaves nothing to prune."""
    strips = strip_count(shape)
    is_thin = strips <= MOST_STREAMED_STRIPS and max(shape) >= LEAST_STREAMED_LENGTH
    return method != "subcubic" and (strips == 1 or (is_thin and method != "pruned"))


def is_pruned(rows: int, most_rows: int, method: str) -> bool:
    """Whether to bound the strips of a table before they are scanned."""
    pays = rows >= LEAST_ROWS_TO_PRUNE and most_rows >= LEAST_SHARE_TO_PRUNE * rows
    return method == "pruned" or (method == "auto" and pays)
