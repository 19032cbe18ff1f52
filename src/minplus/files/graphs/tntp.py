"""TNTP road networks, the *_net.tntp files of Transportation Networks for Research."""

import re
from typing import Any

import numpy as np

from minplus.files.errors import fault, note, quoted
from minplus.files.graphs.edges import EdgeColumns, Edges, edge_attribute, edge_weights
from minplus.files.graphs.records import (
    check_count,
    declared_count,
    laid_out,
    node_indices,
    numbered_nodes,
    records,
)
from minplus.files.options import ReadOptions
from minplus.files.tables.cells import Cells, name_key
from minplus.files.tables.numbers import parse_numbers
from minplus.graph.messages import near_matches

_COLUMNS = [
    *("init_node", "term_node", "capacity", "length", "free_flow_time"),
    *("b", "power", "speed", "toll", "link_type"),
]
_OTHER_NAMES = {
    **{name_key(name): name for name in _COLUMNS},
    **dict.fromkeys(("fftt", "ftime", "fft", "fftime", "freeflow"), "free_flow_time"),
    **{"speedlimit": "speed", "type": "link_type", "distance": "length", "dist": "length"},
}
_FIRST_COLUMN = re.compile(r"~\s*(?:init|tail|from|a\b|i\b|start|source|origin)", re.IGNORECASE)

_Tags = dict[str, tuple[int, str]]  # the line and value of each


def read_tntp(text: str, name: str, options: ReadOptions, columns: EdgeColumns) -> Edges:
    """The links, weighted by length unless `columns` says otherwise, and the zone nodes."""
    tags, header, start = _metadata(text, name)

    def count(tag: str) -> tuple[int, int]:
        if tag not in tags:
            raise fault(name, f"the metadata lacks <{tag}>; is this a *_net.tntp file?")
        line, value = tags[tag]
        return declared_count(value, f"<{tag}>", name, line), line

    size, line = count("NUMBER OF NODES")
    labels: Any = numbered_nodes(size, name, line)
    links = _links(text[start:], text.count("\n", 0, start) + 1, header, name, options)
    declared, line = count("NUMBER OF LINKS")
    check_count(len(links), declared, "links", name, line)

    ends, numbers = links.take_columns([0, 1]), np.arange(1, size + 1)
    written = parse_numbers(ends).data
    used = np.unique(written) if written.max(initial=0) > size else numbers[:0]
    # Some networks keep the ids of a larger one.
    if 0 < len(used) <= size < 2 * np.count_nonzero(used > size) + 1 and used.dtype.kind == "i":
        numbers, labels, indices = used, used.tolist(), np.searchsorted(used, written)
    else:
        indices = node_indices(ends, size)
    first_through = count("FIRST THRU NODE")[0] if "FIRST THRU NODE" in tags else 1
    zones = count("NUMBER OF ZONES")[0] if "NUMBER OF ZONES" in tags else first_through - 1
    if 0 < zones < len(numbers) and numbers[zones - 1] != zones:
        note(name, f"its nodes do not count from 1, so the lowest {zones} are taken for the zones")

    titles = list(links.titles)

    weight = None if columns.weight is False else _place(columns.weight or "length", titles, name)
    weights = (
        np.ones(len(links), np.int64)
        if weight is None
        else edge_weights(links.take_columns([weight]))
    )
    kept = {
        title: links.take_columns([_place(title, titles, name)]) for title in columns.attributes
    }
    return Edges(
        labels,
        indices[:, 0],
        indices[:, 1],
        weights,
        {title: edge_attribute(column, weights) for title, column in kept.items()},
        "weight" if weight is None else titles[weight],
        zones=np.arange(min(zones, len(numbers))) if zones > 0 else None,
        no_through=numbers < first_through if first_through > 1 else None,
    )


def _place(column: Any, titles: list[str], name: str) -> int:
    """By the header's name; the first five columns stand in the same order in every file."""
    wanted = _usual_name(str(column))
    if wanted in titles[2:]:
        return titles.index(wanted)
    for place, (usual, title) in enumerate(zip(_COLUMNS, titles, strict=False)):
        if usual == wanted and title not in _COLUMNS and (1 < place < 5 or usual in title):
            note(name, f"{wanted} is taken from column {place + 1}, {quoted(title)}")
            return place
    cause = f"there is no column {column!r}; the links have {', '.join(titles[2:])}"
    raise fault(name, cause + near_matches(column, titles))


def _usual_name(title: str) -> str:
    """free_flow_time for "Free Flow Time (min)", and so on."""
    bare = re.sub(r"\(.*\)", "", title).strip().lower()
    return _OTHER_NAMES.get(name_key(bare), "_".join(bare.split()))


def _metadata(text: str, name: str) -> tuple[_Tags, str, int]:
    """The tags, the comment that names the columns, and where the links start."""
    tags: _Tags = {}
    header = ""
    for line, match in enumerate(re.finditer(r"(?m)^.*$", text), 1):
        content = match[0].partition("~")[0].strip()
        if content and "END OF METADATA" in tags:
            return tags, header, match.start()
        if tag := re.fullmatch(r"<([^>]*)>\s*(.*)", content):
            tags[" ".join(tag[1].upper().split())] = line, tag[2]
        elif content:
            cause = f"expected '<TAG> value' or <END OF METADATA>, found {quoted(content)}"
            raise fault(name, cause, line)
        elif _FIRST_COLUMN.match(match[0].strip()):
            header = match[0].strip("~; \t")
    if "END OF METADATA" not in tags:
        raise fault(name, "the line <END OF METADATA> is missing")
    return tags, header, len(text)


def _links(text: str, line: int, header: str, name: str, options: ReadOptions) -> Cells:
    """The links under the header's names or, where it gives none, those of the standard."""
    text = re.sub("~.*", "", text) if "~" in text else text
    if ";" in text and (rest := re.search(r";[; \t]*([^;\s].*)", text)):
        cause = f"found {quoted(rest[1])} after the ';' that ends a link"
        raise fault(name, cause, line + text.count("\n", 0, rest.start()))
    names = re.sub(r"\s*\(.*?\)", "", header)
    names = (
        re.sub(r"(?i)(?<=\w) (?=(node|flow|time|limit|speed|type|capacity)\b)", "_", names)
        if "\t" not in names and "_" not in names
        else names
    )
    titles = list(map(_usual_name, filter(str.strip, names.split("\t" if "\t" in names else None))))
    links = records(text.replace(";", ""), name, options, line)
    if (links.widths != len(titles)).any() and "\t\t" in text:  # an empty field, perhaps
        tabbed = re.sub(r"(?m)^\t|\t?;.*| +$", "", text)
        if ((found := records(tabbed, name, options, line, "\t")).widths == len(titles)).all():
            links = found
    width = max(2, int(links.widths[0]) if len(links) else len(titles) or len(_COLUMNS))
    if len(titles) != width:
        titles = (_COLUMNS + ["extra"] * width)[:width]
    return laid_out(links, titles)
