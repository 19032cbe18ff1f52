"""What all indexes share: the points and queries of one block, and what a visit does."""

from typing import NamedTuple

import numpy as np

from minplus.runtime.jit import inline
from minplus.subcubic.operands import ABSENT
from minplus.subcubic.scans import relax

# Beyond every sum, scaled or not, and safe to add one to: the height of a point that is left out,
# the bound of a query that takes anything and, negated, of one that takes nothing.
FAR = 2**62
MINIMISE, RELAX, COLLECT = range(3)
_UNUSED = np.empty((0, 0), np.int64)
_NO_LISTS = np.empty((0, 0), np.uint16)


class Job(NamedTuple):
    """One search of every row against every block. What becomes of a visit depends on `action`.

    MINIMISE lowers the bound to just below the point. RELAX lowers `results` to the true sum, with
    its k in `witnesses` if there are any, and keeps the bound less than `margin` above it. COLLECT
    counts in `results` up to `margin` points, and if there are `lists` it writes them to the row
    that `slots` names. `entries` is b; the other tables go by (row, point) or (row, query).
    """

    action: int
    margin: int
    shift: int
    entries: np.ndarray
    heights: np.ndarray
    bounds: np.ndarray
    results: np.ndarray = _UNUSED
    witnesses: np.ndarray = _UNUSED
    slots: np.ndarray = _UNUSED
    lists: np.ndarray = _NO_LISTS


class Lines(NamedTuple):
    """The live rows or columns of the current block.

    For a point, `levels` is its scaled height above the base, offset included. For a query it is
    the most that a point's level plus the product of their vectors may be.
    """

    names: np.ndarray
    offsets: np.ndarray
    vectors: np.ndarray
    levels: np.ndarray

    @classmethod
    def allocate(cls, count: int, dimension: int) -> "Lines":
        shapes = count, count, (count, dimension), count
        return cls(*(np.empty(shape, np.int64) for shape in shapes))


class Batch(NamedTuple):
    """The part of a job in hand: one row against one block, with heights counted from `base`.

    An index without a bound of its own gives up once it has averaged `allowance` steps a query.
    """

    row: int
    base: int
    points: Lines
    queries: Lines
    allowance: int


@inline
def query_level(job: Job, batch: Batch, query: int) -> int:
    reach = (FAR // 2) >> job.shift
    room = job.bounds[batch.row, batch.queries.names[query]] - batch.base
    room = reach if room > reach else (-reach if room < -reach else room)
    return ((room + 1) << job.shift) - 1 - batch.queries.offsets[query]


@inline
def take(job: Job, i: int, k: int, j: int, estimate: int) -> int:
    """Handle a triple whose `estimate` is within its bound. Returns 1, or 0 for a hole in b."""
    if job.entries[k, j] == ABSENT:
        return 0
    if job.action == MINIMISE:
        job.bounds[i, j] = estimate - 1
    elif job.action == RELAX:
        total = job.heights[i, k] + job.entries[k, j]
        relax(job.results, job.witnesses, i, k, j, total)
        if total + job.margin <= job.bounds[i, j]:
            job.bounds[i, j] = total + job.margin - 1
    else:
        if job.lists.shape[0]:
            job.lists[job.slots[i, j], job.results[i, j]] = k
        job.results[i, j] += 1
        if job.results[i, j] == job.margin:
            job.bounds[i, j] = -FAR
    return 1


@inline
def visit(job: Job, batch: Batch, point: int, query: int, value: int) -> int:
    """`take` a point whose `value` is within the query's level, and bring that level up to date."""
    estimate = batch.base + ((value + batch.queries.offsets[query]) >> job.shift)
    taken = take(job, batch.row, batch.points.names[point], batch.queries.names[query], estimate)
    batch.queries.levels[query] = query_level(job, batch, query)
    return taken
