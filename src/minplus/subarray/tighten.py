"""Shrink a box by the slabs at its borders that add up to exactly 0."""

import itertools

import numpy as np

from minplus.subarray.cells import BLOCK_CELLS, Cells, blocks, rounding_slack
from minplus.subarray.result import Box
from minplus.subarray.sums import exact_sums

_LEAST_PLANES = 4096  # read at once, so that the last axis is not read in narrow bands
_PIECE = 256  # planes whose running sum is bounded at once


def tightened(cells: Cells, box: Box, least: tuple[int, ...]) -> Box:
    """The winning `box` without such slabs, as far as its sides stay at `least`."""
    start, stop, axes = list(box.start), list(box.stop), range(len(least))
    # A winner ends in no such slab, but may once another axis has lost one.
    pending = {(axis, 1) for axis in axes}
    for axis, direction in itertools.cycle(itertools.product(axes, (1, -1))):
        if not pending:
            break
        if (axis, direction) not in pending:
            continue
        pending.remove((axis, direction))
        inside = cells[tuple(map(slice, start, stop))]
        spare = stop[axis] - start[axis] - least[axis]
        planes = inside[_along(axis, slice(None, None, direction))][_along(axis, slice(spare))]
        if cut := _thickest_zero_slab(planes, axis):
            (start if direction > 0 else stop)[axis] += direction * cut
            pending |= {(other, way) for other in axes for way in (1, -1) if other != axis}
    return Box(tuple(start), tuple(stop))


def _along(axis: int, part: slice) -> tuple[slice, ...]:
    return (*(slice(None),) * axis, part)


def _plane_sums(cells: Cells, axis: int) -> tuple[np.ndarray, np.ndarray]:
    """The rounded sum of each plane, and that of its magnitudes."""
    others = tuple(other for other in range(len(cells.shape)) if other != axis)
    if cells.values.size == cells.shape[axis]:
        sums = cells.read().ravel()
        return sums, np.abs(sums)
    sums, masses = np.zeros((2, cells.shape[axis]))
    for part in blocks(cells.shape):
        block = cells[part].read()
        sums[part[axis]] += block.sum(axis=others)
        masses[part[axis]] += np.abs(block).sum(axis=others)
    return sums, masses


def _thickest_zero_slab(cells: Cells, axis: int) -> int:
    """The most leading planes that add up to 0. Exact sums decide what rounding leaves open."""
    if not cells.values.size:
        return 0
    plane_cells = cells.values.size // cells.shape[axis]
    run = mass = 0.0
    blank = thickest = 0
    is_exact = True
    with np.errstate(over="ignore", invalid="ignore"):
        for (part,) in blocks([cells.shape[axis]], max(BLOCK_CELLS // plane_cells, _LEAST_PLANES)):
            sums, masses = _plane_sums(cells[_along(axis, part)], axis)
            pieces = np.arange(0, len(sums), _PIECE)
            totals, reaches = np.add.reduceat(sums, pieces), np.add.reduceat(masses, pieces)
            if not mass:
                blank = part.start + int((masses > 0).argmax()) if reaches.any() else part.stop
            mass += reaches.sum()
            slack = rounding_slack(mass, 1, part.stop + plane_cells)
            if not cells.holds_floats and mass < 2**53:
                slack = 0
            if mass and not (np.abs(run + totals.cumsum()) > reaches + slack).all():
                close = np.flatnonzero(~(np.abs(run + sums.cumsum()) > slack))
                if len(close):
                    thickest, is_exact = part.start + int(close[-1]) + 1, not slack
            run += totals.sum()
    if is_exact or thickest <= blank:
        return max(thickest, blank)
    order = sorted(range(len(cells.shape)), key=lambda other: other != axis)
    running = np.append(0, exact_sums(cells.transposed(order)[blank:thickest], 1).cumsum())
    return blank + int(np.flatnonzero(running == 0)[-1])
