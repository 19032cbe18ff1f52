"""Maximum subarray by trying every box, in exact arithmetic."""

import itertools
import math
from fractions import Fraction

import numpy as np


def exact_cells(a, barred):
    """Python integers in proportion to the cells, and what one of them is worth."""
    cells = [
        0 if off else Fraction(cell)
        for cell, off in zip(a.ravel().tolist(), barred.ravel(), strict=True)
    ]
    scale = max(cell.denominator for cell in cells)
    return np.array([int(cell * scale) for cell in cells], object).reshape(a.shape), Fraction(
        1, scale
    )


def box_sums(cells):
    """The sum of every box, indexed by one range per axis, and each axis's ranges."""
    ranges = [np.triu_indices(length + 1, 1) for length in cells.shape]
    for axis, (starts, stops) in enumerate(ranges):
        prefix = np.insert(np.cumsum(cells, axis), 0, 0, axis)
        cells = prefix.take(stops, axis) - prefix.take(starts, axis)
    return cells, ranges


def naive_tight(cells, slices, least):
    """Go round the axes, and drop the thickest slab of sum 0 from the front and then the back."""
    slices, before = list(slices), None
    while slices != before:
        before = slices.copy()
        for axis, way in itertools.product(range(cells.ndim), (1, -1)):
            planes = np.moveaxis(cells[tuple(slices)], axis, 0)[::way]
            cut = max(k for k in range(len(planes) - least[axis] + 1) if planes[:k].sum() == 0)
            slices[axis] = slice(
                slices[axis].start + cut * (way > 0), slices[axis].stop - cut * (way < 0)
            )
    return tuple(slices)


def naive_boxes(a, count=1, barred=None, min_shape=None, max_shape=None, tight=False):
    """Up to `count` disjoint (exact sum, slices), greedily."""
    a = np.asarray(a)
    barred = (a == -math.inf) | (False if barred is None else barred)
    cells, unit = exact_cells(a, barred)
    if np.abs(cells).sum() < 2**62:
        cells = cells.astype(np.int64)
    sums, ranges = box_sums(cells)
    least, most = min_shape or [1] * a.ndim, max_shape or a.shape
    found = []
    while len(found) < count and not barred.all():
        allowed = box_sums(barred.astype(np.int64))[0] == 0
        for axis, (starts, stops) in enumerate(ranges):
            fits = (stops - starts >= least[axis]) & (stops - starts <= most[axis])
            np.moveaxis(allowed, axis, 0)[~fits] = False
        if not allowed.any():
            break
        best = sums[allowed].max()
        choices = np.nonzero(allowed & (sums == best))
        corners = [
            side[end][choice].tolist()
            for end in (0, 1)
            for side, choice in zip(ranges, choices, strict=True)
        ]
        key = min(zip(*corners, strict=True))
        slices = tuple(itertools.starmap(slice, zip(key[: a.ndim], key[a.ndim :], strict=True)))
        slices = naive_tight(cells, slices, least) if tight else slices
        found.append((int(best) * unit, slices))
        barred[slices] = True
    return found
