"""The compiled form of `small.close_stack`."""

import numpy as np

from minplus.runtime import vector as vec
from minplus.runtime.arrays import read_only
from minplus.runtime.host import VECTOR_BYTES
from minplus.runtime.jit import kernel
from minplus.runtime.memory import aligned_empty
from minplus.runtime.sizes import round_up

_WIDTH = VECTOR_BYTES // 2  # four registers of float64


@kernel
def _close_each(weights: np.ndarray, out: np.ndarray, block: np.ndarray) -> None:
    """Close each matrix in `block`, which has its rows padded to whole vectors."""
    size, stride = block.shape
    padding = vec.splat(block, np.inf, _WIDTH)
    for graph in range(len(weights)):
        for row in range(size):
            first = (graph * size + row) * size
            for column in range(0, stride, _WIDTH):
                loaded = vec.load_partial(weights, first + column, size - column, padding)
                vec.store(block, row * stride + column, loaded)
            block[row, row] = min(block[row, row], 0.0)
        for pivot in range(size):
            for column in range(0, stride, _WIDTH):
                onward = vec.load(block, pivot * stride + column, _WIDTH)
                for first in range(0, size * stride, stride):
                    through = vec.add(onward, vec.item(block, first + pivot))
                    known = vec.load(block, first + column, _WIDTH)
                    vec.store(block, first + column, vec.minimum(known, through))
        for row in range(size):
            first = (graph * size + row) * size
            for column in range(0, stride, _WIDTH):
                closed = vec.load(block, row * stride + column, _WIDTH)
                vec.store_partial(out, first + column, size - column, closed)


def close_each(weights: np.ndarray, out: np.ndarray) -> None:
    size = weights.shape[-1]
    _close_each(read_only(weights), out, aligned_empty((size, round_up(size, _WIDTH)), np.float64))
