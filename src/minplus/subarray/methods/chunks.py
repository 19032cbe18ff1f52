"""The `kadane` method under limits, for a line or a very thin array, with no copy of it.

The last axis is cut into chunks. Short boxes lie in one chunk and its overlap with the next. For
long ones, the least prefix sum of one chunk and the greatest of another bound all boxes between
the two, and only pairs of chunks that can win are read again.
"""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from minplus.runtime import vector as vec
from minplus.runtime.jit import inline, kernel
from minplus.runtime.sizes import spans
from minplus.runtime.threads import run_tasks
from minplus.subarray import choice
from minplus.subarray.axes import first_key
from minplus.subarray.cells import Cells, rounding_slack
from minplus.subarray.limits import Band, Limits, as_side, tried_ranges
from minplus.subarray.strips.exact_limited import exact_winner_within
from minplus.subarray.strips.table_type import narrowest_lanes
from minplus.subarray.survey import Survey

_Span = tuple[int, int]  # of column boundaries, half-open
_MOST_LOCATED = 8  # more pairs in a close race go to exact sums as they are


class _Pair(NamedTuple):
    """The boxes of one strip that start in one span and stop in another."""

    strip: int
    lefts: _Span
    rights: _Span
    between: float = 0.0  # the strip's sum from the first of the lefts to the first of the rights


@kernel
def _accumulate(columns: np.ndarray, prefix: np.ndarray) -> None:
    total = prefix[0] = 0.0
    fours = len(columns) // 4 * 4
    for column in range(0, fours, 4):  # so that only every fourth addition waits for the last
        part = 0.0
        for step in range(4):
            part += vec.item(columns, column + step)
            prefix[np.uintp(column + step + 1)] = total + part
        total += part
    for column in range(fours, len(columns)):
        total += columns[column]
        prefix[column + 1] = total


@inline
def _greater(one: float, other: float) -> float:
    return one if one > other else other  # unlike max, one instruction


@kernel
def _best_sum(band: Band) -> float:
    """The band's greatest sum, by the scan that `kadane._scan_within` explains."""
    lefts, rights, width = band
    best, last = -np.inf, len(lefts) - 1
    for first in range(0, len(lefts), width):
        lowest, highest = vec.item(lefts, first), -np.inf
        for at in range(first, min(first + width, len(lefts))):
            left = vec.item(lefts, at)
            lowest = left if left < lowest else lowest
            best = _greater(_greater(vec.item(rights, at) - lowest, highest - left), best)
            highest = _greater(vec.item(rights, min(at + width, last)), highest)
    return best


class _Strips:
    def __init__(self, cells: Cells, limits: Limits) -> None:
        self.cells, self.least, self.most = cells, limits.least[-1], limits.most[-1]
        sides = zip(limits.least, limits.most, cells.shape[:-1], strict=False)
        ranges = (tried_ranges(as_side(low, high, np.ones(n, bool))) for low, high, n in sides)
        self.boxes = list(itertools.product(*(map(slice, *side) for side in ranges)))

    def read(self, span: _Span) -> np.ndarray:
        return self.cells[..., span[0] : span[1] - 1].read()

    def prefix(self, block: np.ndarray, strip: int) -> np.ndarray:
        rows = block[self.boxes[strip]]
        columns = (
            rows.ravel() if rows.size == rows.shape[-1] else rows.sum(tuple(range(rows.ndim - 1)))
        )
        columns.flags.writeable = False  # one compiled variant
        prefix = np.empty(len(columns) + 1)
        _accumulate(columns, prefix)
        return prefix

    def band(self, pair: _Pair) -> tuple[Band, int, int]:
        """The pair's boxes, and the columns at which the band's range (0, 0) starts and stops."""
        lefts, rights = (
            self.prefix(self.read(span), pair.strip) for span in (pair.lefts, pair.rights)
        )
        apart = pair.rights[0] - pair.lefts[0]
        low, high = max(self.least - apart, 1 - len(lefts)), min(self.most - apart, len(rights) - 1)
        # Infinities pad both sides to one length, and belong to no box.
        rights = np.append(np.full(max(-low, 0), -np.inf), rights[max(low, 0) :] + pair.between)
        lefts = np.append(lefts, np.full(len(rights), np.inf))[: len(rights)]
        return Band(lefts, rights, high - low + 1), pair.lefts[0], pair.rights[0] + low

    def key(self, strip: int, left: int, right: int) -> list[int]:
        box = self.boxes[strip]
        return [*(side.start for side in box), left, *(side.stop for side in box), right]


