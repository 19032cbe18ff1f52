"""Look over the weights, to learn which number types can hold their sums."""

from typing import NamedTuple

import numpy as np

from minplus.graph.arcs import Arcs
from minplus.paths import choice
from minplus.paths.portable import Patience
from minplus.runtime.sizes import ceil_div
from minplus.runtime.threads import run_tasks

_WEIGHTS_PER_TASK = 2**20
_PATIENCE = Patience()


class Survey(NamedTuple):
    arc_count: int
    has_negative: bool
    is_whole: bool  # meaningful while `bound` is below 2**51
    bound: float  # no path without repeated nodes is further from 0


def _survey_matrix(arcs: Arcs, threads: int) -> Survey:
    from minplus.paths.matrix_survey import survey_rows

    tasks = len(arcs.weights) // _WEIGHTS_PER_TASK + 1
    step = ceil_div(arcs.size, tasks)
    found = np.empty((tasks, 4))

    def task(index: int, _: int) -> None:
        offsets = arcs.offsets[index * step : (index + 1) * step + 1]
        survey_rows(offsets, arcs.weights, arcs.absent, found[index])

    run_tasks(task, tasks, threads)
    count, negative, fractional, bound = map(sum, zip(*found.tolist(), strict=True))
    return Survey(int(count), negative > 0, fractional == 0, bound)


def survey(arcs: Arcs, threads: int) -> Survey:
    entries = len(arcs.weights)
    is_large = entries >= choice.SURVEY_KERNEL_FROM
    if arcs.is_matrix and (is_large or not _PATIENCE.allows(choice.SURVEYED_ENTRY_COST * entries)):
        return _survey_matrix(arcs, threads)
    present = arcs.weights != arcs.absent
    count = int(np.count_nonzero(present))
    if count == 0:
        return Survey(0, False, True, 0.0)
    values = arcs.weights if count == len(present) else np.where(present, arcs.weights, 0)
    values = values.astype(np.float64, copy=False)
    has_negative = bool(values.min() < 0)
    sizes = np.abs(values) if has_negative else values
    if arcs.is_matrix:
        heaviest = sizes.reshape(arcs.size, -1).max(axis=1)
    else:
        firsts = arcs.offsets[:-1]
        heaviest = np.maximum.reduceat(sizes, firsts[firsts < arcs.offsets[1:]])
    with np.errstate(over="ignore"):
        bound = float(heaviest.sum())
    return Survey(count, has_negative, bool((np.floor(values) == values).all()), bound)
