"""Rank 1: points are lines, and their minimum is a lower envelope.

Crossings are found by bisection over the sorted queries, so nothing is divided or multiplied out.
To report, the queries that the envelope satisfies descend into the envelopes of the two halves of
the lines. A minimum costs O(log Δ) a query, and a report O((1 + k) log² Δ), amortised over Δ
queries.
"""

from typing import NamedTuple

import numpy as np

from minplus.runtime.jit import inline
from minplus.subcubic.halfspace.batch import FAR, Batch, Job, visit
from minplus.subcubic.halfspace.sorting import sort_lines


class Index(NamedTuple):
    """`waiting` has, for each depth, the queries that got there and the line that they last met.

    `evaluations[0]` counts the lines looked at, which is the work.
    """

    hull: np.ndarray
    waiting: np.ndarray
    pending: np.ndarray
    evaluations: np.ndarray

    @classmethod
    def allocate(cls, points: int, queries: int, dimension: int) -> "Index":
        depth = points.bit_length() + 2
        shapes = (points, 2), (depth, queries, 2), (depth, 4), 1
        return cls(*(np.empty(shape, np.int64) for shape in shapes))


def arrange(batch: Batch, index: Index) -> int:
    first = np.int64(0)  # a literal would compile a variant of its own
    steps = sort_lines(batch.points, first, len(batch.points.names), first)
    return steps + sort_lines(batch.queries, first, len(batch.queries.names), first)


@inline
def _value(batch: Batch, index: Index, line: int, query: int) -> int:
    index.evaluations[0] += 1
    return (
        batch.points.levels[line] + batch.points.vectors[line, 0] * batch.queries.vectors[query, 0]
    )


@inline
def _build_hull(batch: Batch, index: Index, start: int, stop: int, queries: np.ndarray) -> int:
    """List the lines of a range that are lowest somewhere, each with its first place in `queries`.

    Slopes fall, so a new line wins a suffix. Ties go to the older line, in every range alike.
    """
    hull, size = index.hull, 0
    for line in range(stop - 1, start - 1, -1):
        if batch.points.levels[line] == FAR:
            index.evaluations[0] += 1
            continue
        first = 0
        while size:
            rival, low, first = hull[size - 1, 0], hull[size - 1, 1], len(queries)
            middle = low  # try the rival's first query, then the last of all, then bisect
            while low < first:
                query = queries[middle, 0]
                if _value(batch, index, line, query) < _value(batch, index, rival, query):
                    first = middle
                else:
                    low = middle + 1
                middle = first - 1 if first == len(queries) else (low + first) // 2
            if first > hull[size - 1, 1]:
                break
            size -= 1
        if first < len(queries):
            hull[size, 0], hull[size, 1] = line, first
            size += 1
    return size


def search(job: Job, batch: Batch, index: Index) -> tuple[int, int, int]:
    hull, waiting, pending, limits = index.hull, index.waiting, index.pending, batch.queries.levels
    for query in range(len(limits)):
        waiting[0, query, 0], waiting[0, query, 1] = query, -1
    start, stop, depth, count = 0, len(batch.points.names), 0, len(limits)
    top, visits = 0, 0
    index.evaluations[0] = 0
    while True:
        size = _build_hull(batch, index, start, stop, waiting[depth, :count])
        kept, piece = 0, 0
        for place in range(count if size else 0):
            if piece + 1 < size and hull[piece + 1, 1] == place:
                piece += 1
            line, query = hull[piece, 0], waiting[depth, place, 0]
            value = _value(batch, index, line, query)
            if value <= limits[query] and line != waiting[depth, place, 1]:
                visits += visit(job, batch, line, query, value)
            if value <= limits[query]:
                waiting[depth + 1, kept, 0], waiting[depth + 1, kept, 1] = query, line
                kept += 1
        if kept and stop - start > 1:
            middle, depth, count = (start + stop) // 2, depth + 1, kept
            pending[top, 0], pending[top, 1] = middle, stop
            pending[top, 2], pending[top, 3] = depth, count
            top += 1
            stop = middle
        elif top:
            top -= 1
            start, stop = pending[top, 0], pending[top, 1]
            depth, count = pending[top, 2], pending[top, 3]
        else:
            return index.evaluations[0], visits, len(limits)
