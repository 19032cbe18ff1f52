"""Turn whatever users call a graph into a Graph."""

from typing import Any

import numpy as np

from minplus.graph.arcs import Arcs
from minplus.graph.graph import Graph, require_square
from minplus.graph.labels import Labels
from minplus.graph.weights import as_weights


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


def _from_sparse(matrix: Any) -> Graph:
    require_square(matrix.shape, "graph")
    size = matrix.shape[0]
    if matrix.format == "csr" and (graph := _from_plain_rows(matrix)) is not None:
        return graph
    if matrix.format in ("csr", "csc"):
        ends = [np.repeat(np.arange(size), np.diff(matrix.indptr)), matrix.indices]
        tails, heads = ends if matrix.format == "csr" else ends[::-1]
        heads, tails, values = (array[: matrix.indptr[-1]] for array in (heads, tails, matrix.data))
    elif matrix.format in ("bsr", "dia"):
        raise TypeError(
            f"graph is in {matrix.format.upper()} format, where a stored zero could be an edge or "
            "padding; convert it with tocsr(), and call eliminate_zeros() if they are padding"
        )
    else:
        entries = matrix.tocoo()
        tails, heads, values = entries.row, entries.col, entries.data
    weights = as_weights(values, "graph", lambda at: f"graph[{tails[at]}, {heads[at]}]")
    return Graph.from_indices(range(size), tails, heads, weights)


def _from_networkx(graph: Any) -> Graph:
    labels = list(graph)
    number = dict(zip(labels, range(len(labels)), strict=True))
    edges = list(graph.edges(data="weight", default=1))
    values = np.fromiter((weight for _, _, weight in edges), object, len(edges))
    weights = as_weights(values, "weights", lambda at: f"the weight of edge {edges[at[0]][:2]}")
    tails = [number[edge[0]] for edge in edges]
    heads = [number[edge[1]] for edge in edges]
    return Graph.from_indices(labels, tails, heads, weights, directed=graph.is_directed())


def _frame_in_row_order(frame: Any) -> tuple[Any, Labels]:
    """A labelled matrix is read by label; default labels on one axis only number its entries."""
    require_square(frame.shape, "graph")
    rows, columns = frame.index.tolist(), frame.columns.tolist()
    numbers = list(range(len(rows)))
    if rows == columns:
        return frame, Labels(rows)
    if set(rows) == set(columns):
        return frame.loc[:, frame.index], Labels(rows)
    if numbers in (rows, columns):
        return frame, Labels(columns if rows == numbers else rows)
    stray = next(label for label in rows + columns if label not in rows or label not in columns)
    raise ValueError(f"the rows and columns of graph must name the same nodes; one lacks {stray!r}")


def as_graph(value: Any) -> tuple[Graph, bool]:
    """The graph, and whether it may share a matrix that its owner could later change."""
    if isinstance(value, Graph):
        return value, False
    if hasattr(value, "tocoo"):
        return _from_sparse(value), False
    if hasattr(value, "is_multigraph"):
        return _from_networkx(value), False
    if isinstance(value, str | bytes) or hasattr(value, "__fspath__"):
        raise TypeError(f"graph is {value!r}; load a file with minplus.read_graph first")
    labels = None
    if hasattr(value, "columns") and hasattr(value, "loc"):
        value, labels = _frame_in_row_order(value)
    matrix = as_weights(value, "graph")
    require_square(matrix.shape, "graph")
    return Graph(labels or Labels(range(len(matrix))), Arcs.from_matrix(matrix), True), True
