"""Floyd-Warshall on one block of pivots, which stays in cache."""

import numpy as np

from minplus.runtime import vector as vec
from minplus.runtime.jit import inline, kernel

_PIVOTS_IN_REGISTERS = 8


@inline
def _relax_row(block: np.ndarray, size: int, row: int, first: int, stop: int) -> None:
    """Improve a row through a range of pivots."""
    width, stride = vec.lanes(block, 4), block.shape[1]
    for column in range(0, size, width):
        best = vec.load(block, row * stride + column, width)
        for pivot in range(first, stop):
            onward = vec.load(block, pivot * stride + column, width)
            best = vec.minimum(best, vec.lane_add(onward, block[np.uint64(row), np.uint64(pivot)]))
        vec.store(block, row * stride + column, best)


@kernel
def close_block(block: np.ndarray, size: int) -> None:
    """Close the top left corner in place, a few pivots at a time: their rows first, then all.

    Rows are padded with absent entries to a multiple of four registers.
    """
    for first in range(0, size, _PIVOTS_IN_REGISTERS):
        stop = min(first + _PIVOTS_IN_REGISTERS, size)
        for pivot in range(first, stop):
            for row in range(first, stop):
                _relax_row(block, size, row, pivot, pivot + 1)
        for row in range(size):
            _relax_row(block, size, row, first, stop)
