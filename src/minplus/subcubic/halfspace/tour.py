"""Rank 3 and up, with a guarantee: walk the queries in an order in which few comparisons change.

The Δ points are taken in groups of g, and each row keeps its group sorted while the query moves.
Point k is below k' when height(k) - height(k') <= L[k', j] - L[k, j]. With the rows sorted by the
left side, those in which the pair changes places between two queries form a run (Fredman's trick).
So a query costs a row one look at its lowest point, one for each report, and one for each change.

Each comparison is a half-space of the queries' vectors, in d dimensions. The *tour* sorts the
queries by their outcomes in a random sequence of the comparisons to be made. The first t make
O(t^d) cells, so they part only O(t^d) neighbours on the tour, and neighbours that they leave
together very likely differ in a share O(log Δ / t) of all comparisons. Summed over t, the average
comparison changes O(Δ^(1 - 1/d) log Δ) times along the tour, however points and queries lie.

A row and a group thus cost Õ(Δ + g² Δ^(1 - 1/d)), and g = Δ^(1 / 2d) gives Õ(Δ^(1 - 1 / 2d)) a
query. That takes g² rows, as each query looks at g² pairs once for all rows.
"""

import math
from typing import NamedTuple

import numpy as np

from minplus.runtime.jit import kernel
from minplus.subcubic.halfspace.batch import FAR, Job, take
from minplus.subcubic.halfspace.geometry import Geometry
from minplus.subcubic.run import Run

_GROUP_FACTOR = 1.5  # g over Δ^(1 / 2d), for the least counted work
_COMPARISONS_PER_CELL = 16  # drawn for the tour, for each of the Δ^(1 / d) that the bound needs
_LEFT_OUT = FAR // 2  # a height that sorts last, and can still be subtracted


class _Group(NamedTuple):
    """g points against all rows and queries, with one entry of `pairs` for each two points.

    `scaled[q, s]` is L before the shift for stop q of the tour and point s. For each pair,
    `by_gap` lists the rows by rising `gaps`, the first point's height less the second's.
    """

    names: np.ndarray
    scaled: np.ndarray
    pairs: np.ndarray
    gaps: np.ndarray
    by_gap: np.ndarray


class _Orders(NamedTuple):
    """In row r, point s has `places[r, s]` points below it, and `points` is the inverse.

    A pair's first point is the lower in the first `cuts[pair]` rows of its `by_gap`.
    """

    places: np.ndarray
    points: np.ndarray
    cuts: np.ndarray
    old_cuts: np.ndarray

    @classmethod
    def falling(cls, rows: int, size: int, pairs: int) -> "_Orders":
        places = np.tile(np.arange(size)[::-1], (rows, 1))
        return cls(places, places.copy(), np.zeros(pairs, np.int64), np.zeros(pairs, np.int64))


def group_size(rows: int, queries: int, dimension: int) -> int:
    """g, which is also about what a tour saves on a scan."""
    return min(math.ceil(_GROUP_FACTOR * queries ** (1 / (2 * dimension))), math.isqrt(rows))


def tour_order(
    heights: np.ndarray, scaled: np.ndarray, shift: int, size: int, draws: int
) -> np.ndarray:
    """The queries, sorted by the outcomes of some comparisons within groups of `size` points."""
    rng = np.random.default_rng(0)
    rows, first = (rng.integers(length, size=draws) for length in heights.shape)
    start = first - first % size
    second = rng.integers(start, np.minimum(start + size, heights.shape[1]))
    gaps = heights[rows, first] - heights[rows, second]
    outcomes = gaps <= (scaled[:, second] - scaled[:, first]) >> shift
    # As in a Gray code, a cell is entered on the side on which the last one was left.
    keys = np.packbits(np.logical_xor.accumulate(outcomes, axis=1), axis=1)
    return np.lexsort(keys.T[::-1])


def search_block(
    job: Job, geometry: Geometry, block: tuple[int, int], unanswered: np.ndarray, run: Run
) -> tuple[int, int]:
    """Finish the rows of a block that the tree gave up. Returns the steps and the visits.

    Each line of `unanswered` holds a row and the first column that it still needs.
    """
    names, columns, scaled = geometry.block(*block)
    heights = np.minimum(job.heights[unanswered[:, :1], names], _LEFT_OUT)
    size = group_size(len(heights), len(columns), geometry.dimension)
    draws = math.ceil(_COMPARISONS_PER_CELL * len(columns) ** (1 / geometry.dimension))
    tour = tour_order(heights, scaled, job.shift, size, draws)
    columns, scaled = columns[tour], scaled[tour]
    run.count(entries_handled=scaled.size + heights.size + draws * len(columns))
    steps = visits = 0
    for start in range(0, len(names), size):
        span = slice(start, start + size)
        pairs = np.column_stack(np.triu_indices(len(names[span]), 1))
        gaps = (heights[:, start + pairs[:, 0]] - heights[:, start + pairs[:, 1]]).T.copy()
        by_gap = gaps.argsort(axis=1, kind="stable")
        gaps.sort(axis=1)
        run.count(entries_handled=gaps.size * len(heights).bit_length())
        group = _Group(names[span], scaled[:, span].copy(), pairs, gaps, by_gap)
        orders = _Orders.falling(len(heights), len(group.names), len(pairs))
        more_steps, more_visits = _walk(job, unanswered, columns, group, orders)
        steps, visits = steps + more_steps, visits + more_visits
    return steps, visits


@kernel
def _walk(
    job: Job, unanswered: np.ndarray, columns: np.ndarray, group: _Group, orders: _Orders
) -> tuple[int, int]:
    """Visit every point of a group that a row's query takes; return the steps and the visits."""
    names, scaled, pairs, gaps, by_gap = group
    places, points, cuts, old_cuts = orders
    steps, visits = 0, 0
    for stop in range(len(columns)):
        for pair in range(len(pairs)):
            first, second = pairs[pair, 0], pairs[pair, 1]
            limit = (scaled[stop, second] - scaled[stop, first]) >> job.shift
            cut = old_cuts[pair] = cuts[pair]
            while cut < len(unanswered) and gaps[pair, cut] <= limit:
                places[by_gap[pair, cut], first] -= 1
                places[by_gap[pair, cut], second] += 1
                cut += 1
            while cut and gaps[pair, cut - 1] > limit:
                cut -= 1
                places[by_gap[pair, cut], first] += 1
                places[by_gap[pair, cut], second] -= 1
            cuts[pair] = cut
        for pair in range(len(pairs)):  # the places are an order again only once all have moved
            first, second = pairs[pair, 0], pairs[pair, 1]
            steps += 1
            for at in range(min(cuts[pair], old_cuts[pair]), max(cuts[pair], old_cuts[pair])):
                row = by_gap[pair, at]
                points[row, places[row, first]] = first
                points[row, places[row, second]] = second
                steps += 1
        j = columns[stop]
        for row in range(len(unanswered)):
            i = unanswered[row, 0]
            for place in range(len(names) if j >= unanswered[row, 1] else 0):
                steps += 1
                point = points[row, place]
                height, low_rank = job.heights[i, names[point]], scaled[stop, point] >> job.shift
                if height > job.bounds[i, j] - low_rank:
                    break
                visits += take(job, i, names[point], j, height + low_rank)
    return steps, visits
