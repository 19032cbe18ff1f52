"""A table with one edge per row."""

import re
import unicodedata
from dataclasses import dataclass
from itertools import count

import numpy as np

from minplus.files.errors import fault, listed, note, quoted
from minplus.files.graphs.edges import Edges, edge_weights
from minplus.files.tables.cells import Cells, is_word, looks_numeric, name_key
from minplus.files.tables.columns import Column, Table, wanted_keys, without_blank_rows
from minplus.files.tables.layout import TOP_ROWS, find_header, skip_rows, skip_titles

_END_NAMES = [
    ("source", "target"),
    ("source", "destination"),
    ("source", "dest"),
    ("from", "to"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("src", "dst"),
    ("src", "dest"),
    ("start", "end"),
    ("tail", "head"),
    ("init", "term"),
    ("u", "v"),
    ("1", "2"),
]
_INTEGER = re.compile(r"-?[0-9]{1,18}")
_FILLER = re.compile(r"^(?:node|vertex)|(?:node|vertex)?(?:id)?$")


@dataclass(frozen=True)
class EdgeColumns:
    """The user's choice of columns. A weight of False gives every edge the weight 1."""

    source: Column | None = None
    target: Column | None = None
    weight: Column | None = None

    @property
    def keys(self) -> list[str]:
        return wanted_keys([self.source, self.target, self.weight])


def named_ends(row: np.ndarray | list[str]) -> tuple[int, int] | None:
    """Where a header has a usual pair of names, such as from and to, or SourceID and TargetID."""
    if any(map(looks_numeric, row)):
        return None
    keys = list(map(name_key, row))
    for names in (keys, [_FILLER.sub("", key) for key in keys]):
        for source, target in _END_NAMES:
            if source in names and target in names:
                return names.index(source), names.index(target)
    return None


def edge_header(cells: Cells, columns: EdgeColumns) -> int | None:
    """The row whose names show it to be the header of an edge list."""
    if cells.options.header is False:
        return None
    top = cells.take_rows(slice(TOP_ROWS if cells.options.detects_layout else 1))
    if columns.keys:
        return find_header(top, *([key] for key in columns.keys))
    for index, row in enumerate(top.text):
        if ends := named_ends(row):
            # Nodes, too, may be called u and v, or start and end.
            others = np.delete(cells.text[:, list(ends)], index, axis=0)
            if not any((others == row[end]).any() for end in ends):
                return index
        full = all(row[:3]) and cells.widths[index] == cells.widths[-1]
        if full and any(map(looks_numeric, row)) and not row[0].endswith(":"):
            break  # the data has begun
    return None


def read_edge_list(cells: Cells, columns: EdgeColumns) -> Edges:
    cells = without_blank_rows(cells)
    start = edge_header(cells, columns)
    cells = skip_titles(cells) if start is None else skip_rows(cells, start)
    header = cells.options.header
    if header is None:
        header = start is not None or bool(columns.keys) or _starts_with_header(cells)
    table = Table.from_cells(cells, header=header)
    filled = [i for i in range(table.width) if any(table.cells.text[:, i])]
    used = list(range(filled[0], filled[-1] + 1))
    source, target = _end_columns(table, used, columns)
    weight = _weight_column(table, [i for i in used if i not in (source, target)], columns)

    names = table.cells.take_columns([source, target])
    if (names.text == "").any():
        raise names.fault_at("", "should name a node")
    first_seen: dict[str, int] = {}  # one pass, since hashing the names is the largest cost
    seen_at = np.fromiter(map(first_seen.setdefault, names.text.flat, count()), np.int64)
    labels = list(first_seen)
    if all(map(_INTEGER.fullmatch, labels)):
        labels.sort(key=int)
    _mention_lookalikes(labels, cells.name)
    indices = np.empty_like(seen_at)
    indices[[first_seen[label] for label in labels]] = np.arange(len(labels))
    ends = indices[seen_at].reshape(-1, 2)
    if weight is None:
        return Edges(labels, ends, np.ones(len(ends), dtype=np.int64))
    return Edges(labels, ends, edge_weights(table.cells.take_columns([weight])))


def _mention_lookalikes(labels: list[str], name: str) -> None:
    """Bern and BERN, or 7 and 7.0, stay two nodes, but one may be a slip for the other."""
    seen: dict[str, str] = {}
    for label in labels:
        key = unicodedata.normalize("NFKC", label).casefold().removesuffix(".0").rstrip(".")
        other = seen.setdefault(" ".join(key.split()), label)
        if other != label:
            note(name, f"{quoted(other)} and {quoted(label)} look alike, but are different nodes")
            return


def _starts_with_header(cells: Cells) -> bool:
    """Decide on a first row that has none of the usual names."""
    filled = (cells.text[:TOP_ROWS] != "").any(axis=0)
    first, below = cells.text[0, filled], cells.text[1:, filled]
    if len(below) == 0 or any(map(looks_numeric, first)):
        return False
    numeric = [_mostly_numbers(column) for column in below.T]
    if any((below[:, :2] == name).any() for name in first[:2]):
        return False
    if any(is_word(name) for name, numbers in zip(first, numeric, strict=True) if numbers):
        if not all(numeric[:2]):
            note(cells.name, f"line {cells.lines[0]} is read as a header: {listed(list(first))}")
        return True
    if any(numeric):
        return False
    cause = f"{listed(list(first))} may be a header or an edge; pass --header or --no-header"
    raise fault(cells.name, cause, int(cells.lines[0]))


def _mostly_numbers(column: np.ndarray) -> bool:
    sample = [text for text in column[:: max(1, len(column) // 200)] if text]
    return 2 * sum(map(looks_numeric, sample)) >= len(sample) > 0


def _end_columns(table: Table, used: list[int], columns: EdgeColumns) -> tuple[int, int]:
    name = table.cells.name
    if (columns.source is None) != (columns.target is None):
        raise ValueError("give both --source and --target, or neither")
    if columns.source is not None and columns.target is not None:
        source, target = table.index(columns.source), table.index(columns.target)
        if source == target:
            raise fault(name, "the source and the target are the same column")
        return source, target
    if ends := named_ends(table.names):
        return ends
    free = [i for i in used if not table.names or table.names[i]]
    if columns.weight:
        free = [i for i in free if i != table.index(columns.weight)]
    if len(free) < 2:
        raise fault(name, "an edge list needs two columns of nodes; is --delimiter needed?")
    numeric = [_mostly_numbers(table.cells.text[:, i]) for i in free[:2]]
    stray = {end for pair in _END_NAMES for end in pair} & {
        name_key(table.names[i]) for i in free if table.names
    }
    if (numeric[0] != numeric[1] and (len(free) > 2 or stray)) or (
        len(free) > 3 and not columns.weight
    ):
        known = listed(table.names) if table.names else f"numbered 1 to {table.width}"
        cause = f"say which columns hold the nodes with --source and --target; they are {known}"
        raise fault(name, cause)
    return free[0], free[1]


def _weight_column(table: Table, others: list[int], columns: EdgeColumns) -> int | None:
    if columns.weight is not None:
        return None if columns.weight is False else table.index(columns.weight)
    name, names = table.cells.name, table.names
    if names:
        others = [i for i in others if names[i]]
        for index, title in enumerate(names):
            if name_key(title) == "weight":
                return index
    elif len(others) > 1:
        note(name, "every edge has weight 1; --weight names a column of weights")
        return None
    if len(others) <= 1 and not names:
        return others[0] if others else None
    numeric = [i for i in others if _mostly_numbers(table.cells.text[:, i])]
    if len(numeric) > 1:
        choices = listed([names[i] for i in numeric])
        raise fault(name, f"choose the weights from {choices} with --weight, or pass --unweighted")
    if others and not numeric:
        raise fault(
            name,
            f"no column holds numbers ({listed([names[i] for i in others])}); "
            "name the weights with --weight, or pass --unweighted",
        )
    if len(others) > 1:
        note(name, f"the weights are taken from column {quoted(names[numeric[0]])}")
    return numeric[0] if numeric else None
