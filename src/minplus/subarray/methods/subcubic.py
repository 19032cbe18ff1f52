"""The `subcubic` method: Tamaki and Tokuyama's reduction to min-plus products.

The best box lies in one half of the array or crosses the cut. For every pair of rows at once, the
best left edge and the best right edge of a crossing box are two min-plus products of prefix sums.
A mixed difference of prefix sums is one cell, so these are bounded-difference products.
The left one has witnesses, so that however many boxes tie, only one row of pairs is scanned.
"""

import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from minplus.runtime.memory import require_memory
from minplus.subarray.cells import Cells, blocks
from minplus.subarray.result import Box
from minplus.subarray.survey import Survey
from minplus.subcubic.applications import application
from minplus.subcubic.bounded_difference import multiply_differences
from minplus.subcubic.operands import NO_WITNESSES, require_workspace
from minplus.subcubic.parameters import Tuning
from minplus.subcubic.run import Run

_LEAF_CELLS = 2048  # pieces no larger than this are enumerated
_MOST_MASS = 2**57  # what the products accept

_Found = tuple[int, Box]  # minus the sum, so that the least is the winner


class _Piece(NamedTuple):
    """The prefix sums of a part of a slab, where it starts, and whether its axes are swapped."""

    prefix: np.ndarray
    corner: tuple[int, int]
    is_turned: bool


class _Setting(NamedTuple):
    """What the pieces of a slab share; `bound` is the largest size of a cell."""

    bound: int
    leaf_cells: int
    tuning: Tuning
    run: Run


def _best_in_strips(piece: _Piece, tops: np.ndarray, bottoms: np.ndarray, run: Run) -> _Found:
    """The winner between these pairs of rows, in the coordinates of the whole slab."""
    (prefix, corner, is_turned), winners = piece, []
    for batch in blocks([len(tops)], 2**18 // prefix.shape[1]):
        sums = prefix[bottoms[batch]] - prefix[tops[batch]]
        run.count(entries_handled=sums.size)
        lowest = np.minimum.accumulate(sums, axis=1)
        ending = sums[:, 1:] - lowest[:, :-1]
        best = ending.max()
        strips = np.flatnonzero(ending.max(axis=1) == best)
        right = ending[strips].argmax(axis=1)
        left = (sums[strips] == lowest[strips, right][:, None]).argmax(axis=1)
        rows = (tops[batch][strips] + corner[0], bottoms[batch][strips] + corner[0])
        columns = (left + corner[1], right + 1 + corner[1])
        first, second = (columns, rows) if is_turned else (rows, columns)
        keys = np.array([first[0], second[0], first[1], second[1]])
        key = keys[:, np.lexsort(keys[::-1])[0]].tolist()
        winners.append((-int(best), Box(tuple(key[:2]), tuple(key[2:]))))
    return min(winners)


def _least_differences(sums: np.ndarray, setting: _Setting, witnesses: np.ndarray) -> np.ndarray:
    """For each two rows, the least entry of the second less the first."""
    require_workspace(len(sums), sums.shape[1], len(sums))
    a, b = np.ascontiguousarray(-sums), sums.T.copy()
    return multiply_differences(a, b, setting.bound, setting.tuning, setting.run, witnesses)


def _crossing_strips(piece: _Piece, cut: int, setting: _Setting) -> tuple[np.ndarray, np.ndarray]:
    """The rows of the best boxes across the cut that have the least start corner."""
    prefix = piece.prefix
    tops, bottoms = pairs = np.triu_indices(len(prefix), 1)
    left_edges = np.full((len(prefix), len(prefix)), -1)
    negated = _least_differences(prefix[:, :cut], setting, left_edges)[pairs]
    negated += _least_differences(-prefix[:, cut + 1 :], setting, NO_WITNESSES)[pairs]
    is_best, lefts = negated == negated.min(), left_edges[pairs]
    for key in (lefts, tops) if piece.is_turned else (tops, lefts):
        is_best &= key == key[is_best].min()
    return tops[is_best], bottoms[is_best]


def _candidates(piece: _Piece, setting: _Setting) -> Iterator[_Found]:
    """Boxes among which is the winner of the piece."""
    prefix, corner, is_turned = piece
    if prefix.shape[0] > prefix.shape[1]:  # always cutting the same axis would take cubic time
        prefix, corner, is_turned = piece = _Piece(prefix.T, (corner[1], corner[0]), not is_turned)
    rows, columns = prefix.shape[0] - 1, prefix.shape[1] - 1
    if rows * columns > setting.leaf_cells:
        cut, phase = columns // 2, "crossing boxes"
        tops, bottoms = _crossing_strips(piece, cut, setting)
        for half, offset in ((prefix[:, : cut + 1], 0), (prefix[:, cut:], cut)):
            yield from _candidates(
                _Piece(half, (corner[0], corner[1] + offset), is_turned), setting
            )
    else:
        (tops, bottoms), phase = np.triu_indices(rows + 1, 1), "small pieces"
    with setting.run.phase(phase):
        setting.run.count(entries_handled=prefix.size)
        winner = _best_in_strips(piece, tops, bottoms, setting.run)
    yield winner


def search(cells: Cells, found: Survey, threads: int, advance: Callable[[float], None]) -> Box:
    """The best box of finite, whole cells. Axes beyond the two longest are enumerated."""
    if found.mass * cells.unit > _MOST_MASS:
        raise OverflowError(
            "method='subcubic' needs the magnitudes of the cells to add up to at most 2**57; "
            "the other methods have no such limit"
        )
    require_memory(64 * cells.values.size, "method='subcubic'")
    values = sum(part.astype(np.int64) for part in cells.read_exactly())
    values = np.reshape(values, cells.shape + (1,) * (len(cells.shape) == 1))
    by_length = np.argsort(values.shape, kind="stable").tolist()
    order = by_length[:-2] + sorted(by_length[-2:])
    values, back = values.transpose(order), np.argsort(order).tolist()[: len(cells.shape)]
    choices = [list(itertools.combinations(range(length + 1), 2)) for length in values.shape[:-2]]
    share = 1 / np.prod([len(ranges) for ranges in choices])
    # A slab is cut at least once, however small it is.
    leaf_cells = max(1, min(_LEAF_CELLS, values.shape[-2] * values.shape[-1] - 1))

    def best_in_slab(ranges: tuple[tuple[int, ...], ...]) -> _Found:
        with run.phase("prefix sums"):
            layers = values[tuple(slice(*side) for side in ranges)]
            slab = layers.sum(axis=tuple(range(len(ranges))))
            prefix = np.pad(slab.cumsum(axis=0).cumsum(axis=1), (1, 0))
            run.count(entries_handled=layers.size)
        setting = _Setting(int(np.abs(slab).max()), leaf_cells, tuning, run)
        negated, box = min(_candidates(_Piece(prefix, (0, 0), False), setting))
        advance(share)
        start = [low for low, _ in ranges] + list(box.start)
        stop = [high for _, high in ranges] + list(box.stop)
        return negated, Box(tuple(start[axis] for axis in back), tuple(stop[axis] for axis in back))

    with application(threads) as (tuning, run):
        return min(map(best_in_slab, itertools.product(*choices)))[1]
