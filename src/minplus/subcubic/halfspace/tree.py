"""Rank 2 and up: a k-d tree on the vectors, whose nodes also know their lowest height.

The tree depends on the block alone and serves every row, which only refreshes the heights. A node
is skipped if the lowest corner of its box is outside the half-space. A query examines about
Δ^(1 - 1/d) + k nodes if the vectors fill a box evenly and the heights vary smoothly, far fewer if
the heights are random, and O(Δ) at worst.
"""

from typing import NamedTuple

import numpy as np

from minplus.runtime.jit import inline
from minplus.subcubic.halfspace.batch import FAR, Batch, Job, visit
from minplus.subcubic.halfspace.sorting import sort_lines

_LEAF = 4


class Index(NamedTuple):
    """Node 1 is the root, and node v has the children 2v and 2v + 1.

    `leans` has the queries' largest weight on each axis; a split goes where values differ most.
    """

    ranges: np.ndarray
    boxes: np.ndarray
    lowest: np.ndarray
    leans: np.ndarray
    pending: np.ndarray

    @classmethod
    def allocate(cls, points: int, queries: int, dimension: int) -> "Index":
        nodes = 4 * (points // _LEAF + 1)
        shapes = (nodes, 2), (nodes, dimension, 2), nodes, dimension, (nodes.bit_length() + 1, 2)
        return cls(*(np.empty(shape, np.int64) for shape in shapes))


@inline
def _leaf_count(batch: Batch) -> int:
    leaves = 1
    while leaves * _LEAF < len(batch.points.names):
        leaves *= 2
    return leaves


def arrange(batch: Batch, index: Index) -> None:
    ranges, boxes, leans, vectors = index.ranges, index.boxes, index.leans, batch.points.vectors
    for axis in range(len(leans)):
        leans[axis] = 0
        for query in range(len(batch.queries.names)):
            lean = abs(batch.queries.vectors[query, axis])
            leans[axis] = lean if lean > leans[axis] else leans[axis]
    leaves = _leaf_count(batch)
    ranges[1, 0], ranges[1, 1] = 0, len(batch.points.names)
    for node in range(1, 2 * leaves):
        start, stop = ranges[node, 0], ranges[node, 1]
        widest, width = len(leans) - 1, -1
        for axis in range(len(leans)):
            low = high = vectors[start, axis]
            for point in range(start, stop):
                low = vectors[point, axis] if vectors[point, axis] < low else low
                high = vectors[point, axis] if vectors[point, axis] > high else high
            boxes[node, axis, 0], boxes[node, axis, 1] = low, high
            if (high - low) * leans[axis] > width:
                widest, width = axis, (high - low) * leans[axis]
        if node < leaves:
            sort_lines(batch.points, start, stop, widest)
            middle = (start + stop) // 2
            ranges[2 * node, 0], ranges[2 * node, 1] = start, middle
            ranges[2 * node + 1, 0], ranges[2 * node + 1, 1] = middle, stop


@inline
def _floor(index: Index, node: int, normal: np.ndarray) -> int:
    """No point of the node has a lower value."""
    value = index.lowest[node]
    for axis in range(len(normal)):
        value += normal[axis] * index.boxes[node, axis, 1 if normal[axis] < 0 else 0]
    return value


def search(job: Job, batch: Batch, index: Index) -> tuple[int, int]:
    ranges, lowest, pending = index.ranges, index.lowest, index.pending
    levels, limits = batch.points.levels, batch.queries.levels
    leaves = _leaf_count(batch)
    for node in range(2 * leaves - 1, 0, -1):
        least = FAR
        if node < leaves:
            least = (
                lowest[2 * node]
                if lowest[2 * node] < lowest[2 * node + 1]
                else lowest[2 * node + 1]
            )
        else:
            for point in range(ranges[node, 0], ranges[node, 1]):
                least = levels[point] if levels[point] < least else least
        lowest[node] = least
    steps, visits = len(levels) + len(limits), 0
    for query in range(len(limits)):
        normal = batch.queries.vectors[query]
        node, top = 1, 0
        floor = _floor(index, node, normal)
        while True:
            if floor <= limits[query] and node < leaves:
                steps += 2
                left, right = _floor(index, 2 * node, normal), _floor(index, 2 * node + 1, normal)
                nearer = 1 if right < left else 0
                pending[top, 0], pending[top, 1] = 2 * node + 1 - nearer, left if nearer else right
                top += 1
                node, floor = 2 * node + nearer, right if nearer else left
                continue
            if floor <= limits[query]:
                for point in range(ranges[node, 0], ranges[node, 1]):
                    steps += 1
                    value = levels[point]
                    for axis in range(len(normal)):
                        value += normal[axis] * batch.points.vectors[point, axis]
                    if value <= limits[query]:
                        visits += visit(job, batch, point, query, value)
            if top == 0:
                break
            top -= 1
            node, floor = pending[top, 0], pending[top, 1]
    return steps, visits
