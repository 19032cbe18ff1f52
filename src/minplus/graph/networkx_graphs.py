"""NetworkX graphs as Graphs. NetworkX itself is not imported."""

from collections.abc import Callable, Iterator
from numbers import Real
from typing import Any

import numpy as np

from minplus.graph.graph import Graph
from minplus.graph.messages import unknown_name
from minplus.graph.weights import as_weights
from minplus.runtime.labelled import warn_caller

Edge = tuple[Any, Any, dict[Any, Any]]

_LENGTH_WORDS = ("weight", "length", "dist", "time", "cost", "duration", "impedance")


def from_networkx(graph: Any, weight: Any, along: tuple[Any, ...]) -> Graph:
    """The graph under NetworkX's own rules for `weight`, with the attributes in `along`."""
    if callable(weight):
        weighed = list(_weighed_by_function(graph, weight, bool(along)))
        edges, values = [edge for edge, _ in weighed], [value for _, value in weighed]
    else:
        edges = list(graph.edges(data=True))
        values = [1] * len(edges) if weight is None else _weighed_by_name(edges, weight)

    def edge_at(index: tuple[Any, ...]) -> str:
        return f"edge {edges[index[0]][:2]}"

    weights = as_weights(_as_array(values), "weights", lambda at: f"the weight of {edge_at(at)}")
    attributes = {}
    for name in along:
        if edges and not any(name in data for _, _, data in edges):
            raise KeyError(_unknown_attribute(edges, name))
        attributes[name] = _as_array([data.get(name, np.nan) for _, _, data in edges])
    labels = list(graph)
    number = dict(zip(labels, range(len(labels)), strict=True))
    return Graph.from_indices(
        labels,
        [number[edge[0]] for edge in edges],
        [number[edge[1]] for edge in edges],
        weights,
        directed=graph.is_directed() or callable(weight),
        attributes=attributes,
    )


def _as_array(values: list[Any]) -> np.ndarray:
    """Plain floats take the quick way; anything else is checked one by one."""
    is_floats = set(map(type, values)) <= {float, np.float64}
    return np.fromiter(values, float if is_floats and values else object, len(values))


def _unknown_attribute(edges: list[Edge], name: Any) -> str:
    known = dict.fromkeys(key for _, _, data in edges for key in data)
    return unknown_name("the graph", "edge attribute", name, known)


def _weighed_by_name(edges: list[Edge], name: Any) -> list[Any]:
    lacking = [edge for edge in edges if name not in edge[2]]
    if lacking and name != "weight":
        if len(lacking) == len(edges):
            raise KeyError(_unknown_attribute(edges, name))
        warn_caller(
            f"{len(lacking)} of {len(edges)} edges, such as {lacking[0][:2]}, have no {name!r} and "
            "count as 1; give them a value, or pass a function as weight="
        )
    elif lacking and len(lacking) == len(edges):
        rivals = [
            key
            for key, value in {key: data[key] for _, _, data in edges for key in data}.items()
            if isinstance(value, Real) or any(word in str(key).lower() for word in _LENGTH_WORDS)
        ]
        rivals.sort(key=lambda key: not any(word in str(key).lower() for word in _LENGTH_WORDS))
        if rivals:
            warn_caller(
                f"no edge has a 'weight', so each counts as 1; pass weight={rivals[0]!r} to use "
                "that attribute, or weight=None to count edges"
            )
    return [data.get(name, 1) for _, _, data in edges]


def _weighed_by_function(
    graph: Any, weigh: Callable[..., Any], needs_edge: bool
) -> Iterator[tuple[Edge, Any]]:
    """Each direction is weighed on its own, parallel edges together, and None hides an edge."""
    is_parallel = needs_edge and graph.is_multigraph()
    for tail, neighbours in graph.adjacency():
        for head, data in neighbours.items():
            if (value := weigh(tail, head, data)) is None:
                continue
            if is_parallel:
                own = [
                    one
                    for one in data.values()
                    if len(data) == 1 or weigh(tail, head, {0: one}) == value
                ]
                if not own:
                    raise ValueError(
                        f"weight= gives the parallel edges {tail, head} a weight that none of "
                        "them has alone, so along= cannot tell whose attributes to add"
                    )
                data = own[0]
            yield (tail, head, data), value
