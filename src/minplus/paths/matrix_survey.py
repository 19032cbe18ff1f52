"""The survey of a large matrix, in one pass."""

from typing import Any

import numpy as np

from minplus.runtime import vector as vec
from minplus.runtime.jit import kernel

_ROUNDER = 1.5 * 2**52  # adding it drops the fraction of any number below 2**51


@kernel
def survey_rows(offsets: np.ndarray, weights: np.ndarray, absent: Any, found: np.ndarray) -> None:
    """Set `found` to the fields of a `Survey` of these rows, with "has a fraction" as the third."""
    width = vec.lanes(found, 2)
    padding = vec.splat(weights, absent, width)
    zero = vec.splat(found, 0, width)
    lowest = zero
    count = fractions = 0
    bound = 0.0
    for node in range(len(offsets) - 1):
        largest = zero
        stop = offsets[node + 1]
        for arc in range(offsets[node], stop, width):
            if arc + width <= stop:
                loaded = vec.load(weights, arc, width)
            else:
                loaded = vec.load_partial(weights, arc, stop - arc, padding)
            present = vec.less(loaded, padding)
            values = vec.select(present, vec.convert(loaded, found), zero)
            count += vec.count_bits(vec.bits(present))
            rounded = vec.subtract(vec.add(values, _ROUNDER), _ROUNDER)
            fractions |= vec.bits(vec.equal(rounded, values)) ^ ((1 << width) - 1)
            lowest = vec.minimum(lowest, values)
            largest = vec.maximum(largest, vec.maximum(values, vec.subtract(zero, values)))
        bound += vec.greatest(largest)
    found[0], found[1], found[2], found[3] = count, vec.least(lowest) < 0, fractions != 0, bound
