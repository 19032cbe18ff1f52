"""Weighted graphs with labelled nodes."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from minplus.graph.arcs import Arcs
from minplus.graph.columns import (
    attribute_names,
    edge_attribute,
    edge_weights,
    frame_columns,
    in_node_order,
    paired,
    plain_column,
)
from minplus.graph.ends import number_ends
from minplus.graph.labels import Labels
from minplus.graph.matrices import in_order, matrix_labels, matrix_weights, require_square
from minplus.graph.points import Cost, cost_matrix
from minplus.graph.weights import cast_exactly, result_type
from minplus.runtime.arrays import read_only
from minplus.runtime.infinity import infinity
from minplus.runtime.labelled import warn_caller
from minplus.runtime.memory import require_memory


def node_indices(values: ArrayLike, name: str, size: int) -> np.ndarray:
    indices = np.asarray(plain_column(values, name))
    if indices.ndim != 1 or (indices.size and indices.dtype.kind not in "iu"):
        raise TypeError(f"{name} must be a list of whole numbers")
    if indices.size and (indices.min() < 0 or indices.max() >= size):
        edge = np.argmax((indices < 0) | (indices >= size))
        raise ValueError(f"{name}[{edge}] is {indices[edge]}, but there are {size} nodes")
    return indices if indices.dtype == np.int32 else indices.astype(np.intp, copy=False)


def _paired_edges(
    sources: Any, targets: Any, weights: Any, attributes: Mapping[str, ArrayLike] | None
) -> tuple[Any, Any, Any, dict[str, Any]]:
    if attributes is not None and not hasattr(attributes, "keys"):
        raise TypeError('attributes must map names to values, as in {"length": [2, 5]}')
    named = dict(attributes if attributes is not None else {})
    columns = {f"the attribute {name!r}": values for name, values in named.items()}
    sources, targets, weights, *rest = paired(
        {"sources": sources, "targets": targets, "weights": weights, **columns}
    )
    return sources, targets, weights, dict(zip(named, rest, strict=True))


def _closed_nodes(no_through: ArrayLike | None, names: Labels) -> np.ndarray | None:
    if no_through is None:
        return None
    closed = np.array(in_node_order(no_through, names, "no_through"))
    if closed.shape != (names.size,) or (closed.size and closed.dtype != bool):
        raise ValueError(f"no_through must hold a boolean for each of the {names.size} nodes")
    return closed if closed.any() else None


class Graph:
    """A weighted graph that never changes; build one with a `from_` method or `read_graph`.

    Any number is a weight, 0 included. A weight of `inf`, a masked one, or the largest int32 or
    int64 means that there is no edge. Of parallel edges the least counts. Edges may carry further
    numbers, their attributes, which `along=` adds up and `weight=` can pick instead.

    Examples
    --------
    >>> graph = Graph.from_edges(["a", "b"], ["b", "c"], [2, 0])
    >>> graph.labels
    ('a', 'b', 'c')
    >>> graph.to_dense()
    array([[ 0.,  2., inf],
           [inf,  0.,  0.],
           [inf, inf,  0.]])
    """

    def __init__(
        self,
        labels: Labels,
        arcs: Arcs,
        directed: bool,
        no_through: np.ndarray | None = None,
        zones: np.ndarray | None = None,
        weight_name: Hashable = "weight",
    ) -> None:
        self.names = labels
        self.arcs = arcs
        self.zone_positions = read_only(np.empty(0, np.int64) if zones is None else zones)
        self.weight_name = weight_name
        self._directed = bool(directed)
        self._no_through = no_through

    def __reduce__(self) -> tuple[Any, ...]:
        return Graph, (self.names, self.arcs, *self._settings)

    @property
    def _settings(self) -> tuple[Any, ...]:
        return self._directed, self._no_through, self.zone_positions, self.weight_name

    def with_arcs(self, arcs: Arcs) -> Graph:
        """The same nodes and zones, joined by other arcs."""
        return Graph(self.names, arcs, *self._settings)

    @classmethod
    def from_edges(
        cls,
        sources: Iterable[Hashable],
        targets: Iterable[Hashable],
        weights: ArrayLike | None = None,
        *,
        directed: bool = True,
        attributes: Mapping[str, ArrayLike] | None = None,
    ) -> Graph:
        """A graph with an edge from each source to its target.

        Parameters
        ----------
        sources, targets
            A label for each edge: any hashable value but None and NaN. If all are integers the
            nodes stand in increasing order, otherwise in order of first appearance.
        weights
            A number for each edge; 1 by default.
        directed
            If false, every edge can be taken both ways.
        attributes
            By name, a finite number for each edge.

        Notes
        -----
        Series are paired by their index. Takes about linear time.

        Examples
        --------
        >>> graph = Graph.from_edges([30, 10], [10, 20], attributes={"toll": [0, 2.5]})
        >>> graph.labels, graph.attributes
        ((10, 20, 30), ('toll',))
        """
        sources, targets, weights, attributes = _paired_edges(sources, targets, weights, attributes)
        labels, tails, heads = number_ends(sources, targets)
        return cls.from_indices(
            labels, tails, heads, weights, directed=directed, attributes=attributes
        )

    @classmethod
    def from_frame(
        cls,
        frame: Any,
        *,
        source: Hashable,
        target: Hashable,
        weight: Hashable | None = None,
        attributes: Iterable[str] = (),
        directed: bool = True,
    ) -> Graph:
        """A graph with an edge for each row of a table, as by `from_edges`.

        Parameters
        ----------
        frame
            A pandas or polars DataFrame, or an Arrow table.
        source, target
            The columns, or levels of a pandas index, that name each edge's ends.
        weight
            The column of weights. Without one, every edge counts as 1.
        attributes
            Further columns of numbers to keep.
        directed
            If false, every edge can be taken both ways.

        Raises
        ------
        KeyError
            If there is no such column.
        ValueError
            If a value is null or NaN.

        Examples
        --------
        >>> import pandas as pd
        >>> links = pd.DataFrame({"a": ["x", "y"], "b": ["y", "z"], "time": [4, 2], "km": [3, 1]})
        >>> Graph.from_frame(links, source="a", target="b", weight="time", attributes=["km"])
        <Graph: 3 nodes, 2 edges, directed>
        """
        kept = attribute_names(attributes)
        columns = frame_columns(frame, [source, target, *kept] + [weight] * (weight is not None))
        if (
            weight is None
            and "weight" in getattr(frame, "column_names", frame)
            and "weight" not in columns
        ):
            warn_caller("each edge counts as 1; to use the column 'weight', pass weight='weight'")
        weights = None
        if weight is not None:
            weights = edge_weights(
                columns[weight], str(weight), lambda at: f"row {at[0]} of the column {weight!r}"
            )
        graph = cls.from_edges(
            columns[source],
            columns[target],
            weights,
            directed=directed,
            attributes={name: columns[name] for name in kept},
        )
        graph.weight_name = "weight" if weight is None else weight
        return graph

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
        attributes: Mapping[str, ArrayLike] | None = None,
        zones: ArrayLike | None = None,
        weight_name: str = "weight",
    ) -> Graph:
        """A graph whose edges give their ends as positions in `labels`; nodes may be unlinked.

        Parameters
        ----------
        labels
            The nodes, all different.
        sources, targets
            For each edge, a position in `labels`.
        weights, directed, attributes
            As for `from_edges`.
        no_through
            A boolean for each node: a path may start or end at a marked node, but not pass
            through it.
        zones
            The positions of the nodes where trips start and end, to be listed by `Graph.zones`.
        weight_name
            What `weight=` and `along=` call the weights, beside "weight".

        Notes
        -----
        Takes about linear time.

        Examples
        --------
        >>> Graph.from_indices(["a", "b", "alone"], [0], [1], [2.5])
        <Graph: 3 nodes, 1 edges, directed>
        """
        names = labels if isinstance(labels, Labels) else Labels(labels)
        sources, targets, weights, attributes = _paired_edges(sources, targets, weights, attributes)
        tails = node_indices(sources, "sources", names.size)
        heads = node_indices(targets, "targets", names.size)
        values = np.ones(len(tails), int) if weights is None else edge_weights(weights, "weights")
        if not tails.shape == heads.shape == values.shape:
            raise ValueError(
                "sources, targets and weights must be lists of one length, not of shapes "
                f"{tails.shape}, {heads.shape} and {values.shape}"
            )

        def edge_at(index: tuple[Any, ...]) -> str:
            return f"edge {tuple(names.at([tails[index], heads[index]]))}"

        present = values != infinity(values.dtype)
        kept = {
            name: edge_attribute(column, name, present, edge_at)
            for name, column in attributes.items()
        }
        if not present.all():
            tails, heads, values = tails[present], heads[present], values[present]
        return cls(
            names,
            Arcs.from_list(names.size, tails, heads, values, kept),
            directed,
            _closed_nodes(no_through, names),
            None if zones is None else node_indices(zones, "zones", names.size).astype(np.int64),
            weight_name,
        )

    @classmethod
    def from_matrix(
        cls,
        matrix: ArrayLike,
        labels: Iterable[Hashable] | None = None,
        *,
        directed: bool = True,
        no_edge: float | None = None,
    ) -> Graph:
        """A graph with an edge of weight `matrix[u, v]` from u to v; the matrix is copied.

        Parameters
        ----------
        matrix
            A square array. A labelled one is first put in the order of `labels`, or else of its
            rows, on each axis that names those nodes.
        labels
            The nodes; 0 to n - 1 by default.
        directed
            If false, every edge can be taken both ways.
        no_edge
            An entry that means no edge, such as 0, -1 or NaN.

        Examples
        --------
        >>> Graph.from_matrix([[0, 3], [0, 0]], ["x", "y"], no_edge=0)
        <Graph: 2 nodes, 1 edges, directed>
        """
        names = labels if labels is None or isinstance(labels, Labels) else Labels(labels)
        if (axes := matrix_labels(matrix)) is not None:
            matrix = in_order(matrix, axes[0])
            matrix = matrix if names is None else in_order(matrix, list(names))
        weights = matrix_weights(matrix, "matrix", no_edge)
        require_square(weights.shape, "matrix")
        names = Labels(range(len(weights))) if names is None else names
        if names.size != len(weights):
            raise ValueError(f"there are {names.size} labels for {len(weights)} nodes")
        require_memory(weights.nbytes, "a copy of the matrix")
        return cls(names, Arcs.from_matrix(weights.copy()), directed)

    @classmethod
    def from_points(cls, points: ArrayLike, *, cost: Cost = "euclidean") -> Graph:
        """The complete graph on n points; takes n² time and memory.

        Parameters
        ----------
        points
            A row of coordinates for each point.
        cost
            "euclidean", "squared" (exact for integer points), or a function that is given arrays
            of shapes (k, 1, d) and (1, n, d) and returns the (k, n) costs between them.

        Examples
        --------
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
    def zones(self) -> tuple[Hashable, ...]:
        """The nodes where trips start and end, such as a TNTP network declares; often none."""
        return tuple(self.names.at(self.zone_positions.tolist()))

    @property
    def attributes(self) -> tuple[str, ...]:
        """The names of the numbers that the edges carry beside their weights."""
        return tuple(self.arcs.attributes)

    @property
    def directed(self) -> bool:
        """Whether an edge leads only from its source to its target."""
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
        Takes n² time and memory.

        Parameters
        ----------
        dtype
            float64, float32, int64 or int32. By default float32 for float32 weights, else float64.

        Examples
        --------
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
