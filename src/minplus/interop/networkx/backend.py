"""The NetworkX backend: ``nx.floyd_warshall_numpy(G, backend="minplus")`` and its relatives.

Functions keep NetworkX's names, signatures and result types. NotImplementedError declines a call.
"""

from __future__ import annotations

import inspect
import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from functools import partial
from typing import Any

import networkx as nx
import numpy as np
from scipy.sparse import coo_array

from minplus.interop.networkx.edges import Weight, edge_matrix, finite_edge_matrix, networkx_errors
from minplus.interop.networkx.measures import Measures
from minplus.paths import iter_distances, shortest_paths
from minplus.runtime.infinity import infinity
from minplus.runtime.memory import require_memory

Lengths = Iterator[tuple[Hashable, dict[Hashable, float]]]
Table = dict[Hashable, dict[Hashable, Any]]

_FEW_NODES = 100  # below this, NetworkX is done before our kernels have loaded
_BLOCK_ENTRIES = 2**22
_BYTES_PER_ITEM = 64  # of a dictionary, with its Python number


class Backend(Measures):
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
        if any(arguments.get(name) is not None for name in ("sp", "e")):
            return "the distances are known"
        if arguments.get("usebounds"):
            return "bounds may spare most searches"
        if any(arguments.get(name) in arguments["G"] for name in ("u", "v", "nbunch", "sources")):
            return "one search is enough"
        return True

    def floyd_warshall_numpy(
        self, G: nx.Graph, nodelist: Iterable[Hashable] | None = None, weight: Weight = "weight"
    ) -> np.ndarray:
        nodes = list(G if nodelist is None else nodelist)
        if len(nodes) != len(G) or set(nodes) != set(G):
            raise nx.NetworkXError("nodelist must contain every node in G with no repeats.")
        matrix = edge_matrix(G, weight, nodes).astype(np.float64)
        with networkx_errors(nodes):
            return np.require(shortest_paths(matrix).distances, requirements="W")

    def floyd_warshall(self, G: nx.Graph, weight: Weight = "weight") -> Table:
        nodes = list(G)
        _require_tables(1, len(nodes))
        return _distance_table(nodes, _rows(edge_matrix(G, weight, nodes), nodes))

    def floyd_warshall_predecessor_and_distance(
        self, G: nx.Graph, weight: Weight = "weight"
    ) -> tuple[Table, Table]:
        nodes = list(G)
        _require_tables(2, len(nodes))
        matrix = edge_matrix(G, weight, nodes)
        with networkx_errors(nodes):
            paths = shortest_paths(matrix, dtype=matrix.dtype)
        labels, predecessors = _labels(nodes), {}
        for source, row in zip(nodes, paths.predecessors(), strict=True):
            if (reached := np.flatnonzero(row >= 0)).size:
                predecessors[source] = _dictionary(labels[reached], labels[row[reached]])
        return predecessors, _distance_table(nodes, paths.distances)

    def all_pairs_shortest_path_length(self, G: nx.Graph, cutoff: float | None = None) -> Lengths:
        # NetworkX takes one more step for as long as it is below the cutoff.
        steps = None if cutoff is None else np.ceil(float(cutoff))
        return _lengths(finite_edge_matrix(G, None), list(G), steps)

    def all_pairs_dijkstra_path_length(
        self, G: nx.Graph, cutoff: float | None = None, weight: Weight = "weight"
    ) -> Lengths:
        return _lengths(finite_edge_matrix(G, weight), list(G), cutoff)

    def all_pairs_bellman_ford_path_length(self, G: nx.Graph, weight: Weight = "weight") -> Lengths:
        return _lengths(finite_edge_matrix(G, weight, negative=True), list(G), None)


backend = Backend()


def _require_tables(count: int, n: int) -> None:
    what, advice = f"a dictionary of {n} x {n} distances", "use floyd_warshall_numpy"
    require_memory(count * n * n * _BYTES_PER_ITEM, what, advice)


def _rows(
    matrix: coo_array, nodes: list[Hashable], cutoff: float | None = None
) -> Iterator[np.ndarray]:
    """The distances from each node, found in blocks, so that a generator never holds them all."""
    height = max(64, _BLOCK_ENTRIES // max(len(nodes), 1) // 64 * 64)
    with networkx_errors(nodes):
        blocks = iter_distances(matrix, dtype=matrix.dtype, cutoff=cutoff, block_rows=height)
    for block in blocks:
        yield from block.distances


def _lengths(matrix: coo_array, nodes: list[Hashable], cutoff: float | None) -> Lengths:
    """Each source's reachable nodes, the source first and then the nearest, as in NetworkX."""
    labels, absent = _labels(nodes), infinity(matrix.dtype)
    # With no negative weight, a cutoff below 0 leaves only the source.
    is_empty = cutoff is not None and cutoff < 0
    limit = cutoff if cutoff is not None and 0 <= cutoff < math.inf else None
    for source, row in enumerate(_rows(matrix, nodes, 0 if is_empty else limit)):
        kept = (row != absent) & (not is_empty)
        kept[source] = False
        reached = np.flatnonzero(kept)
        reached = np.concatenate(([source], reached[np.argsort(row[reached])]))
        yield nodes[source], _dictionary(labels[reached], row[reached])


def _distance_table(nodes: list[Hashable], rows: Iterable[np.ndarray]) -> Table:
    table: Table = {}
    for source, row in zip(nodes, rows, strict=True):
        values = row.astype(object)
        values[row == infinity(row.dtype)] = math.inf
        table[source] = defaultdict(partial(float, "inf"), zip(nodes, values.tolist(), strict=True))
    return table


def _labels(nodes: list[Hashable]) -> np.ndarray:
    return np.fromiter(nodes, object, len(nodes))  # np.array would unpack tuples


def _dictionary(keys: np.ndarray, values: np.ndarray) -> dict[Hashable, Any]:
    return dict(zip(keys.tolist(), values.tolist(), strict=True))
