"""The NetworkX backend: ``nx.floyd_warshall_numpy(G, backend="minplus")`` and its relatives.

Functions keep NetworkX's names, signatures and result types. NotImplementedError declines a call.
"""

from __future__ import annotations

import inspect
import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import networkx as nx
import numpy as np
from scipy.sparse import coo_array

from minplus.interop.networkx.edges import Weight, edge_matrix
from minplus.paths import NegativeCycleError, shortest_paths
from minplus.paths.api import prepare_rows
from minplus.runtime.infinity import infinity
from minplus.runtime.memory import require_memory

Lengths = Iterator[tuple[Hashable, dict[Hashable, float]]]
Table = dict[Hashable, dict[Hashable, Any]]

_FEW_NODES = 100  # below this, NetworkX is done before our kernels have loaded
_BLOCK_ENTRIES = 2**22
_BYTES_PER_ITEM = 64  # of a dictionary, with its Python number
_AVERAGE_METHODS = (
    "unweighted",
    "dijkstra",
    "bellman-ford",
    "floyd-warshall",
    "floyd-warshall-numpy",
)


class Backend:
    """The object that the ``networkx.backends`` entry point names."""

    def convert_from_nx(self, graph: nx.Graph, **options: object) -> nx.Graph:
        # NetworkX caches what this returns, and misses edits such as G[u][v]["weight"] = 2.
        # So each call reads the graph itself, which costs little beside all pairs.
        return graph

    def convert_to_nx(self, result: object, **options: object) -> object:
        return result

    def should_run(self, name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool | str:
        """Asked only when the backend was chosen by priority, not by name."""
        arguments = inspect.signature(getattr(self, name)).bind(*args, **kwargs).arguments
        if len(arguments["G"]) < _FEW_NODES:
            return "the graph is small"
        if arguments.get("cutoff") is not None:
            return "a search that stops at the cutoff may visit far fewer nodes"
        return True

    def floyd_warshall_numpy(
        self, G: nx.Graph, nodelist: Iterable[Hashable] | None = None, weight: Weight = "weight"
    ) -> np.ndarray:
        nodes = list(G if nodelist is None else nodelist)
        if len(nodes) != len(G) or set(nodes) != set(G):
            raise nx.NetworkXError("nodelist must contain every node in G with no repeats.")
        matrix = _read(G, weight, nodes).astype(np.float64)
        with _networkx_errors(nodes):
            return np.require(shortest_paths(matrix).distances, requirements="W")

    def floyd_warshall(self, G: nx.Graph, weight: Weight = "weight") -> Table:
        nodes = list(G)
        _require_tables(1, len(nodes))
        return _distance_table(nodes, _row_blocks(_read(G, weight, nodes), nodes))

    def floyd_warshall_predecessor_and_distance(
        self, G: nx.Graph, weight: Weight = "weight"
    ) -> tuple[Table, Table]:
        nodes = list(G)
        _require_tables(2, len(nodes))
        matrix = _read(G, weight, nodes)
        with _networkx_errors(nodes):
            paths = shortest_paths(matrix, dtype=matrix.dtype)
        labels, predecessors = _labels(nodes), {}
        for source, row in zip(nodes, paths.predecessors(), strict=True):
            if (reached := np.flatnonzero(row >= 0)).size:
                predecessors[source] = _dictionary(labels[reached], labels[row[reached]])
        return predecessors, _distance_table(nodes, [paths.distances])

    def all_pairs_shortest_path_length(self, G: nx.Graph, cutoff: float | None = None) -> Lengths:
        # NetworkX takes one more step for as long as it is below the cutoff.
        steps = None if cutoff is None else np.ceil(float(cutoff))
        return _lengths(_read_finite(G, None, "unweighted"), list(G), steps)

    def all_pairs_dijkstra_path_length(
        self, G: nx.Graph, cutoff: float | None = None, weight: Weight = "weight"
    ) -> Lengths:
        return _lengths(_read_finite(G, weight, "dijkstra"), list(G), cutoff)

    def all_pairs_bellman_ford_path_length(self, G: nx.Graph, weight: Weight = "weight") -> Lengths:
        return _lengths(_read_finite(G, weight, "bellman-ford"), list(G), None)

    def average_shortest_path_length(
        self, G: nx.Graph, weight: Weight = None, method: str | None = None
    ) -> float:
        method = "dijkstra" if method is None else method
        if method not in _AVERAGE_METHODS:
            raise ValueError(f"method not supported: {method}")
        n = len(G)
        if n == 0:
            raise nx.NetworkXPointlessConcept("the null graph has no paths to average")
        if n == 1:
            return 0
        if G.is_directed() and not nx.is_strongly_connected(G):
            raise nx.NetworkXError("Graph is not strongly connected.")
        if not G.is_directed() and not nx.is_connected(G):
            raise nx.NetworkXError("Graph is not connected.")
        matrix = _read_finite(G, None if method == "unweighted" else weight, method)
        total = math.fsum(block.sum() for block in _row_blocks(matrix.astype(np.float64), list(G)))
        if math.isinf(total):
            raise NotImplementedError("the weight function hides edges that connect the graph")
        return total / (n * (n - 1))


backend = Backend()


def _read(graph: nx.Graph, weight: Weight, nodes: list[Hashable]) -> coo_array:
    # The cache holds only the graph itself, yet NetworkX would warn that it may be stale.
    cache = getattr(graph, "__networkx_cache__", None) or {}
    cache.get("backends", {}).pop("minplus", None)
    return edge_matrix(graph, weight, nodes)


def _read_finite(graph: nx.Graph, weight: Weight, method: str) -> coo_array:
    matrix = _read(graph, weight, list(graph))
    if np.isinf(matrix.data).any():
        raise NotImplementedError("an infinite weight is an edge to NetworkX, and none to minplus")
    if method == "dijkstra" and (matrix.data < 0).any():
        raise NotImplementedError("negative weights need Bellman-Ford or Floyd-Warshall")
    return matrix


def _require_tables(count: int, n: int) -> None:
    what, advice = f"a dictionary of {n} x {n} distances", "use floyd_warshall_numpy"
    require_memory(count * n * n * _BYTES_PER_ITEM, what, advice)


@contextmanager
def _networkx_errors(nodes: list[Hashable]) -> Iterator[None]:
    try:
        yield
    except NegativeCycleError as error:
        cycle = _labels(nodes)[np.array(error.cycle)].tolist()
        raise nx.NetworkXUnbounded(f"Negative cycle detected: {cycle}") from None


def _row_blocks(matrix: coo_array, nodes: list[Hashable]) -> Iterator[np.ndarray]:
    """The distances, a few sources at a time, so that a generator never holds them all."""
    n = len(nodes)
    with _networkx_errors(nodes):
        solver = prepare_rows(
            matrix, directed=True, method="auto", dtype=matrix.dtype, threads=None
        )
    step = max(64, _BLOCK_ENTRIES // max(n, 1) // 64 * 64)
    for start in range(0, n, step):
        yield solver.rows(np.arange(start, min(start + step, n)), None)


def _lengths(matrix: coo_array, nodes: list[Hashable], cutoff: float | None) -> Lengths:
    """Each source's reachable nodes, the source first and then the nearest, as in NetworkX."""
    labels, absent = _labels(nodes), infinity(matrix.dtype)
    for source, row in enumerate(row for block in _row_blocks(matrix, nodes) for row in block):
        kept = row != absent
        if cutoff is not None:
            kept &= row <= cutoff
        kept[source] = False
        reached = np.flatnonzero(kept)
        reached = np.concatenate(([source], reached[np.argsort(row[reached])]))
        yield nodes[source], _dictionary(labels[reached], row[reached])


def _distance_table(nodes: list[Hashable], blocks: Iterable[np.ndarray]) -> Table:
    table: Table = {}
    for source, row in zip(nodes, (row for block in blocks for row in block), strict=True):
        values = row.astype(object)
        values[row == infinity(row.dtype)] = math.inf
        table[source] = defaultdict(partial(float, "inf"), zip(nodes, values.tolist(), strict=True))
    return table


def _labels(nodes: list[Hashable]) -> np.ndarray:
    return np.fromiter(nodes, object, len(nodes))  # np.array would unpack tuples


def _dictionary(keys: np.ndarray, values: np.ndarray) -> dict[Hashable, Any]:
    return dict(zip(keys.tolist(), values.tolist(), strict=True))
