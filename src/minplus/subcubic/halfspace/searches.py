"""The three searches that the paper's phases need."""

import functools
import itertools
import math

import numpy as np

from minplus.runtime.memory import require_memory
from minplus.runtime.sizes import ceil_div, spans
from minplus.runtime.threads import run_tasks
from minplus.subcubic.halfspace import tour
from minplus.subcubic.halfspace.batch import COLLECT, FAR, MINIMISE, RELAX, Job, Lines
from minplus.subcubic.halfspace.geometry import Geometry
from minplus.subcubic.halfspace.sweep import INDEXES, UNLIMITED, Task, Workspace, sweep
from minplus.subcubic.operands import ABSENT
from minplus.subcubic.run import Run
from minplus.subcubic.tasks import STEPS_PER_TASK

_ROWS_PER_TASK = 128  # enough to pay for arranging a block
_FEW_POINTS = 32  # in a block that is not worth a second index
_STEPS_PER_LEVEL = 6  # that the hulls take for a minimum: python -m benchmarks bounds rank2


def index_gain(geometry: Geometry) -> float:
    """The factor, up to logarithms, that the index is sure to save on a scan."""
    height, dimension = geometry.points.longest, geometry.dimension
    return height if dimension <= 2 else height ** (1 / (2 * dimension))


def _allowance(geometry: Geometry, job: Job) -> int:
    """The steps a query that the tree may take: about what the hulls or a tour would."""
    height, width = geometry.points.longest, geometry.queries.longest
    if geometry.dimension < 2 or height <= _FEW_POINTS:
        return UNLIMITED
    if geometry.dimension == 2:
        levels = height.bit_length()
        return levels * (_STEPS_PER_LEVEL if job.action == MINIMISE else 2 * levels)
    return 2 * height // tour.group_size(len(job.heights), width, geometry.dimension)


def _sweep(job: Job, geometry: Geometry, task: Task) -> tuple[int, int, np.ndarray]:
    """The steps, the visits, and the lines of what was left unanswered."""
    sides, dimension = (geometry.points, geometry.queries), geometry.dimension
    height, width = (side.longest for side in sides)
    searches = math.prod(stop - start for start, stop in task[:3])
    may_tour = dimension > 2 and task.allowance != UNLIMITED
    unanswered = np.empty((searches if may_tour else 0, 4), np.int64)
    space = Workspace(
        Lines.allocate(height, dimension), Lines.allocate(width, dimension), unanswered
    )
    index = INDEXES[min(dimension, 2)].Index.allocate(height, width, dimension)
    steps, visits, left = sweep(job, sides, task, space, index)
    return steps, visits, unanswered[:left].copy()


def _search(job: Job, geometry: Geometry, run: Run) -> None:
    """Run a job on threads. Each result belongs to one task, so no count depends on timing."""
    sides, rows = (geometry.points, geometry.queries), len(job.heights)
    area = geometry.points.longest * geometry.queries.longest
    point_groups, query_groups = (len(side.cuts) - 1 for side in sides)
    row_step = min(_ROWS_PER_TASK, rows, 1 + STEPS_PER_TASK // area)
    blocks = 1 + STEPS_PER_TASK // (row_step * area)
    query_spans = spans(query_groups, ceil_div(blocks, point_groups))
    parts = list(itertools.product(spans(rows, row_step), query_spans))
    waves = spans(point_groups, blocks)  # these share their results, so they take turns
    allowance, counts, leftovers = _allowance(geometry, job), [], {}

    def work(wave: tuple[int, int], number: int, worker: int) -> None:
        steps, visits, leftovers[number] = _sweep(
            job, geometry, Task(*parts[number], wave, allowance)
        )
        counts.append((steps, visits))
        run.advance(1 / len(parts) / len(waves))

    for wave in waves:
        run_tasks(functools.partial(work, wave), len(parts), run.threads)
        left = np.concatenate([leftovers[number] for number in range(len(parts))])
        if len(left):
            left = left[np.lexsort(left.T[::-1])]
            starts = np.flatnonzero(np.diff(left[:, :2], axis=0).any(axis=1)) + 1
            for lines in np.split(left, starts):
                block = lines[0, 0], lines[0, 1]
                counts.append(tour.search_block(job, geometry, block, lines[:, 2:].copy(), run))
    steps, visits = map(sum, zip(*counts, strict=True))
    run.count(nodes_visited=steps, triples_listed=0 if job.action == MINIMISE else visits)
    run.count(entries_handled=job.bounds.size)


def minima(geometry: Geometry, heights: np.ndarray, run: Run) -> np.ndarray:
    """The min-plus product of `heights` and L."""
    bounds = np.full((len(heights), geometry.entries.shape[1]), FAR)
    _search(Job(MINIMISE, 0, geometry.shift, geometry.entries, heights, bounds), geometry, run)
    return np.where(bounds == FAR, ABSENT, bounds + 1)


def relax_within(
    geometry: Geometry,
    heights: np.ndarray,
    bounds: np.ndarray,
    results: tuple[np.ndarray, np.ndarray],
    margin: int,
    run: Run,
) -> None:
    """Relax values and witnesses with each sum estimated within `bounds`, which are used up."""
    job = Job(RELAX, margin, geometry.shift, geometry.entries, heights, bounds, *results)
    _search(job, geometry, run)


def full_lists(
    geometry: Geometry, heights: np.ndarray, bounds: np.ndarray, length: int, run: Run
) -> np.ndarray:
    """A row of `length` points for each query that has so many within its bound.

    A first search only counts, so that memory goes to the full lists alone.
    """
    with run.part(1 / 2):
        counts = np.zeros_like(bounds)
        job = Job(COLLECT, length, geometry.shift, geometry.entries, heights, bounds.copy(), counts)
        _search(job, geometry, run)
        is_full = counts == length
        dtype = np.dtype(np.uint16 if heights.shape[1] <= 2**16 else np.uint32)
        total = int(is_full.sum())
        require_memory(total * length * dtype.itemsize, "the heavy lists", "raise rho, or sample")
        lists = np.empty((total, length), dtype)
        if total:
            slots = is_full.cumsum().reshape(bounds.shape) - 1
            job.bounds[:], counts[:] = np.where(is_full, bounds, -FAR), 0
            _search(job._replace(slots=slots, lists=lists), geometry, run)
    return lists
