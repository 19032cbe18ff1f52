"""The `subcubic` method: Tamaki and Tokuyama's reduction to min-plus products.

The best box lies in one half of the array or crosses the cut. For every pair of rows at once, the
best left edge and the best right edge of a crossing box are two min-plus products of prefix sums.
A mixed difference of prefix sums is one cell, so these are bounded-difference products.
"""

import itertools
from collections.abc import Callable, Iterator

import numpy as np

from minplus.runtime.memory import require_memory
from minplus.subarray.cells import Cells, blocks
from minplus.subarray.result import Box
from minplus.subarray.survey import Survey
from minplus.subcubic import bounded_difference_product

_LEAF_CELLS = 2048  # pieces no larger than this are enumerated
_MOST_MASS = 2**57  # what the products accept

_Found = tuple[int, Box]  # minus the sum, so that the least is the winner


def _best_in_strips(
    prefix: np.ndarray,
    tops: np.ndarray,
    bottoms: np.ndarray,
    corner: tuple[int, int],
    is_turned: bool,
) -> Iterator[_Found]:
    """The winner of each batch of strips, in the coordinates of the whole slab."""
    for batch in blocks([len(tops)], 2**18 // prefix.shape[1]):
        sums = prefix[bottoms[batch]] - prefix[tops[batch]]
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
        yield -int(best), Box(tuple(key[:2]), tuple(key[2:]))


def _candidates(
    prefix: np.ndarray, corner: tuple[int, int], is_turned: bool, leaf_cells: int, threads: int
) -> Iterator[_Found]:
    """Boxes among which is the winner of the piece with these prefix sums."""
    if prefix.shape[0] > prefix.shape[1]:  # always cutting the same axis would take cubic time
        prefix, corner, is_turned = prefix.T, (corner[1], corner[0]), not is_turned
    rows, columns = prefix.shape[0] - 1, prefix.shape[1] - 1
    tops, bottoms = np.triu_indices(rows + 1, 1)
    if rows * columns > leaf_cells:
        cut = columns // 2
        left, right = prefix[:, :cut], prefix[:, cut + 1 :]
        least_left = bounded_difference_product(-left, left.T, threads=threads).values
        negated_right = bounded_difference_product(right, -right.T, threads=threads).values
        crossing = -(negated_right + least_left)[tops, bottoms]
        is_best = crossing == crossing.max()
        tops, bottoms = tops[is_best], bottoms[is_best]
        for half, offset in ((prefix[:, : cut + 1], 0), (prefix[:, cut:], cut)):
            yield from _candidates(
                half, (corner[0], corner[1] + offset), is_turned, leaf_cells, threads
            )
    yield from _best_in_strips(prefix, tops, bottoms, corner, is_turned)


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
        slab = values[tuple(slice(*side) for side in ranges)].sum(axis=tuple(range(len(ranges))))
        prefix = np.pad(slab.cumsum(axis=0).cumsum(axis=1), (1, 0))
        negated, box = min(_candidates(prefix, (0, 0), False, leaf_cells, threads))
        advance(share)
        start = [low for low, _ in ranges] + list(box.start)
        stop = [high for _, high in ranges] + list(box.stop)
        return negated, Box(tuple(start[axis] for axis in back), tuple(stop[axis] for axis in back))

    return min(map(best_in_slab, itertools.product(*choices)))[1]
