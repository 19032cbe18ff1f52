"""A NetworkX graph's edges as arrays, weighted as NetworkX's own algorithms weigh them."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from typing import Any

import networkx as nx
import numpy as np
from scipy.sparse import coo_array

from minplus.paths import NegativeCycleError

Weight = Hashable | Callable[[Any, Any, Any], Any]


@contextmanager
def networkx_errors(nodes: list[Hashable]) -> Iterator[None]:
    try:
        yield
    except NegativeCycleError as error:
        cycle = [nodes[int(place)] for place in np.array(error.cycle)]
        raise nx.NetworkXUnbounded(f"Negative cycle detected: {cycle}") from None


def forget_conversion(graph: nx.Graph) -> None:
    """NetworkX's cache holds only the graph itself, yet it would warn that this may be stale."""
    cache = getattr(graph, "__networkx_cache__", None) or {}
    cache.get("backends", {}).pop("minplus", None)


def finite_edge_matrix(
    graph: nx.Graph, weight: Weight, *, negative: bool = False, backwards: bool = False
) -> coo_array:
    """`edge_matrix` for searches, which take `negative` weights only if they say so."""
    matrix = edge_matrix(graph, weight, list(graph), backwards)
    if np.isinf(matrix.data).any():
        raise NotImplementedError("an infinite weight is an edge to NetworkX, and none to minplus")
    if not negative and (matrix.data < 0).any():
        raise NotImplementedError("negative weights need Bellman-Ford or Floyd-Warshall")
    return matrix


def edge_matrix(
    graph: nx.Graph, weight: Weight, nodes: list[Hashable], backwards: bool = False
) -> coo_array:
    """One stored entry per arc: int64 if every weight is an integer, float64 otherwise.

    Raises NotImplementedError, which NetworkX takes as "try the next backend", for weights
    that those types would change.
    """
    forget_conversion(graph)
    if backwards and graph.is_directed():
        graph = nx.reverse_view(graph)
    adjacency = dict(graph.adjacency())
    rows = [adjacency[node] for node in nodes]
    index = {node: i for i, node in enumerate(nodes)}
    tails = np.repeat(np.arange(len(nodes)), np.fromiter(map(len, rows), np.intp))
    heads = np.fromiter(map(index.__getitem__, chain.from_iterable(rows)), np.intp, len(tails))
    attributes = chain.from_iterable(row.values() for row in rows)

    if callable(weight):
        weights = [
            weight(u, v, data)
            for u, row in zip(nodes, rows, strict=True)
            for v, data in row.items()
        ]
        visible = np.array([value is not None for value in weights], bool)
        tails, heads = tails[visible], heads[visible]
        weights = [value for value in weights if value is not None]
    elif weight is None:
        weights = [1] * len(tails)
    elif graph.is_multigraph():
        weights = [min(data.get(weight, 1) for data in keyed.values()) for keyed in attributes]
    else:
        weights = [data.get(weight, 1) for data in attributes]
    return coo_array((_as_array(weights, len(nodes)), (tails, heads)), (len(nodes), len(nodes)))


def _as_array(weights: list[Any], node_count: int) -> np.ndarray:
    kinds = set(map(type, weights))
    whole = {kind for kind in kinds if issubclass(kind, int | np.integer | np.bool_)}
    for kind in kinds - whole:
        if not issubclass(kind, float | np.float32 | np.float16):
            raise NotImplementedError(f"minplus takes int and float weights, not {kind.__name__}")
    if kinds == whole:
        _require_exact(weights, node_count, bits=60)
        return np.array(weights, np.int64)
    if whole:
        _require_exact((w for w in weights if type(w) in whole), node_count, bits=53)
    array = np.array(weights, np.float64)
    if not (array > -np.inf).all():
        raise NotImplementedError("minplus takes no weight that is NaN or -inf")
    return array


def _require_exact(integers: Iterable[Any], node_count: int, bits: int) -> None:
    if max(map(abs, map(int, integers)), default=0) * node_count > 2**bits:
        raise NotImplementedError(f"a path of these integer weights could exceed 2**{bits}")
