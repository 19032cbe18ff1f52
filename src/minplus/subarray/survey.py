"""One pass over the cells for the magnitudes that decide how they can be summed."""

import math
from typing import NamedTuple

import numpy as np

from minplus.runtime import vector as vec
from minplus.runtime.jit import kernel
from minplus.runtime.threads import run_tasks
from minplus.subarray.cells import Cells, NotANumberError, blocks


class Survey(NamedTuple):
    gain: float  # the sum of the positive cells
    loss: float  # minus the sum of the finite negative cells
    nonzero: float  # how many cells are not 0
    barred: float  # how many are -inf
    highest: float  # at least 0
    lowest: float  # at most 0
    finest: float  # the least magnitude other than 0

    @property
    def mass(self) -> float:
        """No sum of finite cells is larger in magnitude."""
        return self.gain + self.loss

    def may_have_empty_planes(self, cells: Cells) -> bool:
        """Whether to look for planes of zeros, each of which would multiply the ties."""
        size = cells.values.size
        # Whole numbers settle ties cheaply, so they are worth the pass only if mostly zero.
        return size - self.nonzero >= (size / max(cells.shape) if cells.holds_floats else size / 2)


@kernel
def _survey_block(block: np.ndarray, out: np.ndarray) -> None:
    lanes = vec.lanes(block, 1)
    zero = vec.splat(block, 0.0, lanes)
    gain = loss = nonzero = barred = highest = deepest = zero
    finest = vec.splat(block, np.inf, lanes)
    one = vec.splat(block, 1.0, lanes)
    for index in range(0, block.size, lanes):
        if index + lanes <= block.size:
            cell = vec.load(block, index, lanes)
        else:
            cell = vec.load_partial(block, index, block.size - index, zero)
        above = vec.maximum(cell, zero)  # keeps NaN
        below = vec.maximum(vec.subtract(zero, cell), zero)
        is_barred = vec.equal(below, np.inf)
        is_zero = vec.equal(cell, zero)
        gain = vec.add(gain, above)
        loss = vec.add(loss, vec.select(is_barred, zero, below))
        nonzero = vec.add(nonzero, vec.select(is_zero, zero, one))
        barred = vec.add(barred, vec.select(is_barred, one, zero))
        highest = vec.maximum(highest, above)
        deepest = vec.maximum(deepest, below)
        finest = vec.minimum(finest, vec.select(is_zero, np.inf, vec.maximum(above, below)))
    out[0] = vec.total(gain)
    out[1] = vec.total(loss)
    out[2] = vec.total(nonzero)
    out[3] = vec.total(barred)
    out[4] = vec.greatest(highest)
    out[5] = -vec.greatest(deepest)
    out[6] = vec.least(finest)


def survey(cells: Cells, threads: int) -> Survey:
    """Measure a non-empty array. Raises NotANumberError on NaN or +inf."""
    cells = cells.in_memory_order()
    parts = blocks(cells.shape)
    found = np.empty((len(parts), len(Survey._fields)))
    run_tasks(
        lambda index, _: _survey_block(cells[parts[index]].read().ravel(), found[index]),
        len(parts),
        threads,
    )
    *totals, highest, lowest, finest = found.T.tolist()
    gain, loss, nonzero, barred = map(sum, totals)
    if math.isnan(gain) or max(highest) == math.inf:
        raise NotANumberError
    return Survey(gain, loss, nonzero, barred, max(highest), min(lowest), min(finest))


@kernel
def _common_divisor(block: np.ndarray, unit: float, least: float) -> float:
    """Euclid's algorithm, whose remainders are exact in floats. Gives up below `least`."""
    # Multiplying back is a proof only for a power of two; any unit divides 0 and itself.
    trusted = np.inf if math.frexp(unit)[0] == 0.5 else 1.0
    doubts = 0
    for index in range(block.size):
        multiple = np.rint(block[index] / unit)
        doubts += (multiple * unit != block[index]) | (abs(multiple) > trusted)
    for index in range(block.size if doubts else 0):
        rest = abs(block[index])
        while rest != 0 and rest != unit:
            larger, unit = max(rest, unit), min(rest, unit)
            if unit < least:
                return 0.0
            rest = np.fmod(larger, unit)
    return unit


def common_unit(cells: Cells, found: Survey, least: float) -> float | None:
    """A number, not below `least`, of which all the cells are whole multiples."""
    if found.finest < least:
        return None
    if not cells.holds_floats:
        if max(found.highest, -found.lowest) >= 2**53:  # such cells are read rounded
            return None
        if least <= 1:
            return 1.0
    cells = cells.in_memory_order()
    unit = found.finest
    # A short look first, with no kernel: measured data has no unit, which shows at once.
    for cell in cells[(0,) * (len(cells.shape) - 1)][:4].read().tolist():
        common, rest = unit, abs(cell)
        while rest:
            common, rest = rest, math.fmod(common, rest)
        if common < least:
            return None
    for part in blocks(cells.shape):
        unit = _common_divisor(cells[part].read().ravel(), unit, least)
        if unit == 0 or unit < least:
            return None
    return unit


def occupied_planes(cells: Cells) -> list[np.ndarray]:
    """For each axis, flags for the planes in which some cell is not 0."""
    axes = range(len(cells.shape))
    occupied = [np.zeros(length, bool) for length in cells.shape]
    for part in blocks(cells.shape):
        nonzero = cells[part].read_exactly()
        flags = np.logical_or.reduce([piece != 0 for piece in nonzero])
        for axis in axes:
            others = tuple(other for other in axes if other != axis)
            occupied[axis][part[axis]] |= flags.any(axis=others)
    return occupied
