"""What the search kernels are told, and the buffers that they work in."""

from typing import NamedTuple

import numpy as np

GROUP_ROWS = 4  # neighbouring rows of A that share each row of B that is loaded
BLOCK_TESTS, ROW_TESTS, ROWS_RELAXED, SUMS = range(4)  # the slots of Scratch.work


class Limits(NamedTuple):
    absent: float
    unreached: float  # above every real sum, and no more than any sum with an absent term
    beyond: float  # midway from there to absent
    looseness: float  # the relative slack that covers float rounding; 0 for integers
    margin: float  # the absolute slack that covers it near zero, or that keeps tied integers
    trusted: bool  # False when entries are so large that bounds may have overflowed


class Strip(NamedTuple):
    """Some bands of rows of A. Padding is absent."""

    blocks: np.ndarray  # (bands, blocks of k, side, side)
    tables: np.ndarray  # (bands, blocks of k, TABLE_LINES, side)
    rows: int


class Panels(NamedTuple):
    """All of B, in panels of columns. Padding is absent."""

    blocks: np.ndarray  # (blocks of k, panels, side, side)
    tables: np.ndarray  # (panels, blocks of k, TABLE_LINES, side)
    floors: np.ndarray  # (panels, side): at most each column's best entry; absent if it has none


class Factors(NamedTuple):
    """The band of A and the panel of B that make one tile of the result."""

    a: np.ndarray  # (blocks of k, side, side)
    a_tables: np.ndarray  # (blocks of k, TABLE_LINES, side)
    b: np.ndarray
    b_tables: np.ndarray
    floors: np.ndarray  # (side,)
    rows: int  # those of the band that are not padding


class Scratch(NamedTuple):
    tile: np.ndarray  # (side, side) lanes: the best sums so far
    lines: np.ndarray  # (4 + groups, side) lanes, which each search names for itself
    masks: np.ndarray  # (side,) int64: for each row or group, the k of one block that may win
    block_masks: np.ndarray  # (2, blocks of k) int64
    lowest: np.ndarray  # (blocks of k,) lanes: no sum in the block is less
    columns: np.ndarray  # (side,) int32
    work: np.ndarray  # (4,) int64, only ever added to; a test or sum of a whole line counts as 1


class Witnesses(NamedTuple):
    """Integers as wide as the lanes, and of at least 32 bits."""

    names: np.ndarray  # (blocks of k × side,): the caller's number of each k, rising in each block
    tile: np.ndarray  # (side, side): the least name that gives each best sum so far, or -1
    strip: np.ndarray  # int32, where finished tiles go
