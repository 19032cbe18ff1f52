"""Pajek's .net files, cut into the sections that NetworkX can read.

Given a whole file, it takes all that follows the first *Arcs or *Edges for more of the same, merges
nodes that share a label, and passes over a weight that is no number.
"""

import re
from collections.abc import Iterator
from typing import Any

from minplus.files.errors import quoted
from minplus.runtime.memory import require_memory

_BYTES_PER_NODE = 2000


def pajek_graphs(nx: Any, text: str, name: str) -> Iterator[Any]:
    """A graph of the labelled nodes alone, then one for each section of arcs or edges."""
    parts = re.split(r"(?m)^[ \t]*\*([A-Za-z]+)(.*)", re.sub(r"(?m)^[ \t]*%.*", "", text))
    vertices: list[str] = []
    for word, rest, body in zip(parts[1::3], parts[2::3], parts[3::3], strict=True):
        kind, lines = word.lower(), list(filter(str.strip, body.split("\n")))
        if kind == "network" and not vertices:
            continue
        if kind in ("partition", "vector", "permutation", "cluster") and vertices:
            return  # the rest of a project file describes the nodes
        if kind == "vertices" and not vertices:
            count = int(rest.split()[0])
            require_memory(count * _BYTES_PER_NODE, f"{name} declares {count} nodes, which")
            labels = {row[0]: row[1] for row in map(_fields, lines) if len(row) > 1}
            vertices = [f"*vertices {count}", *(f"{n} {n}" for n in range(1, count + 1))]
            graph = nx.parse_pajek(vertices)
            nx.set_node_attributes(graph, {n: labels.get(n, n) for n in graph}, "label")
            yield graph
        elif kind in ("arcs", "edges", "arcslist", "edgeslist", "matrix") and vertices:
            title = "*edges" if kind.startswith("edges") else "*arcs"
            graph = nx.parse_pajek([*vertices, title, *_links(kind, lines)])
            if len(graph) >= len(vertices):
                raise ValueError(f"there is no vertex {quoted(list(graph)[-1])}")
            yield graph
        else:
            raise ValueError(f"*{word} is unknown or out of place")
    if not vertices:
        raise ValueError("the line *Vertices is missing")


def _fields(line: str) -> list[str]:
    return [f.strip('"') for f in re.findall(r'"[^"]*"|\S+', line)]


def _links(kind: str, lines: list[str]) -> Iterator[str]:
    """One line "tail head [weight]" for each link."""
    for number, (tail, *rest) in enumerate(map(str.split, lines), 1):
        if kind == "matrix":
            yield from (
                f"{number} {head} {w}" for head, w in enumerate([tail, *rest], 1) if float(w)
            )
        elif kind.endswith("list"):
            yield from (f"{tail} {head}" for head in rest)
        elif not rest:
            raise ValueError(f"a link from {quoted(tail)} has no other end")
        else:  # a word in third place starts the settings for drawing
            weight = [str(float(w)) for w in rest[1:2] if not (w.isalpha() and rest[2:])]
            yield " ".join([tail, rest[0], *weight])
