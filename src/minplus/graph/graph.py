"""Weighted graphs with labelled nodes."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from minplus.graph.arcs import Arcs
from minplus.graph.labels import Labels, number_ends
from minplus.graph.points import Cost, cost_matrix
from minplus.graph.weights import as_weights, cast_exactly, result_type
from minplus.runtime.arrays import read_only
from minplus.runtime.infinity import infinity
from minplus.runtime.memory import require_memory


def node_indices(values: ArrayLike, name: str, size: int) -> np.ndarray:
    indices = np.asarray(values)
    if indices.ndim != 1 or (indices.size and indices.dtype.kind not in "iu"):
        raise TypeError(f"{name} must be a list of whole numbers")
    if indices.size and (indices.min() < 0 or indices.max() >= size):
        edge = np.argmax((indices < 0) | (indices >= size))
        raise ValueError(f"{name}[{edge}] is {indices[edge]}, but there are {size} nodes")
    return indices.astype(np.intp, copy=False)


def require_square(shape: tuple[int, ...], name: str) -> None:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise ValueError(f"{name} must be a square matrix, not of shape {shape}")


class Graph:
    """A weighted graph that never changes; build one with a `from_` method or `read_graph`.

    Any number is a weight, 0 included. A weight of `inf`, a masked one, or the largest int32 or
    int64 means that there is no edge. Of parallel edges the least counts.

    >>> graph = Graph.from_edges(["a", "b"], ["b", "c"], [2, 0])
    >>> graph.labels
    ('a', 'b', 'c')
    >>> graph.to_dense()
    array([[ 0.,  2., inf],
           [inf,  0.,  0.],
           [inf, inf,  0.]])
    """

    def __init__(
        self, labels: Labels, arcs: Arcs, directed: bool, no_through: np.ndarray | None = None
    ) -> None:
        self.names = labels
        self.arcs = arcs
        self._directed = bool(directed)
        self._no_through = no_through

    def __reduce__(self) -> tuple[Any, ...]:
        return Graph, (self.names, self.arcs, self._directed, self._no_through)

    @classmethod
    def from_edges(
        cls,
        sources: Iterable[Hashable],
        targets: Iterable[Hashable],
        weights: ArrayLike | None = None,
        *,
        directed: bool = True,
    ) -> Graph:
        """A graph with an edge from each source to its target; weights default to 1.

        Labels are any hashable values but None and NaN. If all are integers the nodes stand in
        increasing order, otherwise in order of first appearance. Takes linear time.

        >>> Graph.from_edges([30, 10], [10, 20]).labels
        (10, 20, 30)
        """
        labels, tails, heads = number_ends(sources, targets)
        return cls.from_indices(labels, tails, heads, weights, directed=directed)

    @classmethod
    def from_indices(
        cls,
        labels: Iterable[Hashable],
        sources: ArrayLike,
        targets: ArrayLike,
        weights: ArrayLike | None = None,
        *,
        directed: bool = True,
        no_through: ArrayLike | None = None,
    ) -> Graph:
        """A graph whose edges give their ends as positions in `labels`; nodes may be unlinked.

        `no_through` holds a boolean for each node: a path may start or end at a marked node, but
        not pass through it. Takes linear time.

        >>> Graph.from_indices(["a", "b", "alone"], [0], [1], [2.5])
        <Graph: 3 nodes, 1 edges, directed>
        """
        names = Labels(labels)
        tails = node_indices(sources, "sources", names.size)
        heads = node_indices(targets, "targets", names.size)
        values = np.ones(len(tails), int) if weights is None else as_weights(weights, "weights")
        if not tails.shape == heads.shape == values.shape:
            raise ValueError(
                "sources, targets and weights must be lists of one length, not of shapes "
                f"{tails.shape}, {heads.shape} and {values.shape}"
            )
        present = values != infinity(values.dtype)
        if not present.all():
            tails, heads, values = tails[present], heads[present], values[present]
        closed = None if no_through is None else np.array(no_through)
        if closed is not None and (
            closed.shape != (names.size,) or (closed.size and closed.dtype != bool)
        ):
            raise ValueError(f"no_through must hold a boolean for each of the {names.size} nodes")
        arcs = Arcs.from_list(names.size, tails, heads, values)
        return cls(names, arcs, directed, closed if closed is not None and closed.any() else None)

    @classmethod
    def from_matrix(
        cls, matrix: ArrayLike, labels: Iterable[Hashable] | None = None, *, directed: bool = True
    ) -> Graph:
        """A graph with an edge of weight `matrix[u, v]` from u to v; the matrix is copied.

        >>> Graph.from_matrix([[0, 3], [np.inf, 0]], ["x", "y"])
        <Graph: 2 nodes, 1 edges, directed>
        """
        weights = as_weights(matrix, "matrix")
        require_square(weights.shape, "matrix")
        names = Labels(range(len(weights)) if labels is None else labels)
        if names.size != len(weights):
            raise ValueError(f"there are {names.size} labels for {len(weights)} nodes")
        require_memory(weights.nbytes, "a copy of the matrix")
        return cls(names, Arcs.from_matrix(weights.copy()), directed)

    @classmethod
    def from_points(cls, points: ArrayLike, *, cost: Cost = "euclidean") -> Graph:
        """The complete graph on n points, one to a row; takes n² time and memory.

        `cost` is "euclidean", "squared" (exact for integer points), or a function that is given
        arrays of shapes (k, 1, d) and (1, n, d) and returns the (k, n) costs between them.

        >>> taxi = Graph.from_points([[0, 0], [3, 4]], cost=lambda p, q: abs(p - q).sum(axis=-1))
        >>> taxi.to_dense()
        array([[0., 7.],
               [7., 0.]])
        """
        matrix = cost_matrix(points, cost)
        return cls(Labels(range(len(matrix))), Arcs.from_matrix(matrix), directed=True)

    @property
    def labels(self) -> tuple[Hashable, ...]:
        """The nodes, in the order of the rows and columns of every matrix."""
        return self.names.as_tuple

    @property
    def directed(self) -> bool:
        return self._directed

    @property
    def no_through(self) -> np.ndarray:
        """For each node, whether paths may only start or end there."""
        return read_only(
            np.zeros(len(self), bool) if self._no_through is None else self._no_through
        )

    @property
    def edge_count(self) -> int:
        """The edges as given, parallel ones included; a matrix's diagonal does not count."""
        if not self.arcs.is_matrix:
            return len(self.arcs.weights)
        present = self.arcs.matrix != self.arcs.absent
        np.fill_diagonal(present, False)
        return int(np.count_nonzero(present if self._directed else np.triu(present | present.T)))

    def __len__(self) -> int:
        return self.names.size

    def __repr__(self) -> str:
        kind = "directed" if self._directed else "undirected"
        return f"<Graph: {len(self)} nodes, {self.edge_count} edges, {kind}>"

    def to_dense(self, dtype: DTypeLike | None = None) -> np.ndarray:
        """A new matrix of the least weight from each node to each node, `inf` if there is none.

        The diagonal is 0, unless a node has a negative loop. A matrix cannot express `no_through`.
        The type follows the rules for distances. Takes n² time and memory.

        >>> Graph.from_edges([0, 0], [1, 1], [5, 3], directed=False).to_dense(np.int32)
        array([[0, 3],
               [3, 0]], dtype=int32)
        """
        chosen = result_type(self.arcs.weights.dtype, dtype)
        require_memory(len(self) ** 2 * chosen.itemsize, f"a matrix of {len(self)} nodes")
        arcs = self.arcs if self._directed else self.arcs.both_ways()
        matrix = arcs.with_weights(cast_exactly(arcs.weights, chosen, "a weight")).to_matrix()
        np.fill_diagonal(matrix, np.minimum(matrix.diagonal(), 0))
        return matrix
