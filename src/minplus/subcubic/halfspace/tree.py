"""Rank 2 and up, first try: a k-d tree on the vectors, whose nodes also know their lowest height.

The tree depends on the block alone and serves every row, which only refreshes the heights. A node
is skipped if the lowest corner of its box is outside the half-space. That is usually cheapest, but
one can cut every box. So the tree stops at its allowance, and leaves the row's other queries
to an index with a guarantee: `hulls` at rank 2, and a `tour` beyond.
"""

import math
from typing import NamedTuple

import numpy as np

from minplus.runtime.jit import inline
from minplus.subcubic.halfspace.batch import FAR, MINIMISE, Batch, Job, visit
from minplus.subcubic.halfspace.hulls import Hulls, finish, sort_for_hulls
from minplus.subcubic.halfspace.sorting import sort_lines

_LEAF = 4
_CREDIT = 8  # queries' worth of allowance in advance, and steps allowed for each point reported


class Index(NamedTuple):
    """Node 1 is the root, and node v has the children 2v and 2v + 1.

    `leans` has the queries' typical weight on each axis; a split goes where values differ most.
    """

    hulls: Hulls
    leans: np.ndarray
    ranges: np.ndarray
    boxes: np.ndarray
    lowest: np.ndarray
    pending: np.ndarray

    @classmethod
    def allocate(cls, points: int, queries: int, dimension: int) -> "Index":
        nodes = 4 * (points // _LEAF + 1)
        shapes = (nodes, 2), (nodes, dimension, 2), nodes, (nodes.bit_length() + 1, 2)
        tables = (np.empty(shape, np.int64) for shape in shapes)
        return cls(Hulls.allocate(points, queries), np.empty(dimension), *tables)


@inline
def _leaf_count(batch: Batch) -> int:
    leaves = 1
    while leaves * _LEAF < len(batch.points.names):
        leaves *= 2
    return leaves


def arrange(batch: Batch, index: Index) -> int:
    ranges, boxes, leans, vectors = index.ranges, index.boxes, index.leans, batch.points.vectors
    for axis in range(len(leans)):
        logarithms = 0.0  # a geometric mean, which an outlier hardly moves
        for query in range(len(batch.queries.names)):
            logarithms += math.log(1.0 + abs(batch.queries.vectors[query, axis]))
        leans[axis] = math.exp(logarithms / len(batch.queries.names)) - 1
    leaves, steps = _leaf_count(batch), len(batch.queries.names)
    ranges[1, 0], ranges[1, 1] = 0, len(batch.points.names)
    for node in range(1, 2 * leaves):
        start, stop = ranges[node, 0], ranges[node, 1]
        widest, width = len(leans) - 1, -1.0
        steps += stop - start
        for axis in range(len(leans)):
            low = high = vectors[start, axis]
            for point in range(start, stop):
                low = vectors[point, axis] if vectors[point, axis] < low else low
                high = vectors[point, axis] if vectors[point, axis] > high else high
            boxes[node, axis, 0], boxes[node, axis, 1] = low, high
            if (high - low) * leans[axis] > width:
                widest, width = axis, (high - low) * leans[axis]
        if node < leaves:
            steps += sort_lines(batch.points, start, stop, widest)
            middle = (start + stop) // 2
            ranges[2 * node, 0], ranges[2 * node, 1] = start, middle
            ranges[2 * node + 1, 0], ranges[2 * node + 1, 1] = middle, stop
    return steps + (sort_for_hulls(batch, index.hulls) if len(leans) == 2 else 0)


@inline
def _floor(index: Index, node: int, normal: np.ndarray) -> int:
    """No point of the node has a lower value."""
    value = index.lowest[node]
    for axis in range(len(normal)):
        value += normal[axis] * index.boxes[node, axis, 1 if normal[axis] < 0 else 0]
    return value


def search(job: Job, batch: Batch, index: Index) -> tuple[int, int, int]:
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
    steps, visits = 0, 0
    for query in range(len(limits)):
        reported = 0 if job.action == MINIMISE else visits
        if steps - _CREDIT * reported > batch.allowance * (query + _CREDIT):
            if len(index.leans) > 2:
                return steps + len(levels), visits, query
            more_steps, more_visits = finish(job, batch, index.hulls, query)
            steps, visits = steps + more_steps, visits + more_visits
            break
        steps += 1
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
    return steps + len(levels), visits, len(limits)
