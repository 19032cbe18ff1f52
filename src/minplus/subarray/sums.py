"""Add up the cells of a box, for the result or exactly."""

import math
from dataclasses import replace

import numpy as np

from minplus.subarray.cells import Cells, blocks

_DIGIT_BITS = 44  # a block of such digits adds up within int64


def box_sum(cells: Cells) -> int | float:
    """The sum of a box: exact for integers, and accumulated in float64 for floats."""
    is_plain = cells.zeroed is None and (cells.nan != 0 or not cells.holds_floats)
    if not cells.holds_floats:
        if is_plain and cells.values.dtype.itemsize < 8 and cells.values.size < 2**31:
            return int(cells.values.sum(dtype=np.int64))
        total = 0
        for part in blocks(cells.shape):
            block = cells.values[part]
            if cells.zeroed is not None:
                block = np.where(cells.zeroed[part], 0, block)
            if block.dtype.itemsize == 8:
                total += int((block >> 32).sum()) << 32
                block = block & 0xFFFFFFFF
            total += int(block.sum(dtype=np.int64))
        return total
    with np.errstate(over="ignore", invalid="ignore"):
        if is_plain and math.isfinite(plain := float(cells.values.sum(dtype=np.float64))):
            return plain
    # Scaling by a power of two keeps partial sums in range when the total is.
    for unit in (1.0, 2.0**100):
        with np.errstate(over="ignore", invalid="ignore"):
            scaled = replace(cells, unit=unit)
            whole = unit * sum(float(scaled[part].read().sum()) for part in blocks(cells.shape))
        if math.isfinite(whole):
            return whole
    raise OverflowError("the greatest sum is too large for float64")


def exact_sums(cells: Cells, kept: int) -> np.ndarray:
    """Sum finite cells over all but the first `kept` axes, as Python integers of one tiny unit."""
    terms = []
    for part in blocks(cells.shape):
        for rest in cells[part].read_exactly():
            while greatest := np.abs(rest).max():
                place = max(math.frexp(greatest)[1] - _DIGIT_BITS, -1074)
                digits = np.trunc(np.ldexp(rest, -place))
                rest = rest - np.ldexp(digits, place)
                summed = digits.astype(np.int64).sum(axis=tuple(range(kept, rest.ndim)))
                terms.append((part[:kept], place, np.asarray(summed).astype(object)))
    sums = np.zeros(cells.shape[:kept], object)
    finest = min((place for _, place, _ in terms), default=0)
    for where, place, digits in terms:
        sums[where] += digits << (place - finest)
    return sums
