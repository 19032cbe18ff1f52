"""GraphML, GEXF, GML, Pajek and edge lists with dictionaries, through NetworkX's readers."""

import io
import re
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from minplus.files.errors import fault, listed, note, parsing_as, quoted
from minplus.files.graphs.edges import EdgeColumns, Edges
from minplus.files.graphs.pajek import pajek_graphs
from minplus.files.tables.cells import name_key
from minplus.graph.messages import near_matches
from minplus.runtime.extras import import_extra
from minplus.runtime.memory import require_memory

NETWORKX_FORMATS = {
    "graphml": "GraphML file",
    "gexf": "GEXF file",
    "gml": "GML file",
    "pajek": "Pajek file",
    "edgelist": "NetworkX edge list",
}
_BYTES_PER_CHARACTER = 30

_Edge = tuple[Any, Any, dict[str, Any]]


def read_with_networkx(text: str, name: str, kind: str, columns: EdgeColumns) -> Edges:
    """Labels are text. The weight is the attribute that `columns` names, or else "weight"."""
    nx = import_extra("networkx", "networkx")
    require_memory(_BYTES_PER_CHARACTER * len(text), f"reading {name}")
    with parsing_as(name, NETWORKX_FORMATS[kind]), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about ports and untyped keys
        graphs = list(_parse(nx, text, name, kind))
    directed = any(graph.is_directed() and graph.number_of_edges() for graph in graphs)
    nodes = list(graphs[0])
    if kind == "edgelist" and all(re.fullmatch(r"-?[0-9]{1,18}", node) for node in nodes):
        nodes.sort(key=int)
    edges: list[_Edge] = []
    for graph in graphs:
        defaults = graph.graph.get("edge_default", {})
        for tail, head, data in graph.edges(data=True):
            edges.append((tail, head, defaults | data))
            if directed and not graph.is_directed() and columns.direction:
                edges.append((head, tail, defaults | data))
    if not nodes:
        raise fault(name, "the graph has no nodes")
    place = {node: index for index, node in enumerate(nodes)}
    tails, heads = (np.array([place[edge[end]] for edge in edges], np.int64) for end in (0, 1))
    weight = _weight_name(edges, columns, name)
    return Edges(
        _labels(graphs[0], nodes, kind),
        tails,
        heads,
        np.ones(len(edges), np.int64)
        if weight is None
        else _numbers(edges, weight, name, fill=not columns.weight),
        {c: _numbers(edges, _attribute(edges, c, name), name) for c in columns.attributes},
        weight or "weight",
        directed=directed or (not edges and graphs[0].is_directed()),
    )


def _parse(nx: Any, text: str, name: str, kind: str) -> Iterator[Any]:
    """The graph; for Pajek, one for each section of arcs or edges."""
    xml = re.sub(r"\A\s*<\?xml[^>]*>", "", text)  # it may declare an encoding, which is undone
    if kind == "graphml":
        yield nx.parse_graphml(xml, force_multigraph=True)
    elif kind == "gexf":
        # NetworkX knows the names of versions 1.1 and 1.2, whose edges are those of 1.3.
        xml = re.sub(
            r"http://(?:www\.)?gexf\.net/1\.[23](?:draft)?", "http://www.gexf.net/1.2draft", xml
        )
        yield nx.read_gexf(io.BytesIO(xml.encode()))
    elif kind == "gml":
        # Others write parallel edges without NetworkX's own line that allows them.
        allowed = re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", text, count=1)
        yield nx.parse_gml(allowed, label=None)
    elif kind == "pajek":
        yield from pajek_graphs(nx, text, name)
    else:
        lines = [line for line in text.split("\n") if line.strip() and not line.startswith("#")]
        mark = re.search(r"([,;|\t]?)\{", lines[0])
        ends, _, _ = zip(*(line.partition("{") for line in lines), strict=True)
        delimiter = (mark and mark[1]) or None
        if wrong := [
            end for end in ends if len(end.strip(f" {delimiter or ''}").split(delimiter)) != 2
        ]:
            raise ValueError(f"{quoted(wrong[0].strip())} is not a pair of nodes")
        yield nx.parse_edgelist(lines, None, delimiter, nx.MultiDiGraph)


def _labels(graph: Any, nodes: list[Any], kind: str) -> list[str]:
    """GML, Pajek and igraph number their nodes, and name them by a label if no two share one."""
    numbered = kind in ("gml", "pajek") or nodes == [f"n{index}" for index in range(len(nodes))]
    for attribute in ("label", "name") if numbered else ():
        names = [graph.nodes[node].get(attribute) for node in nodes]
        if None not in names and len(set(map(str, names))) == len(nodes):
            return list(map(str, names))
    return list(map(str, nodes))


def _known(edges: list[_Edge]) -> list[str]:
    return list(dict.fromkeys(str(key) for _, _, data in edges for key in data))


def _attribute(edges: list[_Edge], wanted: Any, name: str) -> str:
    known = _known(edges)
    found = [key for key in known if key == wanted] or [
        key for key in known if name_key(key) == name_key(str(wanted))
    ]
    if not found:
        cause = f"its edges have no attribute {wanted!r}, but {listed(known) or 'none at all'}"
        raise fault(name, cause + near_matches(wanted, known))
    return found[0]


def _weight_name(edges: list[_Edge], columns: EdgeColumns, name: str) -> str | None:
    if columns.weight is not None:
        return None if columns.weight is False else _attribute(edges, columns.weight, name)
    known = _known(edges)
    if "weight" in map(name_key, known):
        return _attribute(edges, "weight", name)
    numeric = [
        k
        for k in known
        if k not in ("id", "key", "networkx_key")
        and any(_number(data.get(k)) is not None for _, _, data in edges[:100])
    ]
    if numeric:
        note(
            name,
            f"no attribute is called weight, so every edge has weight 1; "
            f"--weight chooses from {listed(numeric)}",
        )
    return None


def _number(value: Any) -> int | float | None:
    """OSMnx saves every attribute as text."""
    if isinstance(value, str):
        try:
            value = int(value) if re.fullmatch(r"-?[0-9]{1,18}", value) else float(value)
        except ValueError:
            return None
    fits = isinstance(value, float | int) and (
        -(2**63) <= value < 2**63 or isinstance(value, float)
    )
    return value if fits and value > -np.inf else None


def _numbers(edges: list[_Edge], attribute: str, name: str, *, fill: bool = False) -> np.ndarray:
    """With `fill`, an edge that lacks the attribute counts 1, as these formats have it."""
    numbers = []
    for tail, head, data in edges:
        numbers.append(_number(data.get(attribute, 1 if fill else None)))
        if numbers[-1] is None:
            found = (
                f"the {attribute} {quoted(str(data[attribute]))}, which is not a number"
                if attribute in data
                else f"no {attribute}"
            )
            raise fault(
                name, f"the edge from {quoted(str(tail))} to {quoted(str(head))} has {found}"
            )
    if lacking := sum(attribute not in data for _, _, data in edges):
        note(name, f"{lacking} of {len(edges)} edges have no {attribute}, and count 1")
    return np.array(numbers)
