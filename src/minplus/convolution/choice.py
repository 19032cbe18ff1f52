"""Every size, cost and threshold of a convolution.

Times are nanoseconds on one thread with 512-bit vectors; only their ratios decide anything.
`python -m benchmarks convolution costs` measures them again. An update offers one sum to each of
the `TILE` results of a tile.
"""

import math

import numpy as np

from minplus.convolution.window import Shape

# Geometry, which the kernels are written for.
TILE = 64  # results that are searched together: a row in 1-D, otherwise a square
BAND = 8  # the side of that square
GAP_BYTES = 128  # the widest row of a dense tile: two 512-bit registers

KEPT_BYTES = 2**22  # the largest buffer kept between calls; NumPy gives larger ones huge pages

# `auto` stays in NumPy where that is about as quick as the kernels, or where the result has at most
# 64 by 64 entries and NumPy takes some milliseconds, while loading Numba takes half a second.
QUICK_SUMS = 2**19
SMALL_SUMS, SMALL_RESULT = 2**24, 2**12
PADDED_SHARE = 4  # how many times those sums it may make, counting the ones in the padding
SMALL_BATCH_SUMS = 2**16  # that NumPy adds up in one call; they stay in the L2 cache

DENSE_UPDATE_NS = 0.57  # for each byte of the lane
PLANE_UPDATE_NS = {1: 2.5, 2: 2.7, 4: 2.8, 8: 5.1}  # pruned, by the lane's bytes
PLANE_TILE_NS = 150.0  # what a pruned square costs before its first update
BLOCK_UPDATES = 9  # testing the entries of one block, as a number of updates
LINE_TILE_NS = 350.0  # fitting lines, for each tile of the result
NODE_UPDATES = 12  # one step in the tree of a 1-D kernel, as a number of updates

LEAST_GAIN = 4.0  # `auto` searches only if dense costs this many times a search's fixed cost
RISKED_SHARE = 0.02  # of a piece's dense time, that a search may lose before dense takes over

LONGEST_TASK_NS = 3e8  # even if nothing is pruned; Ctrl-C is seen between tasks
SHORTEST_TASK_NS = 2.5e5  # waking a thread costs about a quarter of this
TASKS_PER_THREAD = 6
SLAB_ENTRIES = 2**19  # of one task that only reads, converts or describes an operand


def is_small(a: Shape, kernel: Shape, result: Shape) -> bool:
    entries, taps = math.prod(result), min(kernel, a, key=math.prod)
    limit = SMALL_SUMS if entries <= SMALL_RESULT else QUICK_SUMS
    # NumPy also adds up the padding between the rows of the result, and holds all of it.
    padded, stretch = 1, 0
    for side, reach in zip(result, taps, strict=True):
        padded, stretch = padded * (side + reach - 1), stretch * (side + reach - 1) + side - 1
    return (
        math.prod(taps) * entries <= limit
        and math.prod(taps) * (stretch + 1) <= PADDED_SHARE * limit
        and padded <= QUICK_SUMS
    )


class Costs:
    """What one tile costs each method."""

    def __init__(self, taps: int, lane: np.dtype, is_line: bool) -> None:
        dense_update = DENSE_UPDATE_NS * lane.itemsize
        self.dense = taps * dense_update + TILE / 4
        self.update = dense_update if is_line else PLANE_UPDATE_NS[lane.itemsize]
        self.fixed = LINE_TILE_NS if is_line else PLANE_TILE_NS
        self._worst = taps * self.update + self.fixed

    @property
    def is_worth_searching(self) -> bool:
        return self.dense > LEAST_GAIN * self.fixed

    @property
    def updates_per_tile(self) -> float:
        """How many a search can make and still be no slower than dense."""
        return (self.dense - self.fixed) / self.update

    def tiles_per_task(self, tiles: int, threads: int, searching: bool) -> int:
        usual, worst = (3 * self.fixed, self._worst) if searching else (self.dense, self.dense)
        even_share = max(tiles / (threads * TASKS_PER_THREAD), SHORTEST_TASK_NS / usual)
        return math.ceil(min(even_share, LONGEST_TASK_NS / worst))
