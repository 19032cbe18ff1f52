"""Square blocks of lanes, and an additive lower bound for each: entry ≥ row term + column term.

Absent entries are an ordinary large number here, so the bounds hold for any input. With integer
lanes from 0 to H, every term lies within ±(H + 1). Wide lanes have room to add two of them; 16-bit
lanes saturate, which lowers a bound and so keeps it true.
"""

from typing import Any

import numpy as np
from numba import types

from minplus.runtime import vector as vec
from minplus.runtime.host import VECTOR_BYTES
from minplus.runtime.jit import inline, kernel
from minplus.runtime.vector_ir import INT64

# The lines of a block's table. FLOORS[k] bounds row k against its panel's column floors alone;
# MIDDLE is a copy of the block's middle column.
ROW_TERMS, COLUMN_TERMS, FLOORS, MIDDLE = range(4)
TABLE_LINES = 4


def block_side(lane: np.dtype) -> int:
    """A block's row fits in eight registers, and in a mask of 64 bits."""
    return min(64, 8 * VECTOR_BYTES // max(lane.itemsize, 4))


@vec.operation
def side_of(typing: Any, lanes: Any) -> Any:
    """`block_side` of an array's type, as a compile-time constant."""
    side = block_side(np.dtype(lanes.dtype.name))
    return types.IntegerLiteral(side)(lanes), lambda *_: INT64(side)


@inline
def line(block: np.ndarray, index: int) -> vec.Vector:
    """A row of a block, or a line of a table."""
    side = side_of(block)
    return vec.load(block, index * side, side)


@inline
def set_line(block: np.ndarray, index: int, values: vec.Vector) -> None:
    vec.store(block, index * side_of(block), values)


@inline
def _lowered(terms: vec.Vector, looseness: float) -> vec.Vector:
    """Round outward, far enough to cover the rounding of whatever is later done with them."""
    size = vec.maximum(terms, vec.multiply(terms, -1))
    return vec.subtract(terms, vec.multiply(size, looseness)) if looseness else terms


@inline
def _typical_row(block: np.ndarray, absent: float, real: np.ndarray) -> vec.Vector:
    """The mean of the present entries of every fourth row. Only speed depends on it."""
    side = side_of(block)
    sums = counts = zero = vec.splat(real, 0, side)
    for row in range(1, side, 4):
        values = line(block, row)
        present = vec.less(values, absent)
        sums = vec.add(sums, vec.select(present, vec.convert(values, real), zero))
        counts = vec.add(counts, vec.select(present, 1, zero))
    return vec.minimum(vec.convert(vec.divide(sums, vec.maximum(counts, 1)), block), absent)


@kernel
def fit_band(
    blocks: np.ndarray,
    floors: np.ndarray,
    absent: float,
    looseness: float,
    real: np.ndarray,
    tables: np.ndarray,
) -> None:
    """Fill tables[index] for each of a row of blocks; `real` is any float array of their width."""
    side = side_of(blocks)
    for index in range(len(blocks)):
        block, table = blocks[index], tables[index]
        set_line(table, COLUMN_TERMS, _typical_row(block, absent, real))
        for row in range(side):
            values = line(block, row)
            table[ROW_TERMS, row] = vec.least(vec.subtract(values, line(table, COLUMN_TERMS)))
            table[FLOORS, row] = vec.least(vec.subtract(values, line(floors, index)))
            table[MIDDLE, row] = block[row, side // 2]
        set_line(table, ROW_TERMS, _lowered(line(table, ROW_TERMS), looseness))
        set_line(table, FLOORS, _lowered(line(table, FLOORS), looseness))
        columns = vec.splat(block, absent, side)
        for row in range(side):
            if table[MIDDLE, row] >= absent and vec.least(line(block, row)) >= absent:
                table[ROW_TERMS, row] = absent  # it joins no sum, so it must not weaken the bound
            else:
                rest = vec.lane_add(line(block, row), -table[ROW_TERMS, row])
                columns = vec.minimum(columns, rest)
        set_line(table, COLUMN_TERMS, _lowered(columns, looseness))
