"""An additive lower bound for each block of lanes: entry ≥ row term + column term.

Absent entries are an ordinary large number here, so the bounds hold for any input. With integer
lanes from 0 to H, a column term lies from 0 to H and a row term within ±H. Wide lanes have room to
add two of them; 16-bit lanes saturate.
"""

import numpy as np

from minplus.product.methods.pruned.blocks import line, set_line, side_of
from minplus.runtime import vector as vec
from minplus.runtime.jit import inline, kernel

# The lines of a block's table. FLOORS[k] bounds row k against given column floors alone. GUIDE only
# steers the search: it is the mean row of a block of A, and the middle column of a block of B.
ROW_TERMS, COLUMN_TERMS, GUIDE, FLOORS = range(4)
LEAST = FLOORS  # in a search that has no use for floors, this line starts with the least entry
TABLE_LINES = 4


@inline
def lowered(terms: vec.Vector, looseness: float) -> vec.Vector:
    """Round outward, far enough to cover the rounding of whatever is later done with them."""
    size = vec.maximum(terms, vec.multiply(terms, -1))
    return vec.subtract(terms, vec.multiply(size, looseness)) if looseness else terms


@kernel
def fit_terms(
    blocks: np.ndarray,
    absent: float,
    looseness: float,
    is_right: bool,
    real: np.ndarray,
    tables: np.ndarray,
) -> None:
    """Fill the terms, guide and least entry of tables[index] for each of a row of blocks.

    `real` is any float array of the lanes' width, or of 32 bits.
    """
    side = side_of(blocks)
    for index in range(len(blocks)):
        block, table = blocks[index], tables[index]
        # The mean of the present entries of every fourth row. Only speed depends on it.
        sums = counts = zero = vec.splat(real, 0, side)
        for row in range(0, side, 4):
            values = line(block, row)
            present = vec.less(values, absent)
            sums = vec.add(sums, vec.select(present, vec.convert(values, real), zero))
            counts = vec.add(counts, vec.select(present, 1, zero))
        mean = vec.minimum(vec.convert(vec.divide(sums, vec.maximum(counts, 1)), block), absent)
        set_line(table, GUIDE, vec.select(vec.less(zero, counts), mean, absent))
        for row in range(side):
            table[ROW_TERMS, row] = vec.least(vec.subtract(line(block, row), mean))
        set_line(table, ROW_TERMS, lowered(line(table, ROW_TERMS), looseness))
        columns = least = vec.splat(block, absent, side)
        for row in range(side):
            values, middle = line(block, row), vec.item(block, row * side + side // 2)
            least = vec.minimum(least, values)
            if is_right:
                table[GUIDE, row] = middle
            if middle >= absent and not vec.bits(vec.less(values, absent)):
                table[ROW_TERMS, row] = absent  # it joins no sum, so it must not weaken the bound
            else:
                columns = vec.minimum(columns, vec.lane_add(values, -table[ROW_TERMS, row]))
        set_line(table, COLUMN_TERMS, lowered(columns, looseness))
        table[LEAST, 0] = vec.least(least)


@kernel
def fit_floors(
    blocks: np.ndarray, floors: np.ndarray, looseness: float, tables: np.ndarray
) -> None:
    """Fill the FLOORS of tables[index] for each of a row of blocks, against floors[index]."""
    for index in range(len(blocks)):
        block, table, floor = blocks[index], tables[index], line(floors, index)
        for row in range(side_of(blocks)):
            table[FLOORS, row] = vec.least(vec.subtract(line(block, row), floor))
        set_line(table, FLOORS, lowered(line(table, FLOORS), looseness))
