"""Kadane's scan of a line or a thin array, in one pass over the input and with no copy of it.

The last axis is cut into segments, and each vector lane sums up one segment of a strip. A scan over
those summaries finds the segments in which the best box starts and stops, and only those are read
again. Runs are dropped once negative, so rounding is relative to the answer, however large the
cells around it.
"""

import itertools
import math
import sys
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from minplus.runtime import vector as vec
from minplus.runtime.arrays import read_only
from minplus.runtime.jit import kernel
from minplus.runtime.memory import aligned_empty
from minplus.runtime.sizes import ceil_div
from minplus.runtime.threads import run_tasks
from minplus.subarray.axes import first_key
from minplus.subarray.cells import BLOCK_CELLS, Cells
from minplus.subarray.strips.exact import exact_winner
from minplus.subarray.survey import common_unit, survey
from minplus.subarray.walls import power_of_two_above

_LANES = 8
_STAGE = 43  # columns of a segment that all strips pass before any goes on
_SEGMENT = 24 * _STAGE  # not a power of two, so that the lanes fall in different cache sets
# A summary: the sum, the best non-empty prefix and suffix, and the best range.
_TOTAL, _HEAD, _TAIL, _INNER = range(4)


def _strips(across: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Every box of this shape as [strip, start or stop, axis], and how to sum each.

    A recipe is two earlier strips to add, or the flat index of a single cell and -1.
    """
    sides = [
        sorted(itertools.combinations(range(length + 1), 2), key=lambda side: side[1] - side[0])
        for length in across
    ]
    numbers = {box: number for number, box in enumerate(itertools.product(*sides))}
    recipes = np.empty((len(numbers), 2), np.int64)
    for box, number in numbers.items():
        axis = next((axis for axis, (low, high) in enumerate(box) if high - low > 1), None)
        if axis is None:
            recipes[number] = (
                np.ravel_multi_index([low for low, _ in box], across) if box else 0,
                -1,
            )
        else:
            low, high = box[axis]
            halves = (low, high - 1), (high - 1, high)
            recipes[number] = [numbers[(*box[:axis], half, *box[axis + 1 :])] for half in halves]
    boxes = np.array(list(numbers), np.int64).reshape(len(numbers), len(across), 2)
    return boxes.transpose(0, 2, 1), recipes


@kernel
def _summarise(
    block: np.ndarray,
    recipes: np.ndarray,
    offsets: np.ndarray,
    stages: np.ndarray,
    out: np.ndarray,
    first: int,
) -> None:
    """Sum up whole vectors of segments into `out`, from segment `first` on."""
    starts = vec.load(offsets, 0, _LANES)
    zero = vec.splat(block, 0.0, _LANES)
    width, segments = block.shape[1], out.shape[2]
    for segment in range(0, width // _SEGMENT, _LANES):
        for column in range(segment * _SEGMENT, (segment + 1) * _SEGMENT, _STAGE):
            for strip in range(len(recipes)):
                place = 4 * strip * segments + first + segment
                total = vec.load(out, place + _TOTAL * segments, _LANES)
                head = vec.load(out, place + _HEAD * segments, _LANES)
                tail = vec.load(out, place + _TAIL * segments, _LANES)
                inner = vec.load(out, place + _INNER * segments, _LANES)
                one, other = recipes[strip, 0], recipes[strip, 1]
                for step in range(_STAGE):
                    if other < 0:
                        value = vec.gather(block, one * width + column + step, starts)
                    else:
                        value = vec.add(
                            vec.load(stages, (one * _STAGE + step) * _LANES, _LANES),
                            vec.load(stages, (other * _STAGE + step) * _LANES, _LANES),
                        )
                    vec.store(stages, (strip * _STAGE + step) * _LANES, value)
                    total = vec.add(total, value)
                    head = vec.maximum(total, head)
                    tail = vec.add(vec.maximum(tail, zero), value)
                    inner = vec.maximum(tail, inner)
                vec.store(out, place + _TOTAL * segments, total)
                vec.store(out, place + _HEAD * segments, head)
                vec.store(out, place + _TAIL * segments, tail)
                vec.store(out, place + _INNER * segments, inner)


@kernel
def _chain(summaries: np.ndarray, run: float, entering: np.ndarray, ending: np.ndarray) -> None:
    for piece in range(summaries.shape[1]):
        entering[piece] = run
        ending[piece] = max(summaries[_INNER, piece], run + summaries[_HEAD, piece])
        run = max(run + summaries[_TOTAL, piece], summaries[_TAIL, piece], 0.0)


def _scan(summaries: np.ndarray, run: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
    """For each piece of a strip, the best run that reaches it and the best range ending in it."""
    entering, ending = np.empty((2, summaries.shape[1]))
    _chain(np.ascontiguousarray(summaries), run, entering, ending)
    return entering, ending


def _summaries(
    cells: Cells, recipes: np.ndarray, threads: int, advance: Callable[[float], None]
) -> np.ndarray:
    """[strip, kind of summary, segment]"""
    length, stretch = cells.shape[-1], _LANES * _SEGMENT
    summaries = np.zeros((len(recipes), 4, ceil_div(length, stretch) * _LANES))
    summaries[:, [_HEAD, _TAIL]] = -np.inf
    offsets = np.arange(_LANES) * _SEGMENT
    step = stretch * max(1, 2 * BLOCK_CELLS // (stretch * math.prod(cells.shape[:-1])))

    stages = aligned_empty((threads, len(recipes), _STAGE, _LANES), np.float64)

    def summarise(index: int, worker: int) -> None:
        block = cells[..., index * step : (index + 1) * step].read()
        block = block.reshape(-1, block.shape[-1])
        advance(block.shape[1] / length)
        if short := -block.shape[1] % stretch:
            block = read_only(np.hstack([block, np.full((len(block), short), -np.inf)]))
        _summarise(block, recipes, offsets, stages[worker], summaries, index * step // _SEGMENT)

    run_tasks(summarise, ceil_div(length, step), threads)
    return summaries


def _edges(
    strip: Cells, summaries: np.ndarray, needed: float, is_exact: bool, direction: int
) -> np.ndarray:
    """Ordered ranges of columns in which a box that may win ends or, going backwards, starts.

    Among exact sums the tie rule leaves one column, the first.
    """
    if direction < 0:
        summaries = summaries[[_TOTAL, _TAIL, _HEAD, _INNER], ::-1]
    entering, ending = (found[::direction] for found in _scan(summaries))
    segments = np.flatnonzero(ending >= min(needed, ending.max()))
    if len(segments) > 1 and not is_exact:
        return np.minimum((segments[:, None] + [0, 1]) * _SEGMENT, strip.shape[-1])
    first = segments[0] * _SEGMENT
    block = strip[..., first : first + _SEGMENT].read()
    with np.errstate(over="ignore"):
        sums = block.reshape(-1, block.shape[-1]).sum(axis=0)
    _, reached = _scan(np.tile(sums[::direction], (4, 1)), entering[segments[0]])
    # Summed in another order, a strip that only just qualified may fall short of `needed`.
    columns = first + np.flatnonzero(reached[::direction] >= min(needed, reached.max()))
    return np.array([[columns[0], columns[0 if is_exact else -1] + 1]])


def _union(ranges: np.ndarray) -> list[tuple[int, int]]:
    """Ordered, disjoint ranges that cover these, and the short gaps between them."""
    lows, highs = np.sort(ranges, axis=0).T
    breaks = lows[1:] > highs[:-1] + _SEGMENT
    return list(zip(lows[np.append(True, breaks)], highs[np.append(breaks, True)], strict=True))


def stream(
    cells: Cells,
    rank: np.ndarray,
    threads: int,
    advance: Callable[[float], None],
    is_whole: bool = False,
) -> np.ndarray | None:
    """The winning key, or None if no cell is positive."""
    axes = len(cells.shape)
    boxes, recipes = _strips(cells.shape[:-1])
    summaries = _summaries(cells, recipes, threads, advance)
    bests = np.array([_scan(strip)[1].max() for strip in summaries])
    best = float(bests.max())
    if not math.isfinite(best) or np.isnan(summaries[:, _TOTAL]).any():
        survey(cells, threads)  # refuses NaN and +inf
        raise OverflowError("the greatest sum is too large for float64")
    if best == 0:
        return None
    is_exact = (is_whole or not cells.holds_floats) and best * axes < 2**50
    needed = best if is_exact else best - (cells.values.size + 16) * axes * 2.0**-50 * best
    rivals = np.flatnonzero(bests >= needed)
    keys = np.pad(boxes[rivals], ((0, 0), (0, 0), (0, 1))).reshape(len(rivals), -1)
    edges, leader = [], [math.inf]
    for row in np.lexsort(keys[:, rank[::-1]].T):
        key, rival = keys[row], rivals[row]
        if is_exact and key[rank].tolist() > leader:  # not even from column 0 would it win the tie
            key[:] = np.iinfo(np.int64).max
            continue
        strip = cells[tuple(map(slice, *boxes[rival]))]
        edges += [_edges(strip, summaries[rival], needed, is_exact, way) for way in (-1, 1)]
        key[axes - 1], key[-1] = edges[-2][0, 0], edges[-1][-1, 1]
        leader = min(leader, key[rank].tolist())
    ranges = np.concatenate(edges)
    if is_exact or np.diff(ranges).sum() == 2:
        return first_key(keys, rank)
    found = survey(cells, threads)  # the ties may be true ones, among multiples of a unit
    if not found.barred and (unit := common_unit(cells, found, found.mass * axes * 2.0**-49)):
        return stream(replace(cells, unit=unit), rank, threads, lambda _: None, is_whole=True)
    # Each wall cuts a box into at most 2 * axes more pieces, none of which beats the best.
    wall = min(power_of_two_above(4 * axes * best), sys.float_info.max)
    return exact_winner(replace(cells, wall=wall), keys, rank, threads, _union(ranges))
