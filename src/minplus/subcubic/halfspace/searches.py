"""The three searches that the paper's phases need."""

import functools
import itertools

import numpy as np

from minplus.runtime.memory import require_memory
from minplus.runtime.sizes import ceil_div, spans
from minplus.runtime.threads import run_tasks
from minplus.subcubic.halfspace.batch import COLLECT, FAR, MINIMISE, RELAX, Job, Lines
from minplus.subcubic.halfspace.geometry import Geometry
from minplus.subcubic.halfspace.sweep import INDEXES, sweep
from minplus.subcubic.operands import ABSENT
from minplus.subcubic.run import Run
from minplus.subcubic.tasks import STEPS_PER_TASK

_ROWS_PER_TASK = 128  # enough to pay for arranging a block
_UNUSED = np.empty((0, 0), np.int64)
_NO_LISTS = np.empty((0, 0), np.uint16)


def _lines(count: int, dimension: int) -> Lines:
    return Lines(
        *(np.empty(shape, np.int64) for shape in (count, count, (count, dimension), count))
    )


def _search(
    geometry: Geometry,
    action: int,
    margin: int,
    tables: tuple[np.ndarray, ...],
    run: Run,
) -> None:
    """Run a job on threads. Each result belongs to one task, so no count depends on timing."""
    job = Job(action, margin, geometry.shift, geometry.entries, *tables)
    sides, dimension = (geometry.points, geometry.queries), geometry.dimension
    height, width = (int((side.cuts[1:] - side.cuts[:-1]).max()) for side in sides)
    rows, (point_groups, query_groups) = len(job.heights), (len(side.cuts) - 1 for side in sides)
    row_step = min(_ROWS_PER_TASK, rows, 1 + STEPS_PER_TASK // (height * width))
    blocks = 1 + STEPS_PER_TASK // (row_step * height * width)
    query_spans = spans(query_groups, ceil_div(blocks, point_groups))
    tasks = list(itertools.product(spans(rows, row_step), query_spans))
    waves = spans(point_groups, blocks)  # these share their results, so they take turns
    counts = []

    def task(wave: tuple[int, int], number: int, worker: int) -> None:
        buffers = _lines(height, dimension), _lines(width, dimension)
        index = INDEXES[min(dimension, 2)].Index.allocate(height, width, dimension)
        counts.append(sweep(job, sides, buffers, index, *tasks[number], wave))
        run.advance(1 / len(tasks) / len(waves))

    for wave in waves:
        run_tasks(functools.partial(task, wave), len(tasks), run.threads)
    steps, visits = map(sum, zip(*counts, strict=True))
    run.count(nodes_visited=steps, triples_listed=0 if action == MINIMISE else visits)


def minima(geometry: Geometry, heights: np.ndarray, run: Run) -> np.ndarray:
    """The min-plus product of `heights` and L."""
    bounds = np.full((len(heights), geometry.entries.shape[1]), FAR)
    _search(geometry, MINIMISE, 0, (heights, bounds, _UNUSED, _UNUSED, _NO_LISTS), run)
    return np.where(bounds == FAR, ABSENT, bounds + 1)


def relax_within(
    geometry: Geometry,
    heights: np.ndarray,
    bounds: np.ndarray,
    best: np.ndarray,
    error: int,
    run: Run,
) -> None:
    """Relax `best` with each true sum whose approximation is within `bounds`, which are used up."""
    _search(geometry, RELAX, error, (heights, bounds, best, _UNUSED, _NO_LISTS), run)


def full_lists(
    geometry: Geometry, heights: np.ndarray, bounds: np.ndarray, length: int, run: Run
) -> np.ndarray:
    """A row of `length` points for each query that has so many within its bound.

    A first search only counts, so that memory goes to the full lists alone.
    """
    with run.part(1 / 2):
        counts = np.zeros_like(bounds)
        tables = heights, bounds.copy(), counts, _UNUSED, _NO_LISTS
        _search(geometry, COLLECT, length, tables, run)
        is_full = counts == length
        dtype = np.dtype(np.uint16 if heights.shape[1] <= 2**16 else np.uint32)
        total = int(is_full.sum())
        require_memory(total * length * dtype.itemsize, "the heavy lists", "raise rho, or sample")
        lists = np.empty((total, length), dtype)
        if total:
            slots = is_full.cumsum().reshape(bounds.shape) - 1
            tables = heights, np.where(is_full, bounds, -FAR), np.zeros_like(bounds), slots, lists
            _search(geometry, COLLECT, length, tables, run)
    return lists
