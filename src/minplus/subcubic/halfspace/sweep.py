"""The compiled loop that takes rows through blocks, with whichever index it is handed."""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload

from minplus.runtime.jit import inline, kernel
from minplus.structure.factors import LIMIT
from minplus.subcubic.halfspace import envelope, heap, tree
from minplus.subcubic.halfspace.batch import FAR, Batch, Job, Lines, query_level
from minplus.subcubic.halfspace.geometry import Side
from minplus.subcubic.operands import ABSENT

UNLIMITED = 2**30
INDEXES: tuple[Any, ...] = (heap, envelope, tree)
_MODULE_OF = {module.Index: module for module in INDEXES}
_OPTIONS: Any = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


class Task(NamedTuple):
    """Half-open ranges of rows and of groups, and the `allowance` of a `Batch`."""

    rows: tuple[int, int]
    query_groups: tuple[int, int]
    point_groups: tuple[int, int]
    allowance: int


class Workspace(NamedTuple):
    """Room for the largest block, and for a line of `unanswered` for each row and block.

    Such a line holds a point group, a query group, a row, and the first column that was left.
    """

    points: Lines
    queries: Lines
    unanswered: np.ndarray


def _arrange(batch: Batch, index: Any) -> Any:
    """Prepare the index for a block, whose lines it may reorder. Returns the steps."""


def _search(job: Job, batch: Batch, index: Any) -> Any:
    """Visit every point that a query takes. Returns the steps, visits and queries answered."""


# The index is chosen by its type, so a caller compiles only the one that it uses.
overload(_arrange, _OPTIONS, strict=False)(
    lambda batch, index: _MODULE_OF[index.instance_class].arrange
)
overload(_search, _OPTIONS, strict=False)(
    lambda job, batch, index: _MODULE_OF[index.instance_class].search
)


@inline
def _load_lines(side: Side, group: int, other_group: int, buffers: Lines) -> Lines:
    count = 0
    for name in range(side.cuts[group], side.cuts[group + 1]):
        if side.is_live[other_group, name]:
            buffers.names[count] = name
            buffers.offsets[count] = side.offsets[other_group, name]
            for axis in range(side.vectors.shape[2]):
                buffers.vectors[count, axis] = side.vectors[other_group, name, axis]
            count += 1
    return Lines(buffers.names[:count], buffers.offsets, buffers.vectors, buffers.levels[:count])


@inline
def _load_levels(job: Job, batch: Batch) -> int:
    """Set up the points from the base to as high as scaling allows; return the next base.

    One pass takes all points unless their heights differ by 2**60 after scaling.
    """
    points, following = batch.points, ABSENT
    ceiling = batch.base + ((FAR // 4) >> job.shift)
    for point in range(len(points.names)):
        height = job.heights[batch.row, points.names[point]]
        if batch.base <= height <= ceiling:
            points.levels[point] = ((height - batch.base) << job.shift) + points.offsets[point]
        else:
            points.levels[point] = FAR
            if ceiling < height < following:
                following = height
    for query in range(len(batch.queries.names)):
        batch.queries.levels[query] = query_level(job, batch, query)
    return following


@inline
def _is_within_reach(job: Job, batch: Batch, base: int) -> bool:
    """Whether a query could take a point of this height; L is at most LIMIT before the shift."""
    for query in range(len(batch.queries.names)):
        if job.bounds[batch.row, batch.queries.names[query]] >= base - (2 * LIMIT >> job.shift):
            return True
    return False


@kernel
def sweep(
    job: Job, sides: tuple[Side, Side], task: Task, space: Workspace, index: Any
) -> tuple[int, int, int]:
    """Search a range of rows against a rectangle of blocks, writing only those rows and columns.

    Returns the steps, the visits, and how many lines of `space.unanswered` were written.
    """
    steps, visits, left = 0, 0, 0
    for query_group in range(task.query_groups[0], task.query_groups[1]):
        for point_group in range(task.point_groups[0], task.point_groups[1]):
            points = _load_lines(sides[0], point_group, query_group, space.points)
            queries = _load_lines(sides[1], query_group, point_group, space.queries)
            if len(points.names) == 0:
                continue
            steps += _arrange(
                Batch(task.rows[0], task.rows[0], points, queries, task.allowance), index
            )
            for row in range(task.rows[0], task.rows[1]):
                base: Any = np.int64(ABSENT)
                for point in range(len(points.names)):
                    height = job.heights[row, points.names[point]]
                    base = height if height < base else base
                if base == ABSENT:
                    steps += len(points.names)
                asked, allowance = queries, task.allowance
                while base != ABSENT:
                    batch = Batch(row, base, points, asked, allowance)
                    base = _load_levels(job, batch)
                    more_steps, more_visits, answered = _search(job, batch, index)
                    steps += more_steps
                    visits += more_visits
                    if answered < len(asked.names):
                        line = space.unanswered[left]
                        line[0], line[1], line[2] = point_group, query_group, row
                        line[3] = asked.names[answered]
                        left += 1
                        steps += len(asked.names) - answered
                        names, levels = asked.names[:answered], asked.levels[:answered]
                        asked = Lines(names, asked.offsets, asked.vectors, levels)
                    allowance = UNLIMITED  # a query that has seen some points must see the rest
                    if base != ABSENT and not _is_within_reach(job, batch, base):
                        break
    return steps, visits, left
