"""The compiled loop that takes rows through blocks, with whichever index it is handed."""

from typing import Any

import numpy as np
from numba.extending import overload

from minplus.runtime.jit import inline, kernel
from minplus.subcubic.halfspace import envelope, heap, tree
from minplus.subcubic.halfspace.batch import FAR, Batch, Job, Lines, query_level
from minplus.subcubic.halfspace.geometry import Side
from minplus.subcubic.operands import ABSENT

INDEXES: tuple[Any, ...] = (heap, envelope, tree)
_MODULE_OF = {module.Index: module for module in INDEXES}
_OPTIONS: Any = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def _arrange(batch: Batch, index: Any) -> None:
    """Prepare the index for a block's points and queries, which it may reorder."""


def _search(job: Job, batch: Batch, index: Any) -> Any:
    """Visit every point that a query takes. Returns the steps and the visits."""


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


@kernel
def sweep(
    job: Job,
    sides: tuple[Side, Side],
    buffers: tuple[Lines, Lines],
    index: Any,
    rows: tuple[int, int],
    query_groups: tuple[int, int],
    point_groups: tuple[int, int],
) -> tuple[int, int]:
    """Search a range of rows against a rectangle of blocks."""
    steps, visits = 0, 0
    for query_group in range(query_groups[0], query_groups[1]):
        for point_group in range(point_groups[0], point_groups[1]):
            points = _load_lines(sides[0], point_group, query_group, buffers[0])
            queries = _load_lines(sides[1], query_group, point_group, buffers[1])
            if len(points.names) == 0:
                continue
            _arrange(Batch(rows[0], rows[0], points, queries), index)
            for row in range(rows[0], rows[1]):
                base: Any = np.int64(ABSENT)
                for point in range(len(points.names)):
                    height = job.heights[row, points.names[point]]
                    base = height if height < base else base
                while base != ABSENT:
                    batch = Batch(row, base, points, queries)
                    base = _load_levels(job, batch)
                    more_steps, more_visits = _search(job, batch, index)
                    steps += more_steps
                    visits += more_visits
    return steps, visits