def _short_boxes(
    strips: _Strips, chunk: int, slack: float, threads: int, advance: Callable[[float], None]
) -> list[_Pair]:
    """The overlapping chunks that may hold the winner."""
    length = strips.cells.shape[-1]
    cuts = [
        (low, min(high + strips.most, length + 1))
        for low, high in spans(length + 1 - strips.least, chunk)
    ]
    bests = np.empty((len(strips.boxes), len(cuts)))

    def scan(index: int, _: int) -> None:
        block = strips.read(cuts[index])
        for strip in range(len(bests)):
            band = Band.of_prefixes(strips.prefix(block, strip), strips.least, strips.most)
            bests[strip, index] = _best_sum(band)
        advance(1 / len(cuts))

    run_tasks(scan, len(cuts), threads)
    return [
        _Pair(strip, cuts[at], cuts[at]) for strip, at in np.argwhere(bests >= bests.max() - slack)
    ]


def _long_boxes(
    strips: _Strips, chunk: int, slack: float, threads: int, advance: Callable[[float], None]
) -> list[_Pair]:
    """The pairs of chunks that may hold the winner."""
    cuts = spans(strips.cells.shape[-1] + 1, chunk)
    totals, lows, highs = np.empty((3, len(strips.boxes), len(cuts)))

    def measure(index: int, _: int) -> None:
        first, stop = cuts[index]
        block = strips.read((first, stop + 1))
        for strip in range(len(totals)):
            prefix = strips.prefix(block, strip)
            own = prefix[: stop - first]
            totals[strip, index], lows[strip, index], highs[strip, index] = (
                prefix[-1],
                own.min(),
                own.max(),
            )
        advance(1 / len(cuts))

    run_tasks(measure, len(cuts), threads)
    bases = totals.cumsum(axis=1) - totals
    firsts, lasts = (np.array(cuts) - [0, 1]).T
    shortest, longest = firsts - lasts[:, None], lasts - firsts[:, None]
    left, right = np.nonzero((longest >= strips.least) & (shortest <= strips.most))
    is_met = ((shortest >= strips.least) & (longest <= strips.most))[left, right]  # by some box
    bounds = (bases + highs)[:, right] - (bases + lows)[:, left]
    bests = [float(bounds[:, is_met].max(initial=-np.inf))] * threads

    def pair(strip: int, at: int) -> _Pair:
        between = bases[strip, right[at]] - bases[strip, left[at]]
        return _Pair(strip, cuts[left[at]], cuts[right[at]], between)

    doubts = np.argwhere(~is_met & (bounds >= bests[0] - slack))
    doubts = doubts[np.argsort(-bounds[tuple(doubts.T)])]

    def settle(index: int, worker: int) -> None:
        strip, at = doubts[index]
        if bounds[strip, at] >= max(bests) - slack:
            bounds[strip, at] = _best_sum(strips.band(pair(strip, at))[0])
            bests[worker] = max(bests[worker], bounds[strip, at])

    run_tasks(settle, len(doubts), threads)
    return list(itertools.starmap(pair, np.argwhere(bounds >= max(bests) - slack)))


def search(
    cells: Cells,
    found: Survey,
    limits: Limits,
    rank: np.ndarray,
    threads: int,
    advance: Callable[[float], None],
) -> np.ndarray:
    """The winning key of finite cells."""
    lanes, (*across, length) = narrowest_lanes(cells, found), cells.shape
    strips = _Strips(lanes.cells, limits)
    chunk = max(choice.CHUNK_CELLS // math.prod(across), math.ceil(length / choice.MOST_CHUNKS))
    is_short = strips.most <= chunk or length <= 2 * chunk
    mass, steps = found.mass, 2 * chunk + length // chunk + math.prod(across)
    if is_short:
        mass = min(mass, 2 * chunk * math.prod(across) * max(found.highest, -found.lowest))
    slack = lanes.slack and rounding_slack(mass, 1, steps)
    pairs = (_short_boxes if is_short else _long_boxes)(strips, chunk, slack, threads, advance)
    keys, is_settled = [], True
    for strip, group in itertools.groupby(pairs, lambda pair: pair.strip):
        # Among exact sums, a strip's first pair holds its first box.
        rivals = list(itertools.islice(group, None if slack else 1))
        edges = [_edges(strips, pair, slack, len(rivals)) for pair in rivals]
        lefts, rights = (np.unique(np.concatenate(side)) for side in zip(*edges, strict=True))
        keys.append(strips.key(strip, lefts[0], rights[-1 if slack else 0]))
        is_settled = not slack or len(keys) == len(lefts) == len(rights) == 1
    if is_settled:
        return first_key(np.array(keys), rank)
    return exact_winner_within(cells, np.array(keys), limits, rank, threads)


def _edges(
    strips: _Strips, pair: _Pair, slack: float, rivals: int
) -> tuple[np.ndarray, np.ndarray]:
    """The first and last column at which a box of the pair that may win starts, and stops."""
    if rivals > _MOST_LOCATED:
        return np.subtract(pair.lefts, [0, 1]), np.subtract(pair.rights, [0, 1])
    band, left, right = strips.band(pair)
    lefts, rights = (np.flatnonzero(flags)[[0, -1]] for flags in band.close_edges(slack))
    return left + lefts, right + rights
