"""The kernels of the `blocks` method. A *box* is a block of starts with a block of stops.

A candidate is four ranks, those of the box's edges for one value. Keys hold the rank of a value's
first copy in place of its code: both sort alike, and the rank needs no column of its own.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from minplus.modes.keys import NO_MODE, code_of, count_of, key_of
from minplus.modes.occurrences import rank
from minplus.runtime import vector as vec
from minplus.runtime.host import VECTOR_BITS
from minplus.runtime.jit import inline, kernel

# The edges of a box, and the columns of a candidate.
START_LOW, START_HIGH, STOP_LOW, STOP_HIGH = range(4)
# The other fields of a box: its ranges, its candidates, its core's best key, and the block to
# halve next, named by its low edge. That also says which of two buffers holds its ranges.
BEGIN, END, FIRST, COUNT, FLOOR, AXIS = range(4, 10)

BATCH = 4 * VECTOR_BITS // 32
# No fewer than 2, which is what blocks of a single row can leave.
_FEW_CANDIDATES = 2
_LONGEST_SCAN = 96


class Workspace(NamedTuple):
    """One thread's buffers."""

    stack: np.ndarray  # [box, field]: the boxes still to answer, the next one last
    candidates: np.ndarray  # [candidate, edge]: each box's own, in order of value
    middles: np.ndarray  # room for a rank of each candidate
    lanes: np.ndarray  # room for the counts and winners of a batch


def workspace(kinds: int, start_width: int, stop_width: int) -> Workspace:
    """Buffers for the worst case. Pages that the bounds make needless are never touched."""
    widths, sizes = [start_width, stop_width], []
    for depth in range(2 * max(widths).bit_length() + 2):
        sizes.append(min(kinds, sum(widths)) + 1)
        widths[depth % 2] = (widths[depth % 2] + 1) // 2
    return Workspace(
        np.zeros((len(sizes) + 1, AXIS + 1), np.int64),
        np.empty((sizes[0] + sum(sizes), 4), np.int32),
        np.empty(sizes[0], np.int32),
        np.empty(2 * BATCH, np.int32),
    )


@kernel
def open_box(rows: np.ndarray, firsts: np.ndarray, box: np.ndarray, candidates: np.ndarray) -> None:
    """Complete a box whose edges and ranges are set, by looking at every value."""
    count, floor = 0, NO_MODE
    for code in range(len(firsts) - 1):
        if firsts[code + 1] - firsts[code] < max(count_of(floor), 1):
            continue
        own = candidates[count]
        for edge in range(4):
            own[edge] = rank(rows, firsts[code], firsts[code + 1], box[edge])
        floor = max(floor, key_of(own[STOP_LOW] - own[START_HIGH], own[START_HIGH]))
        count += key_of(own[STOP_HIGH] - own[START_LOW], own[START_LOW]) > floor
    box[FIRST], box[COUNT], box[FLOOR], box[AXIS] = 0, count, floor, START_LOW


@inline
def _partition(ranges: np.ndarray, bound: int, begin: int, end: int, middle: int) -> np.int64:
    """Copy ranges to the other buffer, first those whose bound (0: start, 1: stop) is lower."""
    source, target = ranges[bound], ranges[1 - bound]
    tested = source[bound]
    front, back = np.int64(begin), np.int64(end - 1)
    for at in range(np.uintp(begin), np.uintp(end)):
        lower = (np.int64(tested[at]) - middle) >> 63
        place = np.uintp(back + ((front - back) & lower))
        for field in range(3):
            target[field, place] = source[field, at]
        front -= lower
        back -= 1 + lower
    return front


@inline
def _narrow(
    parents: np.ndarray, middles: np.ndarray, edge: int, floor: int, kept: np.ndarray
) -> tuple[np.int64, int]:
    """Keep the candidates that can still win once `edge` moves to the middle.

    Return their number and the new core's best key. `kept` may start where `parents` does.
    """
    if edge == START_HIGH:
        for at in range(len(parents)):
            floor = max(floor, key_of(parents[at, STOP_LOW] - middles[at], middles[at]))
    elif edge == STOP_LOW:
        for at in range(len(parents)):
            first = parents[at, START_HIGH]
            floor = max(floor, key_of(middles[at] - first, first))
    count = np.uintp(0)
    for at in range(len(parents)):
        middle = middles[at]
        first = middle if edge == START_LOW else parents[at, START_LOW]
        last = middle if edge == STOP_HIGH else parents[at, STOP_HIGH]
        vec.store(kept, 4 * np.int64(count), vec.load(parents, 4 * at, 4))
        kept[count, np.uintp(edge)] = middle
        count += np.uintp(key_of(last - first, first) > floor)
    return np.int64(count), floor


