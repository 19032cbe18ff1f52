"""The weight table of a two-sided hypergraph, under construction."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from minplus.reductions.checks import require_cubes


class TwoSidedTable:
    """Weights of side 2n: vertex x of part (side, axis) has index ``side * n + x`` on that axis.

    A hyperedge takes one vertex on each axis, so it cannot see both parts of an axis. The
    constructions get round this by making the last axis hold the sum, modulo n, of the others
    on its side: a hyperedge that skips one vertex of that side can then decode it.
    """

    def __init__(self, parts: Sequence[np.ndarray], dimension: int) -> None:
        self.n = max(1, *map(len, parts))
        self.dimension = dimension
        require_cubes(2, 2 * self.n, dimension, "a two-sided table")
        self.weights = np.zeros((2 * self.n,) * dimension, np.int64)
        self.vertex = np.indices((self.n,) * dimension, sparse=True)

    def decoded(self, axis: int) -> np.ndarray:
        """The vertex on ``axis`` that the checksum and the other vertices imply."""
        others = sum(x for r, x in enumerate(self.vertex[:-1]) if r != axis)
        return (self.vertex[-1] - others) % self.n

    def add(self, values: np.ndarray, sides: Mapping[int, int], elsewhere: int = 0) -> None:
        """Add to the hyperedges that lie on these sides of these axes."""
        starts = (self.n * sides.get(axis, elsewhere) for axis in range(self.dimension))
        self.weights[tuple(slice(start, start + self.n) for start in starts)] += values

    def enforce_checksum(self, side: int, penalty: int) -> None:
        self.add(-penalty * (self.decoded(0) != self.vertex[0]).astype(np.int64), {}, side)


def original_vertices(parts: Sequence[np.ndarray], chosen: Sequence[int]) -> tuple[int, ...] | None:
    """The vertices behind one index into each part; None if any of them is padding."""
    if any(x >= len(part) for part, x in zip(parts, chosen, strict=True)):
        return None
    return tuple(int(part[x]) for part, x in zip(parts, chosen, strict=True))


def check_solution(vertices: Sequence[int], dimension: int, n: int) -> None:
    if len(vertices) != 2 * dimension or not all(0 <= x < n for x in vertices):
        raise ValueError(f"a solution has {2 * dimension} vertices in range({n}), not {vertices}")
