"""Find the pairs of chunks that may hold the winner, and then the winner in those."""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from minplus.runtime.arrays import read_only
from minplus.runtime.memory import aligned_empty, require_memory
from minplus.runtime.sizes import round_up, spans
from minplus.runtime.threads import run_tasks
from minplus.subarray import choice
from minplus.subarray.axes import first_key
from minplus.subarray.cells import BLOCK_CELLS, Cells, rounding_slack
from minplus.subarray.limits import Band, Limits, as_side, tried_ranges
from minplus.subarray.methods.chunks.scans import (
    BEST,
    HIGH,
    LANES,
    LOW,
    TOTAL,
    Chunks,
    best_sum,
    scan_chunks,
)
from minplus.subarray.strips.exact_limited import exact_winner_within
from minplus.subarray.strips.table_type import narrowest_lanes
from minplus.subarray.survey import Survey

_Advance = Callable[[float], None]
_Span = tuple[int, int]  # of column boundaries, half-open
_MOST_LOCATED = 8  # more pairs in a close race go to exact sums as they are


class _Pair(NamedTuple):
    """The boxes of one strip that start in one span and stop in another."""

    strip: int
    lefts: _Span
    rights: _Span
    between: float = 0.0  # the strip's sum from the first of the lefts to the first of the rights


class _Strips:
    def __init__(self, cells: Cells, limits: Limits) -> None:
        self.cells, self.least, self.most = cells, limits.least[-1], limits.most[-1]
        sides = zip(limits.least, limits.most, cells.shape[:-1], strict=False)
        ranges = (tried_ranges(as_side(low, high, np.ones(n, bool))) for low, high, n in sides)
        self.boxes: list[tuple[slice, ...]] = list(
            itertools.product(*(map(slice, *side) for side in ranges))
        )
        members = np.zeros((len(self.boxes), *cells.shape[:-1]), bool)
        for strip, box in enumerate(self.boxes):
            members[strip, ...][box] = True
        self.members = members.reshape(len(members), -1)

    def scan(
        self, firsts: np.ndarray, columns: int, most: int, threads: int, advance: _Advance
    ) -> np.ndarray:
        """`scan_chunks` for so many columns from each of `firsts`, with zeros beyond the last."""
        rows = self.members.shape[1]
        runs = spans(len(firsts), LANES * max(1, BLOCK_CELLS // (LANES * rows * columns)))
        threads = min(threads, len(runs))
        require_memory(16 * threads * (rows + 1) * columns * LANES, "searching for such long boxes")
        prefixes = aligned_empty((threads, rows + 1, columns + 1, LANES), np.float64)
        found = np.empty((3, len(self.boxes), len(firsts)))

        def task(index: int, worker: int) -> None:
            first, stop = runs[index]
            own = firsts[first:stop].take(np.arange(round_up(stop - first, LANES)), mode="clip")
            block = self.cells[..., own[0] : own[-1] + columns].read().reshape(rows, -1)
            if short := own[-1] + columns - own[0] - block.shape[1]:
                block = read_only(np.pad(block, ((0, 0), (0, short))))
            out, chunks = (
                np.zeros((3, len(self.boxes), len(own))),
                Chunks(own - own[0], self.members, prefixes[worker]),
            )
            scan_chunks(block, chunks, self.least, most, out)
            found[..., first:stop] = out[..., : stop - first]
            advance(1 / len(runs))

        run_tasks(task, len(runs), threads)
        return found

    def prefix(self, strip: int, span: _Span) -> np.ndarray:
        block = self.cells[*self.boxes[strip], span[0] : span[1] - 1].read()
        return np.append(0.0, block.sum(axis=tuple(range(block.ndim - 1))).cumsum())

    def band(self, pair: _Pair) -> tuple[Band, int, int]:
        """The pair's boxes, and the columns at which the band's range (0, 0) starts and stops."""
        lefts, rights = (self.prefix(pair.strip, span) for span in (pair.lefts, pair.rights))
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
    strips: _Strips, chunk: int, slack: float, threads: int, advance: _Advance
) -> list[_Pair]:
    """The overlapping chunks that may hold the winner."""
    length = strips.cells.shape[-1]
    columns = min(chunk + strips.most - 1, length)
    firsts = np.minimum(np.arange(0, length - columns + chunk, chunk), length - columns)
    bests = strips.scan(firsts, columns, strips.most, threads, advance)[BEST]
    rivals = []
    for strip, is_close in enumerate(bests >= bests.max() - slack):
        close = firsts[is_close]
        cuts = [(first, first + columns + 1) for first in close[: None if slack else 1].tolist()]
        rivals += [_Pair(strip, span, span) for span in cuts]
    return rivals


def _long_boxes(
    strips: _Strips, chunk: int, slack: float, threads: int, advance: _Advance
) -> list[_Pair]:
    """The pairs of chunks that may hold the winner."""
    cuts = spans(strips.cells.shape[-1] + 1, chunk)
    totals, lows, highs = strips.scan(np.array(cuts)[:, 0], chunk, 0, threads, advance)[
        [TOTAL, LOW, HIGH]
    ]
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
            bounds[strip, at] = best_sum(strips.band(pair(strip, at))[0])
            bests[worker] = max(bests[worker], bounds[strip, at])

    run_tasks(settle, len(doubts), threads)
    return list(itertools.starmap(pair, np.argwhere(bounds >= max(bests) - slack)))


def search(
    cells: Cells,
    found: Survey,
    limits: Limits,
    rank: np.ndarray,
    threads: int,
    advance: _Advance,
) -> np.ndarray:
    """The winning key of finite cells."""
    lanes, (*across, length) = narrowest_lanes(cells, found), cells.shape
    strips = _Strips(lanes.cells, limits)
    is_short, chunk = choice.chunking(length, math.prod(across), strips.most)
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