@kernel
def _halve(
    rows: np.ndarray,
    ranges: np.ndarray,
    stack: np.ndarray,
    top: int,
    candidates: np.ndarray,
    middles: np.ndarray,
) -> None:
    """Replace the top box by its half of shorter ranges, and push the half of longer ones."""
    box = stack[top]
    axis = np.uintp(box[AXIS])
    low, high = box[AXIS], box[AXIS] + 1
    middle = (box[low] + box[high]) >> 1
    cut = _partition(ranges, low >> 1, box[BEGIN], box[END], middle)
    parents = candidates[box[FIRST] : box[FIRST] + box[COUNT]]
    for at in range(len(parents)):
        middles[at] = rank(rows, parents[at, axis], parents[at, np.uintp(high)], middle)
    box[AXIS] = STOP_LOW - low
    for field in range(len(box)):
        stack[top + 1, field] = box[field]
    stack[top + 1, FIRST] += len(parents)
    # The pushed half goes first, since the other overwrites the parent's candidates.
    for pushed in (1, 0):
        half = stack[top + pushed]
        is_lower = (low == START_LOW) == (pushed == 1)
        edge = high if is_lower else low
        half[edge] = middle
        half[END if is_lower else BEGIN] = cut
        half[COUNT] = 0
        if half[BEGIN] < half[END]:
            kept = candidates[half[FIRST] :]
            half[COUNT], half[FLOOR] = _narrow(parents, middles, edge, half[FLOOR], kept)


@inline
def _ranks(rows: np.ndarray, low: int, high: int, bounds: np.ndarray, begin: int) -> object:
    """Return the ranks of a batch of bounds, which lie between `low` and `high`, as a vector."""
    batch = vec.load(bounds, begin, BATCH)
    if high - low > _LONGEST_SCAN:
        # All lanes bisect in step, so that their loads overlap.
        ranks, size = _all(rows, low), np.int64(high - low)
        while size:
            half = (size + 1) >> 1
            is_past = vec.less(vec.gather(rows, half - 1, ranks), batch)
            ranks = vec.add(ranks, vec.select(is_past, _all(rows, half), 0))
            size -= half
        return ranks
    ranks = _all(rows, high)
    for at in range(np.uintp(low), np.uintp(high)):
        ranks = vec.add(ranks, vec.select(vec.less_equal(batch, rows[at]), _all(rows, -1), 0))
    return ranks


@inline
def _all(rows: np.ndarray, value: int) -> object:
    return vec.splat(rows, value, BATCH)


@kernel
def _answer(
    codes: np.ndarray,
    rows: np.ndarray,
    ranges: np.ndarray,
    box: np.ndarray,
    candidates: np.ndarray,
    lanes: np.ndarray,
    keys: np.ndarray,
) -> None:
    """Count a box's candidates in each of its ranges, one range to a lane."""
    own = candidates[box[FIRST] : box[FIRST] + box[COUNT]]
    for begin in range(box[BEGIN], box[END], BATCH):
        most, winners = _all(rows, 0), _all(rows, 0)
        for at in range(len(own)):
            firsts = _ranks(rows, own[at, START_LOW], own[at, START_HIGH], ranges[0], begin)
            lasts = _ranks(rows, own[at, STOP_LOW], own[at, STOP_HIGH], ranges[1], begin)
            copies = vec.subtract(lasts, firsts)
            # Candidates come in order of value, so the smallest keeps a tie.
            winners = vec.select(vec.less(most, copies), firsts, winners)
            most = vec.maximum(most, copies)
        vec.store(lanes, 0, most)
        vec.store(lanes, BATCH, winners)
        for lane in range(min(BATCH, box[END] - begin)):
            key = max(box[FLOOR], key_of(lanes[lane], lanes[BATCH + lane]))
            if count_of(key):
                key = key_of(count_of(key), codes[np.uint32(rows[code_of(key)])])
            keys[np.uint32(ranges[2, begin + lane])] = key


@kernel
def descend(
    codes: np.ndarray,
    rows: np.ndarray,
    ranges: np.ndarray,
    space: Workspace,
    pending: int,
    leaf_ranges: int,
    budget: int,
    keys: np.ndarray,
) -> tuple[int, int]:
    """Work on the stack until the budget is spent. Return the boxes left and the ranges done.

    `ranges` is [buffer, start or stop or number, range], and each of the `pending` boxes owns a
    stretch of it, which is reordered. Only the keys of those ranges are written.
    """
    stack, candidates, middles, lanes = space
    answered = 0
    while pending and budget > 0:
        box = stack[pending - 1]
        size = box[END] - box[BEGIN]
        budget -= size + box[COUNT] + 1
        if size <= leaf_ranges or box[COUNT] <= _FEW_CANDIDATES:
            _answer(codes, rows, ranges[box[AXIS] >> 1], box, candidates, lanes, keys)
            answered += size
            pending -= 1
        else:
            _halve(rows, ranges, stack, pending - 1, candidates, middles)
            pending += 1
    return pending, answered
