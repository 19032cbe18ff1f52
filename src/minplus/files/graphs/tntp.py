"""TNTP road networks, the *_net.tntp files of Transportation Networks for Research."""

import re

import numpy as np

from minplus.files.errors import fault, quoted
from minplus.files.graphs.edges import Edges, edge_weights
from minplus.files.graphs.records import (
    Record,
    check_count,
    declared_count,
    node_indices,
    numbered_nodes,
    record_cells,
)
from minplus.files.options import ReadOptions
from minplus.files.tables.cells import name_key

_COLUMNS = [
    *("init_node", "term_node", "capacity", "length", "free_flow_time"),
    *("b", "power", "speed", "toll", "link_type"),
]
_WEIGHTS = ("length", "free_flow_time", "toll")


def read_tntp(text: str, name: str, options: ReadOptions, weight: str | int | None) -> Edges:
    """The links, weighted by length unless `weight` says otherwise, and the zone nodes."""
    chosen = [known for known in _WEIGHTS if name_key(known) == name_key(str(weight or "length"))]
    if not chosen:
        raise fault(name, f"a TNTP weight is one of {', '.join(_WEIGHTS)}, not {weight!r}")
    column = _COLUMNS.index(chosen[0])
    tags, links = _parse(text, name)

    def count(tag: str) -> tuple[int, int]:
        if tag not in tags:
            raise fault(name, f"the metadata lacks <{tag}>; is this a *_net.tntp file?")
        line, value = tags[tag]
        return declared_count(value, f"<{tag}>", name, line), line

    nodes, line = count("NUMBER OF NODES")
    labels = numbered_nodes(nodes, name, line)
    width = max(column + 1, len(links[0][1]) if links else 0)
    cells = record_cells(links, (_COLUMNS + ["extra"] * width)[:width], name, options)
    declared, line = count("NUMBER OF LINKS")
    check_count(len(links), declared, "links", name, line)
    first_through = count("FIRST THRU NODE")[0] if "FIRST THRU NODE" in tags else 1
    return Edges(
        labels,
        node_indices(cells.take_columns([0, 1]), nodes),
        edge_weights(cells.take_columns([column])),
        np.arange(1, nodes + 1) < first_through if first_through > 1 else None,
    )


def _parse(text: str, name: str) -> tuple[dict[str, tuple[int, str]], list[Record]]:
    tags: dict[str, tuple[int, str]] = {}
    links: list[Record] = []
    for line, content in enumerate(text.split("\n"), 1):
        content = content.partition("~")[0].strip()
        if "END OF METADATA" in tags:
            link, _, rest = content.partition(";")
            if rest.strip("; \t"):
                raise fault(name, f"found {quoted(rest)} after the ';' that ends a link", line)
            if link:
                links.append((line, link.split()))
        elif tag := re.fullmatch(r"<([^>]*)>\s*(.*)", content):
            tags[" ".join(tag[1].upper().split())] = line, tag[2]
        elif content:
            cause = f"expected '<TAG> value' or <END OF METADATA>, found {quoted(content)}"
            raise fault(name, cause, line)
    if "END OF METADATA" not in tags:
        raise fault(name, "the line <END OF METADATA> is missing")
    return tags, links
