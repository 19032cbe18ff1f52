"""The kernels that scan chunks: eight at once, one in each lane, or a single pair of them."""

from typing import Any, NamedTuple

import numpy as np

from minplus.runtime import vector as vec
from minplus.runtime.jit import inline, kernel
from minplus.subarray.limits import Band

LANES = 8
# What `scan_chunks` finds: the best sum, or the last, least and greatest prefix sum.
BEST, TOTAL, LOW, HIGH = 0, 0, 1, 2


class Chunks(NamedTuple):
    """Equally long chunks of a block of cells, [row, column]."""

    firsts: np.ndarray  # the first column of each; a multiple of LANES of them
    members: np.ndarray  # [strip, row]: whether the strip holds the row
    prefixes: np.ndarray  # room for [row, boundary, lane], and one more row for a strip


@inline
def _best_in_lanes(prefixes: Any, strip: int, last: int, least: int, width: int) -> Any:
    """The scan that `kadane._scan_within` explains. All positions count items of `prefixes`."""
    best = never = vec.splat(prefixes, -np.inf, LANES)
    for first in range(strip, last + 1, width):
        lowest, highest = vec.load(prefixes, first, LANES), never
        for at in range(first, min(first + width, last + 1), LANES):
            start, stop = vec.load(prefixes, at, LANES), vec.load(prefixes, at + least, LANES)
            lowest = vec.minimum(start, lowest)
            sums = vec.maximum(vec.subtract(stop, lowest), vec.subtract(highest, start))
            best = vec.maximum(sums, best)
            highest = vec.maximum(vec.load(prefixes, min(at + width, last) + least, LANES), highest)
    return best


@kernel
def scan_chunks(block: np.ndarray, chunks: Chunks, least: int, most: int, out: np.ndarray) -> None:
    """Write out[BEST, strip, chunk] for boxes of `least` to `most` columns.

    With `most` 0, write TOTAL, LOW and HIGH instead; the last boundary counts for TOTAL alone.
    """
    firsts, members, prefixes = chunks
    size, rows = prefixes.shape[1] * LANES, len(block)
    zero = vec.splat(block, 0.0, LANES)
    for chunk in range(0, len(firsts), LANES):
        offsets = vec.load(firsts, chunk, LANES)
        for row in range(rows):
            total = zero
            vec.store(prefixes, row * size, total)
            for column in range(prefixes.shape[1] - 1):
                total = vec.add(total, vec.gather(block, row * block.shape[1] + column, offsets))
                vec.store(prefixes, row * size + (column + 1) * LANES, total)
        for strip in range(len(members)):
            own = -1
            for row in range(rows):
                if members[strip, row]:
                    for at in range(0, size if own >= 0 else 0, LANES):
                        terms = vec.load(prefixes, own + at, LANES)
                        terms = vec.add(terms, vec.load(prefixes, row * size + at, LANES))
                        vec.store(prefixes, rows * size + at, terms)
                    own = (row if own < 0 else rows) * size
            place, plane, end = strip * len(firsts) + chunk, out[0].size, own + size - LANES
            if most:
                shift, width = least * LANES, (most - least + 1) * LANES
                vec.store(out, place, _best_in_lanes(prefixes, own, end - shift, shift, width))
                continue
            low = high = zero
            for at in range(own, end, LANES):
                prefix = vec.load(prefixes, at, LANES)
                low, high = vec.minimum(prefix, low), vec.maximum(prefix, high)
            vec.store(out, place + TOTAL * plane, vec.load(prefixes, end, LANES))
            vec.store(out, place + LOW * plane, low)
            vec.store(out, place + HIGH * plane, high)


@inline
def _greater(one: float, other: float) -> float:
    return one if one > other else other  # unlike max, one instruction


@kernel
def best_sum(band: Band) -> float:
    """The greatest sum of a band of one line, by the same scan."""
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
