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

    @property
    def longest(self) -> int:
        return int((self.cuts[1:] - self.cuts[:-1]).max())

    def live(self, group: int, other_group: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The names, offsets and vectors of the lines of a block that have an entry."""
        names = np.arange(self.cuts[group], self.cuts[group + 1])
        names = names[self.is_live[other_group, names]]
        return names, self.offsets[other_group, names], self.vectors[other_group, names]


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
        varies = ((x_low < x_high) & (y_low < y_high)).any(axis=(0, 1))
        x_centre, y_centre = (x_low + x_high) // 2, (y_low + y_high) // 2
        if varies.sum() > 1:  # the tree suits the queries near the centre, so follow the many
            for group, columns in enumerate(np.split(y, grid.column_cuts[1:-1], axis=1)):
                y_centre[:, group] = np.sort(columns, axis=1)[:, columns.shape[1] // 2]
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

    def block(self, point_group: int, query_group: int) -> tuple[np.ndarray, ...]:
        """The live points and queries of a block, and L before the shift, by (query, point)."""
        names, offsets, vectors = self.points.live(point_group, query_group)
        columns, query_offsets, normals = self.queries.live(query_group, point_group)
        return names, columns, normals @ vectors.T + offsets + query_offsets[:, None]

    def transposed(self) -> "Geometry":
        return Geometry(self.queries, self.points, self.entries.T.copy(), self.shift)
