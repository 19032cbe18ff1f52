"""Turn whatever users call a graph into a Graph."""

from collections.abc import Hashable, Iterable
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from minplus.graph.arcs import Arcs
from minplus.graph.columns import attribute_names
from minplus.graph.graph import Graph
from minplus.graph.labels import Labels
from minplus.graph.matrices import (
    in_order,
    matrix_labels,
    matrix_weights,
    node_labels,
    require_square,
    without_no_edge,
)
from minplus.graph.messages import unknown_name
from minplus.graph.mistakes import refuse_other_kinds
from minplus.graph.networkx_graphs import from_networkx
from minplus.graph.weights import as_weights, cast_exactly

# Solvers keep their work with a Graph, so the same request must give the same one again.
_VARIANTS: WeakKeyDictionary[Graph, dict[tuple[Any, ...], Graph]] = WeakKeyDictionary()


def as_graph(
    value: Any, *, weight: Any = "weight", no_edge: Any = None, along: Iterable[Hashable] = ()
) -> tuple[Graph, bool]:
    """The graph, and whether it may share a matrix that its owner could later change.

    The keywords are those of `shortest_paths`. Each name in `along` is among the attributes of the
    result's arcs, which are then a list; a `Graph` keeps its other attributes too.
    """
    names, is_borrowed = attribute_names(along), False
    if hasattr(value, "is_multigraph"):
        graph, weight = from_networkx(value, weight, names), "weight"
    elif isinstance(value, Graph):
        graph = value
    elif hasattr(value, "tocoo"):
        graph, no_edge = _from_sparse(value, no_edge), None
    else:
        graph, no_edge, is_borrowed = _from_dense(value, no_edge), None, True
    if callable(weight):
        raise TypeError("weight can be a function only for a NetworkX graph")
    attributes = graph.arcs.attributes
    own_names = [name for name in ("weight", graph.weight_name) if name not in attributes]
    weight = "weight" if weight == graph.weight_name else weight
    for name in names if weight in (None, "weight") else (weight, *names):
        if name not in attributes and name not in own_names:
            known = [*attributes, *own_names[-1:]]
            raise KeyError(unknown_name("the graph", "edge attribute", name, known))
    copies = tuple(name for name in names if name not in attributes)
    if weight == "weight" and no_edge is None and not copies:
        return graph, is_borrowed
    variants = _VARIANTS.setdefault(graph, {})
    key = weight, repr(no_edge), copies
    if key not in variants:
        variants[key] = graph.with_arcs(_reweighed(graph.arcs, weight, no_edge, copies))
        if weight != "weight":
            variants[key].weight_name = "weight" if weight is None else weight
    return variants[key], False


def _reweighed(arcs: Arcs, weight: Any, no_edge: Any, copies: tuple[Any, ...]) -> Arcs:
    """The arcs under another weight, with their own weights as the attributes in `copies`."""
    if copies:
        arcs = arcs.listed()
        own = cast_exactly(arcs.weights, np.dtype(np.float64), "a weight")
        arcs = Arcs(*arcs.arrays, arcs.attributes | dict.fromkeys(copies, own))
    if weight not in (None, "weight"):
        arcs = arcs.with_weights(arcs.attributes[weight])
    if no_edge is not None:
        arcs = arcs.with_weights(as_weights(without_no_edge(arcs.weights, "", no_edge), "weights"))
        arcs = arcs if arcs.is_matrix else arcs.where(arcs.weights != arcs.absent)
    if weight is None:
        arcs = arcs.with_weights(np.where(arcs.weights == arcs.absent, np.inf, 1.0))
    return arcs


def _from_plain_rows(matrix: Any) -> Graph | None:
    """A CSR matrix of finite floats is a list of arcs as it stands."""
    size, offsets, heads, values = matrix.shape[0], matrix.indptr, matrix.indices, matrix.data
    is_plain = (
        values.dtype in (np.float32, np.float64)
        and len(offsets) == size + 1 < 2**31
        and offsets[0] == 0 < offsets[-1] == len(heads) == len(values)
        and (offsets[1:] >= offsets[:-1]).all()
        and heads.view(f"u{heads.itemsize}").max() < size
        and np.isfinite(values).all()
    )
    if not is_plain:
        return None
    arcs = Arcs(offsets.astype(np.int64), heads.astype(np.int32), values.copy())
    return Graph(Labels(range(size)), arcs, True)


def _from_sparse(matrix: Any, no_edge: Any) -> Graph:
    require_square(matrix.shape, "graph")
    size = matrix.shape[0]
    if (
        matrix.format == "csr"
        and no_edge is None
        and (graph := _from_plain_rows(matrix)) is not None
    ):
        return graph
    if matrix.format in ("csr", "csc"):
        ends = [np.repeat(np.arange(size), np.diff(matrix.indptr)), matrix.indices]
        tails, heads = ends if matrix.format == "csr" else ends[::-1]
        heads, tails, values = (array[: matrix.indptr[-1]] for array in (heads, tails, matrix.data))
    elif matrix.format in ("bsr", "dia") and no_edge != 0:
        raise TypeError(
            f"graph is in {matrix.format.upper()} format, where a stored zero could be an edge or "
            "padding; convert it with tocsr(), or pass no_edge=0 if they are padding"
        )
    else:
        entries = matrix.tocoo()
        tails, heads, values = entries.row, entries.col, entries.data
    values = without_no_edge(values, "graph", no_edge)
    weights = as_weights(values, "graph", lambda at: f"graph[{tails[at]}, {heads[at]}]")
    return Graph.from_indices(range(size), tails, heads, weights)


def _from_dense(value: Any, no_edge: Any) -> Graph:
    refuse_other_kinds(value)
    labels = None
    if (axes := matrix_labels(value)) is not None:
        require_square(value.shape, "graph")
        labels = Labels(node_labels(*axes, "graph"))
        value = in_order(value, list(labels))
    matrix = matrix_weights(value, "graph", no_edge)
    require_square(matrix.shape, "graph")
    return Graph(labels or Labels(range(len(matrix))), Arcs.from_matrix(matrix), True)
