"""Kadane's scan of one axis, in one pass over the input and with no copy of it.

Each vector lane sums up a segment. A scan over those summaries finds the segments in which the best
range starts and stops, and only those two are read again. The scans drop a run once it is
negative, so rounding is relative to the answer, however large the cells around it.
"""

import math
import sys
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from minplus.runtime import vector as vec
from minplus.runtime.arrays import read_only
from minplus.runtime.jit import kernel
from minplus.runtime.threads import run_tasks
from minplus.subarray.cells import Cells
from minplus.subarray.exact import exact_winner
from minplus.subarray.result import Box
from minplus.subarray.survey import survey
from minplus.subarray.walls import power_of_two_above

_LANES = 8
_SEGMENT = 1032  # not a power of two, so that the lanes fall in different cache sets
_BLOCK_SEGMENTS = 8 * _LANES
_TOTAL, _HEAD, _TAIL, _INNER = range(4)  # the sum, and the best prefix, suffix and range


@kernel
def _summarise(block: np.ndarray, offsets: np.ndarray, out: np.ndarray, first: int) -> None:
    """Sum up whole vectors of segments into the columns of `out` from `first` on."""
    length, starts = offsets[1], vec.load(offsets, 0, _LANES)
    zero = vec.splat(block, 0.0, _LANES)
    for segment in range(0, block.size // length, _LANES):
        total = head = tail = inner = zero
        for index in range(segment * length, (segment + 1) * length):
            cell = vec.gather(block, index, starts)
            total = vec.add(total, cell)
            head = vec.maximum(total, head)
            tail = vec.maximum(vec.add(tail, cell), zero)
            inner = vec.maximum(tail, inner)
        vec.store(out[_TOTAL], first + segment, total)
        vec.store(out[_HEAD], first + segment, head)
        vec.store(out[_TAIL], first + segment, tail)
        vec.store(out[_INNER], first + segment, inner)


@kernel
def _chain(summaries: np.ndarray, run: float, entering: np.ndarray, ending: np.ndarray) -> None:
    """For each piece, the best run that reaches it and the best range that ends in it."""
    for piece in range(summaries.shape[1]):
        entering[piece] = run
        ending[piece] = max(summaries[_INNER, piece], run + summaries[_HEAD, piece])
        run = max(run + summaries[_TOTAL, piece], summaries[_TAIL, piece], 0.0)


def _scan(summaries: np.ndarray, run: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
    entering, ending = np.empty((2, summaries.shape[1]))
    _chain(np.ascontiguousarray(summaries), run, entering, ending)
    return entering, ending


def _summaries(cells: Cells, threads: int, advance: Callable[[float], None]) -> np.ndarray:
    length, stretch = cells.shape[0], _LANES * _SEGMENT
    summaries = np.empty((4, -(-length // stretch) * _LANES))
    offsets = np.arange(_LANES) * _SEGMENT
    step = _BLOCK_SEGMENTS * _SEGMENT

    def summarise(index: int, _: int) -> None:
        block = cells[index * step : (index + 1) * step].read()
        advance(len(block) / length)
        if len(block) % stretch:
            block = read_only(np.append(block, np.full(-len(block) % stretch, -np.inf)))
        _summarise(block, offsets, summaries, index * _BLOCK_SEGMENTS)

    run_tasks(summarise, -(-length // step), threads)
    return summaries


def best_range(cells: Cells, threads: int, advance: Callable[[float], None]) -> Box | None:
    """The best range of a non-empty line, or None if no cell is positive."""
    length = cells.shape[0]
    summaries = _summaries(cells, threads, advance)
    forward = _scan(summaries)
    best = float(forward[1].max())
    if not math.isfinite(best) or np.isnan(summaries[_TOTAL]).any():
        survey(cells, threads)  # refuses NaN and +inf
        raise OverflowError("the greatest sum is too large for float64")
    if best == 0:
        return None
    backward = [found[::-1] for found in _scan(summaries[[_TOTAL, _TAIL, _HEAD, _INNER], ::-1])]
    is_exact = not cells.holds_floats and best < 2**51
    needed = best if is_exact else best - (length + 16) * 2.0**-50 * best

    def edge_cells(entering: np.ndarray, ending: np.ndarray, direction: int) -> tuple[int, int]:
        """The first and last cell at which a range that may win ends, going in `direction`."""
        segments = np.flatnonzero(ending >= needed).tolist()
        first = segments[0] * _SEGMENT
        if len(segments) > 1 and not is_exact:
            return first, min((segments[-1] + 1) * _SEGMENT, length) - 1
        block = cells[first : first + _SEGMENT].read()[::direction]
        _, reached = _scan(np.tile(block, (4, 1)), entering[segments[0]])
        found = (first + np.flatnonzero(reached[::direction] >= needed)).tolist()
        return found[0], found[0 if is_exact else -1]

    start, last_start = edge_cells(backward[0], backward[1], -1)
    first_end, end = edge_cells(*forward, 1)
    if start == last_start and first_end == end:
        return Box((start,), (end + 1,))
    walled = replace(cells, wall=min(power_of_two_above(2 * best), sys.float_info.max))
    start, stop = exact_winner(walled, np.array([[start, end + 1]]), np.arange(2), threads).tolist()
    return Box((start,), (stop,))
