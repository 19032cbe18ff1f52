"""Rank 2: points are planes over the queries (u, v), and their minimum is a lower envelope.

The queries are halved by u, again and again, into slabs. Along the line between two slabs the
envelope is a convex hull in two dimensions. A plane off that hull lies above a mix of two planes on
it, on one whole side of the line, so it enters only the other slab. A plane on it enters both. One
that is on the hull at both ends of its slab leaves: all such planes are in convex position
throughout the slab, and each query bisects them. As in a segment tree, a plane is thus in at most
four slabs of a level, so P planes and Q queries cost O(P log Q + Q log Q log P) however they lie.
"""

from typing import NamedTuple

import numpy as np

from minplus.runtime.jit import inline, kernel
from minplus.runtime.wide import product_exceeds
from minplus.subcubic.halfspace.batch import FAR, Batch

_FEW = 3  # planes or queries that are simply scanned
_AT_LEFT, _AT_RIGHT = 1, 2  # the ends of its slab at which a plane is on the hull


class Envelope(NamedTuple):
    """The answers, by query, and the room to find them.

    `slabs[2 * depth + side]` lists a slab's planes by rising slope along v, each as four times the
    point plus its ends. `pending` holds a slab's number, its length and its range of queries.
    `evaluations[0]` counts the planes looked at, which is the work.
    """

    values: np.ndarray
    winners: np.ndarray
    slabs: np.ndarray
    hull: np.ndarray
    pending: np.ndarray
    evaluations: np.ndarray

    @classmethod
    def allocate(cls, points: int, queries: int) -> "Envelope":
        depth = queries.bit_length() + 2
        shapes = queries, queries, (2 * depth, points), (points, 2), (depth, 4), 1
        return cls(*(np.zeros(shape, np.int64) for shape in shapes))


@inline
def value_at(batch: Batch, envelope: Envelope, point: int, query: int) -> int:
    envelope.evaluations[0] += 1
    x, y = batch.points.vectors, batch.queries.vectors
    return batch.points.levels[point] + x[point, 0] * y[query, 0] + x[point, 1] * y[query, 1]


@inline
def _offer(batch: Batch, envelope: Envelope, point: int, query: int) -> None:
    value = value_at(batch, envelope, point, query)
    if value < envelope.values[query]:
        envelope.values[query], envelope.winners[query] = value, point


@inline
def _offer_hull(batch: Batch, envelope: Envelope, corners: int, query: int) -> None:
    """Along a hull the values fall and then rise."""
    hull, low, high = envelope.hull, 0, corners - 1
    while low < high:
        middle = (low + high) >> 1
        here = value_at(batch, envelope, hull[middle, 0], query)
        if here <= value_at(batch, envelope, hull[middle + 1, 0], query):
            high = middle
        else:
            low = middle + 1
    _offer(batch, envelope, hull[low, 0], query)


@inline
def _build_hull(batch: Batch, envelope: Envelope, planes: np.ndarray, u: int) -> int:
    """List the planes that are lowest somewhere on the line at u, with their values at v = 0."""
    hull, x, corners = envelope.hull, batch.points.vectors, 0
    for plane in planes:
        point = plane >> 2
        height, slope = batch.points.levels[point] + x[point, 0] * u, x[point, 1]
        envelope.evaluations[0] += 1
        if corners and slope == x[hull[corners - 1, 0], 1]:
            if height >= hull[corners - 1, 1]:
                continue
            corners -= 1
        while corners > 1:
            envelope.evaluations[0] += 1
            first_slope, first_height = x[hull[corners - 2, 0], 1], hull[corners - 2, 1]
            run, rise = (
                x[hull[corners - 1, 0], 1] - first_slope,
                hull[corners - 1, 1] - first_height,
            )
            if product_exceeds(run, height - first_height, rise, slope - first_slope):
                break
            corners -= 1
        hull[corners, 0], hull[corners, 1] = point, height
        corners += 1
    return corners


@inline
def _divide(
    batch: Batch, envelope: Envelope, planes: np.ndarray, corners: int, child: int
) -> tuple[int, int]:
    """Share the planes between slab `child`, on the left, and the next; return their lengths."""
    hull, x = envelope.hull, batch.points.vectors
    left, right = envelope.slabs[child], envelope.slabs[child + 1]
    lefts, rights, passed = 0, 0, 0
    for plane in planes:
        point = plane >> 2
        envelope.evaluations[0] += 1
        if passed < corners and hull[passed, 0] == point:
            left[lefts], right[rights] = plane | _AT_RIGHT, plane | _AT_LEFT
            lefts, rights, passed = lefts + 1, rights + 1, passed + 1
            continue
        # Mix its neighbours on the hull to its slope along v. If it is steeper along u than that
        # mix, it stays above on the right. Past an end of the hull, the one neighbour is parallel.
        before, after = hull[passed - (passed > 0), 0], hull[passed - (passed == corners), 0]
        run = x[after, 1] - x[before, 1] if after != before else 1
        own, mixed = x[point, 0] - x[before, 0], x[after, 0] - x[before, 0]
        if product_exceeds(own, run, mixed, x[point, 1] - x[before, 1]):
            left[lefts] = plane & ~_AT_RIGHT
            lefts += 1
        else:
            right[rights] = plane & ~_AT_LEFT
            rights += 1
    return lefts, rights


@kernel
def find_lowest(batch: Batch, envelope: Envelope, points: np.ndarray, queries: np.ndarray) -> None:
    """Write the `values` and `winners` of some queries, sorted by u, among some points.

    The points are sorted by their second coordinate. If all are left out, the values are FAR.
    """
    slabs, hull, pending, length = envelope.slabs, envelope.hull, envelope.pending, 0
    for query in queries:
        envelope.values[query] = FAR
    for point in points:
        slabs[0, length] = point << 2
        length += batch.points.levels[point] != FAR
    envelope.evaluations[0] += len(points)
    pending[0, 0], pending[0, 1], pending[0, 2], pending[0, 3] = 0, length, 0, len(queries)
    top = 1
    while top:
        top -= 1
        slab, low, high = pending[top, 0], pending[top, 2], pending[top, 3]
        corners, length = 0, 0
        for plane in slabs[slab, : pending[top, 1]]:
            if plane & _AT_LEFT and plane & _AT_RIGHT:
                hull[corners, 0] = plane >> 2
                corners += 1
            else:
                slabs[slab, length] = plane
                length += 1
        planes = slabs[slab, :length]
        for place in range(low, high if corners else low):
            _offer_hull(batch, envelope, corners, queries[place])
        if length <= _FEW or high - low <= _FEW:
            for plane in planes:
                for place in range(low, high):
                    _offer(batch, envelope, plane >> 2, queries[place])
            continue
        middle, child = (low + high) >> 1, (slab | 1) + 1
        corners = _build_hull(batch, envelope, planes, batch.queries.vectors[queries[middle], 0])
        _offer_hull(batch, envelope, corners, queries[middle])
        pending[top, 1], pending[top + 1, 1] = _divide(batch, envelope, planes, corners, child)
        pending[top, 0], pending[top, 2], pending[top, 3] = child, low, middle
        pending[top + 1, 0], pending[top + 1, 2], pending[top + 1, 3] = child + 1, middle + 1, high
        top += 2
