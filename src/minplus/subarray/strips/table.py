"""Prefix sums of a whole array, and the 2-D slabs that they yield.

The axes are (outer..., rows, columns). A slab sums the array over one range on each outer axis.
"""

import itertools
import math

import numpy as np

from minplus.runtime import vector as vec
from minplus.runtime.jit import kernel
from minplus.runtime.memory import aligned_empty
from minplus.runtime.threads import run_tasks
from minplus.subarray.cells import BLOCK_CELLS, Cells, blocks
from minplus.subarray.limits import Side, tried_ranges
from minplus.subarray.strips.panels import PANEL

_LEAST_WIDTH = 64  # of a block that is read: narrower ones waste cache lines


@kernel
def _sum_down(block: np.ndarray, table: np.ndarray, first_column: int, above: np.ndarray) -> None:
    """Store each column's running sums. Lanes past the last boundary repeat it."""
    planes, rows, columns = block.shape
    for plane in range(planes):
        for column in range(columns):
            above[column] = 0
        for panel in range(table.shape[1]):
            source, target = block[plane, panel * PANEL :], table[plane, panel, first_column + 1 :]
            live = rows - panel * PANEL
            if live >= PANEL:  # the same loop with no test, which unrolls
                for column in range(columns):
                    total = above[column]
                    for lane in range(PANEL):
                        target[column, lane] = total
                        total += above.dtype.type(source[lane, column])
                    above[column] = total
            else:
                for column in range(columns):
                    total = above[column]
                    for lane in range(PANEL):
                        target[column, lane] = total
                        if lane < live:
                            total += above.dtype.type(source[lane, column])


@kernel
def _sum_across(panels: np.ndarray) -> None:
    length = panels.shape[1] * PANEL
    for first in range(0, panels.size, length):
        total = vec.splat(panels, 0, PANEL)
        vec.store(panels, first, total)
        for index in range(first + PANEL, first + length, PANEL):
            total = vec.add(total, vec.load(panels, index, PANEL))
            vec.store(panels, index, total)


@kernel
def _combine(planes: np.ndarray, corners: np.ndarray, signs: np.ndarray, out: np.ndarray) -> None:
    """Signed sums of planes. Corner 0 counts positive; a negative index is a plane of zeros."""
    length = planes.shape[1]
    for slab in range(len(corners)):
        far, target = corners[slab, 0] * length, slab * length
        for index in range(0, length, PANEL):
            vec.store(out, target + index, vec.load(planes, far + index, PANEL))
        for corner in range(1, len(signs)):
            source, sign = corners[slab, corner] * length, vec.splat(planes, signs[corner], PANEL)
            for index in range(0, length if source >= 0 else 0, PANEL):
                term = vec.multiply(vec.load(planes, source + index, PANEL), sign)
                vec.store(out, target + index, vec.add(vec.load(out, target + index, PANEL), term))


def slab_shape(shape: tuple[int, ...]) -> tuple[int, int, int]:
    return shape[-2] // PANEL + 1, shape[-1] + 1, PANEL


def corner_terms(
    starts: np.ndarray, stops: np.ndarray, shape: tuple[int, ...]
) -> tuple[np.ndarray, np.ndarray]:
    """The flat indices and signs of the inclusive prefix sums that add up to each box.

    An index is -1 where the prefix is empty. The first corner is the far one.
    """
    indices, signs = [np.zeros(len(starts), np.int64)], [1]
    for length, start, stop in zip(shape, starts.T, stops.T, strict=True):
        indices = [
            np.where((index < 0) | (edge == 0), -1, index * length + edge - 1)
            for index in indices
            for edge in (stop, start)
        ]
        signs = [sign * side for sign in signs for side in (1, -1)]
    return np.stack(indices, axis=1), np.array(signs, np.int64)


def accumulate(array: np.ndarray, axes: int) -> None:
    """Turn the first few axes into running sums, in place."""
    for axis in range(axes):
        planes = np.moveaxis(array, axis, 0)
        for before, plane in itertools.pairwise(planes):
            plane += before


class Table:
    """The prefix sums of `cells`, in lanes of `dtype`. `sides` picks the outer ranges."""

    def __init__(self, cells: Cells, dtype: type, sides: list[Side], threads: int) -> None:
        self.outer = cells.shape[:-2]
        self.rows, self.columns = cells.shape[-2:]
        self._ranges = [tried_ranges(side) for side in sides]
        self.slab_count = math.prod(len(starts) for starts, _ in self._ranges)
        self._sums = aligned_empty(self.outer + slab_shape(cells.shape), dtype)
        self.planes = self._sums.reshape(-1, *slab_shape(cells.shape))
        self._fill(cells, threads)

    def _fill(self, cells: Cells, threads: int) -> None:
        parts = blocks((*self.outer, self.columns), max(_LEAST_WIDTH, BLOCK_CELLS // self.rows))

        total_type = np.int64 if self.planes.dtype == np.int64 else np.float64

        def sum_down(index: int, _: int) -> None:
            *outer, columns = parts[index]
            block = cells[(*outer, slice(None), columns)].read()
            width = block.shape[-1]
            target = self._sums[tuple(outer)].reshape(-1, *self.planes.shape[1:])
            _sum_down(
                block.reshape(-1, self.rows, width),
                target,
                columns.start,
                np.empty(width, total_type),
            )

        run_tasks(sum_down, len(parts), threads)
        panels = self.planes.reshape(-1, self.columns + 1, PANEL)
        runs = blocks([len(panels)], 4 * BLOCK_CELLS // panels[0].size)
        run_tasks(lambda index, _: _sum_across(panels[runs[index]]), len(runs), threads)
        accumulate(self._sums, len(self.outer))

    def outer_ranges(self, slabs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The starts and stops, one column per outer axis, of the slabs with these numbers."""
        starts, stops = np.empty((2, len(slabs), len(self.outer)), np.int64)
        for axis, (low, high) in enumerate(self._ranges):
            slabs, choice = np.divmod(slabs, len(low))
            starts[:, axis], stops[:, axis] = low[choice], high[choice]
        return starts, stops

    def slabs(self, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
        if not self.outer:
            return self.planes
        out = aligned_empty((len(starts), *self.planes.shape[1:]), self.planes.dtype)
        corners, signs = corner_terms(starts, stops, self.outer)
        _combine(self.planes.reshape(len(self.planes), -1), corners, signs, out.ravel())
        return out

    def strip(self, start: np.ndarray, stop: np.ndarray) -> np.ndarray:
        """The prefix sums along the columns of the strip between two corners."""
        slab = self.slabs(start[None, :-2], stop[None, :-2])[0]
        top, bottom = (slab[row // PANEL, :, row % PANEL] for row in (start[-2], stop[-2]))
        return bottom - top
