"""A model's blocks as points and queries."""

from typing import NamedTuple

import numpy as np

from minplus.structure.factors import Factors
from minplus.subcubic.operands import ABSENT


class Side(NamedTuple):
    """The rows or the columns of all blocks; tables go by (group of the other side, line)."""

    cuts: np.ndarray
    is_live: np.ndarray
    offsets: np.ndarray
    vectors: np.ndarray


class Geometry(NamedTuple):
    """L[k, j] is (offset of k + offset of j + vector of k · vector of j) >> shift."""

    points: Side
    queries: Side
    entries: np.ndarray
    shift: int

    @classmethod
    def of(cls, b: np.ndarray, factors: Factors) -> "Geometry":
        """Centre each block's vectors on zero, which is what makes bounding boxes tight.

        A component that is constant along either side of every block ends up in the offsets
        alone, so that u(k) + v(j) needs no geometry although its rank is 2.
        """
        grid, x, y = factors.grid, factors.x, factors.y
        x_low, x_high = grid.reduce_rows(np.minimum, x), grid.reduce_rows(np.maximum, x)
        y_low, y_high = grid.reduce_columns(np.minimum, y), grid.reduce_columns(np.maximum, y)
        x_centre, y_centre = (x_low + x_high) // 2, (y_low + y_high) // 2
        varies = ((x_low < x_high) & (y_low < y_high)).any(axis=(0, 1))
        x_moved, y_moved = x - grid.over_rows(x_centre), y - grid.over_columns(y_centre)
        present = b != ABSENT
        points = (
            grid.row_cuts,
            grid.reduce_columns(np.logical_or, present).T,
            np.einsum("gkr,gkr->gk", x, grid.over_rows(y_centre)) + factors.half,
            x_moved.compress(varies, axis=2),
        )
        queries = (
            grid.column_cuts,
            grid.reduce_rows(np.logical_or, present.T),
            np.einsum("gjr,gjr->gj", y_moved, grid.over_columns(x_centre)),
            y_moved.compress(varies, axis=2),
        )
        sides = (Side(*map(np.ascontiguousarray, tables)) for tables in (points, queries))
        return cls(next(sides), next(sides), b, factors.shift)

    @property
    def dimension(self) -> int:
        """The rank that is left after centring."""
        return self.points.vectors.shape[2]

    def transposed(self) -> "Geometry":
        return Geometry(self.queries, self.points, self.entries.T.copy(), self.shift)
