"""Centralities and other measures that need a few numbers from each row of distances."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from typing import Any

import networkx as nx
import numpy as np
from scipy.sparse import coo_array

from minplus.interop.networkx.edges import (
    Weight,
    finite_edge_matrix,
    forget_conversion,
    networkx_errors,
)
from minplus.paths import distance_summary

Nodes = Iterable[Hashable] | Hashable | None

AVERAGE_METHODS = (
    "unweighted",
    "dijkstra",
    "bellman-ford",
    "floyd-warshall",
    "floyd-warshall-numpy",
)


class Measures:
    """The part of the backend that takes memory in proportion to the graph alone."""

    def closeness_centrality(
        self,
        G: nx.Graph,
        u: Hashable = None,
        distance: Weight = None,
        wf_improved: bool = True,
        *,
        sp: Any = None,
    ) -> dict[Hashable, float] | float:
        if sp is not None:
            raise NotImplementedError("sp= holds the distances already")
        if u is not None and u not in G:
            raise nx.NodeNotFound(f"Source {u} is not in G")
        nodes = list(G) if u is None else [u]
        summary = _summary(G, finite_edge_matrix(G, distance, backwards=True), nodes)
        others = summary.reached - 1.0
        values = np.divide(others, summary.total, np.zeros(len(nodes)), where=summary.total > 0)
        if wf_improved and len(G) > 1:
            values *= others / (len(G) - 1)
        return dict(zip(nodes, values.tolist(), strict=True)) if u is None else values.item()

    def harmonic_centrality(
        self, G: nx.Graph, nbunch: Nodes = None, distance: Weight = None, sources: Nodes = None
    ) -> dict[Hashable, float]:
        nodes, origins = (list(dict.fromkeys(G.nbunch_iter(some))) for some in (nbunch, sources))
        # NetworkX searches from the smaller set, which decides how a function sees each edge.
        if len(nodes) < len(origins):
            inward = finite_edge_matrix(G, distance, backwards=True)
        else:
            inward = finite_edge_matrix(G, distance).T
        summary = _summary(G, inward, nodes, None if sources is None else origins)
        return dict(zip(nodes, summary.harmonic.tolist(), strict=True))

    def eccentricity(
        self, G: nx.Graph, v: Nodes = None, sp: Any = None, weight: Weight = None
    ) -> Any:
        if sp is not None:
            raise NotImplementedError("sp= holds the distances already")
        if len(G) == 0:  # a result or an error, by NetworkX's version
            return nx.eccentricity.orig_func(G, v)
        nodes, matrix = list(G.nbunch_iter(v)), finite_edge_matrix(G, weight)
        # One search shows most graphs that fall apart.
        for some in (nodes[:1], nodes) if len(nodes) > 1 else (nodes,):
            summary = _summary(G, matrix, some)
            if (summary.reached < len(G)).any():
                kind = "digraph is not strongly" if G.is_directed() else "graph is not"
                raise nx.NetworkXError(f"Found infinite path length because the {kind} connected")
        farthest = dict(zip(nodes, _in_type(summary.farthest, matrix), strict=True))
        return farthest[v] if v in G else farthest

    def diameter(
        self, G: nx.Graph, e: Any = None, usebounds: bool = False, weight: Weight = None
    ) -> float:
        if len(G) == 0:
            return nx.diameter.orig_func(G, e)
        return max(self._eccentricities(G, e, weight))

    def radius(
        self, G: nx.Graph, e: Any = None, usebounds: bool = False, weight: Weight = None
    ) -> float:
        if len(G) == 0:
            return nx.radius.orig_func(G, e)
        return min(self._eccentricities(G, e, weight))

    def _eccentricities(self, G: nx.Graph, known: Any, weight: Weight) -> Iterable[float]:
        forget_conversion(G)
        return (self.eccentricity(G, weight=weight) if known is None else known).values()

    def global_efficiency(self, G: nx.Graph) -> float:
        harmonic = _summary(G, finite_edge_matrix(G, None)).harmonic
        return math.fsum(harmonic) / (len(G) * (len(G) - 1)) if len(G) > 1 else 0

    def wiener_index(self, G: nx.Graph, weight: Weight = None) -> float:
        if not _is_connected(G):
            return math.inf
        matrix = finite_edge_matrix(G, weight)
        total = sum(_in_type(_summary(G, matrix).total, matrix))
        return total if G.is_directed() else total / 2

    def average_shortest_path_length(
        self, G: nx.Graph, weight: Weight = None, method: str | None = None
    ) -> float:
        method = "dijkstra" if method is None else method
        if method not in AVERAGE_METHODS:
            raise ValueError(f"method not supported: {method}")
        n = len(G)
        if n == 0:
            raise nx.NetworkXPointlessConcept("the null graph has no paths to average")
        if n == 1:
            return 0
        if not _is_connected(G):
            raise nx.NetworkXError(f"Graph is not {'strongly ' * G.is_directed()}connected.")
        weight = None if method == "unweighted" else weight
        summary = _summary(G, finite_edge_matrix(G, weight, negative=method != "dijkstra"))
        if (summary.reached < n).any():
            raise NotImplementedError("the weight function hides edges that connect the graph")
        return math.fsum(summary.total) / (n * (n - 1))


def _is_connected(graph: nx.Graph) -> bool:
    forget_conversion(graph)  # the caller may return without reading the edges
    return nx.is_strongly_connected(graph) if graph.is_directed() else nx.is_connected(graph)


def _summary(
    graph: nx.Graph,
    matrix: coo_array,
    sources: list[Hashable] | None = None,
    targets: list[Hashable] | None = None,
) -> Any:
    nodes = list(graph)
    place = dict(zip(nodes, range(len(nodes)), strict=True))
    rows, columns = (
        None if some is None or some == nodes else [place[node] for node in some]
        for some in (sources, targets)
    )
    with networkx_errors(nodes):
        return distance_summary(matrix.astype(np.float64), sources=rows, targets=columns)


def _in_type(values: np.ndarray, matrix: coo_array) -> list[Any]:
    """Sums of weights as Python numbers: integers if the weights are."""
    if matrix.dtype.kind == "f":
        return values.tolist()
    if values.max(initial=0) >= 2**53:
        raise NotImplementedError("a sum of these integer weights reaches 2**53")
    return values.astype(np.int64).tolist()
