"""Rank 2, with a guarantee: report through the envelopes of `planes`.

A minimum costs O(log² Δ) a query, amortised over Δ queries. The queries that the envelope satisfies
descend into the envelopes of the quarters of the planes, so a report costs O((1 + k) log³ Δ).
"""

from typing import NamedTuple

import numpy as np

from minplus.runtime.jit import inline, kernel
from minplus.subcubic.halfspace.batch import COLLECT, Batch, Job, Lines, visit
from minplus.subcubic.halfspace.planes import Envelope, find_lowest, value_at
from minplus.subcubic.halfspace.sorting import sort_lines

_PARTS = 4
FEW = 16  # planes or queries that are simply scanned


class Hulls(NamedTuple):
    """The `names` of `points` and `queries` are places in the batch, in the envelope's order.

    `waiting[depth]` lists the queries that got so deep. `pending` holds a range of `points`, its
    depth and its number of queries.
    """

    points: Lines
    queries: Lines
    envelope: Envelope
    waiting: np.ndarray
    pending: np.ndarray

    @classmethod
    def allocate(cls, points: int, queries: int) -> "Hulls":
        depth = points.bit_length() + 2
        tables = (np.empty(shape, np.int64) for shape in ((depth, queries), (_PARTS * depth, 4)))
        lines = Lines.allocate(points, 1), Lines.allocate(queries, 1)
        return cls(*lines, Envelope.allocate(points, queries), *tables)


@inline
def _order(lines: Lines, axis: int, order: Lines) -> int:
    for place in range(len(lines.names)):
        order.names[place], order.vectors[place, 0] = place, lines.vectors[place, axis]
    first = np.int64(0)  # a literal would compile a variant of its own
    return sort_lines(order, first, len(lines.names), first)


@inline
def sort_for_hulls(batch: Batch, hulls: Hulls) -> int:
    u, v = np.int64(0), np.int64(1)
    return _order(batch.points, v, hulls.points) + _order(batch.queries, u, hulls.queries)


@kernel
def finish(job: Job, batch: Batch, hulls: Hulls, answered: int) -> tuple[int, int]:
    """Visit every point that the queries from `answered` on take; return the steps and visits."""
    envelope, waiting, pending = hulls.envelope, hulls.waiting, hulls.pending
    limits, count, visits = batch.queries.levels, 0, 0
    for query in hulls.queries.names[: len(limits)]:
        if query >= answered:
            waiting[0, count] = query
            count += 1
    envelope.evaluations[0] = len(limits)
    pending[0, 0], pending[0, 1] = 0, len(batch.points.names)
    pending[0, 2], pending[0, 3] = 0, count
    top = 1
    while top:
        top -= 1
        start, stop, depth = pending[top, 0], pending[top, 1], pending[top, 2]
        points, queries = hulls.points.names[start:stop], waiting[depth, : pending[top, 3]]
        if len(points) <= FEW or len(queries) <= FEW:
            for query in queries:
                for point in points:
                    value = value_at(batch, envelope, point, query)
                    if value <= limits[query]:
                        visits += visit(job, batch, point, query, value)
            continue
        find_lowest(batch, envelope, points, queries)
        count = 0
        for query in queries:
            value = envelope.values[query]
            if value <= limits[query] and depth == 0 and job.action != COLLECT:
                # The winner lowers the bound most, and may safely be met again.
                visits += visit(job, batch, envelope.winners[query], query, value)
            if value <= limits[query]:
                waiting[depth + 1, count] = query
                count += 1
        for part in range(_PARTS if count else 0):
            pending[top, 0] = start + len(points) * part // _PARTS
            pending[top, 1] = start + len(points) * (part + 1) // _PARTS
            pending[top, 2], pending[top, 3] = depth + 1, count
            top += 1
    return envelope.evaluations[0], visits
