"""Rank 0, where L[k, j] = u(k) + v(j): every query wants the lowest points, in the same order.

The minimum costs O(1) a query after one pass over the points, and a report O(log Δ) a point.
"""

from typing import NamedTuple

import numpy as np

from minplus.runtime.jit import inline
from minplus.subcubic.halfspace.batch import FAR, Batch, Job, visit


class Index(NamedTuple):
    heap: np.ndarray
    waiting: np.ndarray

    @classmethod
    def allocate(cls, points: int, queries: int, dimension: int) -> "Index":
        return cls(np.empty(points, np.int64), np.empty(queries, np.int64))


def arrange(batch: Batch, index: Index) -> int:
    """The order depends on the heights alone, so nothing carries over from row to row."""
    return 0


@inline
def _sift(heap: np.ndarray, levels: np.ndarray, place: int, size: int) -> int:
    point, steps = heap[place], 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        steps += 1
        if child + 1 < size and levels[heap[child + 1]] < levels[heap[child]]:
            child += 1
        if levels[point] <= levels[heap[child]]:
            break
        heap[place] = heap[child]
        place = child
    heap[place] = point
    return steps


def search(job: Job, batch: Batch, index: Index) -> tuple[int, int, int]:
    heap, waiting, levels, limits = (
        index.heap,
        index.waiting,
        batch.points.levels,
        batch.queries.levels,
    )
    point = 0
    for other in range(len(levels)):
        if levels[other] < levels[point]:
            point = other
    count = len(limits)
    for query in range(count):
        waiting[query] = query
    size, steps, visits = -1, 0, 0
    while True:
        kept, highest = 0, -FAR
        steps += count
        for place in range(count):
            query = waiting[place]
            if levels[point] <= limits[query]:
                visits += visit(job, batch, point, query, levels[point])
                if levels[point] <= limits[query]:
                    waiting[kept] = query
                    kept += 1
                    highest = limits[query] if limits[query] > highest else highest
        count = kept
        if count and size < 0:  # most searches end at the lowest point, and never need the heap
            size = 0
            steps += len(levels)
            for other in range(len(levels)):
                if levels[other] <= highest and other != point:
                    heap[size] = other
                    size += 1
            for place in range(size // 2 - 1, -1, -1):
                steps += _sift(heap, levels, place, size)
        if count == 0 or size == 0:
            return steps + len(levels), visits, len(limits)
        point = heap[0]
        size -= 1
        heap[0] = heap[size]
        steps += _sift(heap, levels, 0, size)
