"""One pass over the weights, to learn which number types can hold their sums."""

from typing import Any, NamedTuple

import numpy as np

from minplus.graph.arcs import Arcs
from minplus.runtime import vector as vec
from minplus.runtime.jit import kernel
from minplus.runtime.threads import run_tasks

_WEIGHTS_PER_TASK = 2**20
_ROUNDER = 1.5 * 2**52  # adding it drops the fraction of any number below 2**51


class Survey(NamedTuple):
    arc_count: int
    has_negative: bool
    is_whole: bool  # meaningful while `bound` is below 2**51
    bound: float  # no path without repeated nodes is further from 0


@kernel
def _survey_rows(offsets: np.ndarray, weights: np.ndarray, absent: Any, found: np.ndarray) -> None:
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


def survey(arcs: Arcs, threads: int) -> Survey:
    tasks = len(arcs.weights) // _WEIGHTS_PER_TASK + 1
    step = -(-arcs.size // tasks)
    found = np.empty((tasks, 4))

    def task(index: int, _: int) -> None:
        offsets = arcs.offsets[index * step : (index + 1) * step + 1]
        _survey_rows(offsets, arcs.weights, arcs.absent, found[index])

    run_tasks(task, tasks, threads)
    count, negative, fractional, bound = map(sum, zip(*found.tolist(), strict=True))
    return Survey(int(count), negative > 0, fractional == 0, bound)
