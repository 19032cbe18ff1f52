"""Edge lists of the KONECT and SNAP collections, whose opening comments say what they hold."""

import re
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from minplus.files.errors import fault, note
from minplus.files.graphs.direction import IGNORING
from minplus.files.graphs.edge_list import read_edge_list
from minplus.files.graphs.edges import EdgeColumns, Edges
from minplus.files.graphs.records import without_comments
from minplus.files.options import ReadOptions
from minplus.files.tables.columns import data_rows
from minplus.files.tables.fields import split_fields

_KONECT_COLUMNS = ("source", "target", "weight", "timestamp")
_SNAP_UNDIRECTED = re.compile(
    r"(?:[ \t]*(?:[#%].*)?\n){0,9}?[#%] *(?:undirected\b|.*each unordered pair)", re.I
)


def read_konect(text: str, name: str, options: ReadOptions, columns: EdgeColumns) -> Edges:
    """The first line is "% sym", "% asym" or "% bip", and the kind of the third column."""
    shape, kind = [*text.lstrip()[1:100].lower().split("\n")[0].split(), ""][:2]
    if kind == "dynamic":
        raise fault(
            name, "its rows add and remove edges over time; --format edges reads them all", 1
        )
    rows = without_comments(text, "%")
    cells = split_fields(rows.encode(), name, options, options.separator or " ")
    if cells.width < 2:
        raise fault(name, "the file holds no edges")
    if shape == "bip":  # each side counts from 1
        note(name, "the graph is bipartite, so its nodes are called L1, L2, ... and R1, R2, ...")
        left, right, *rest = cells.table.columns
        sides = pc.utf8_replace_slice(left, 0, 0, "L"), pc.utf8_replace_slice(right, 0, 0, "R")
        cells = replace(cells, table=pa.table([*sides, *rest], names=cells.table.column_names))
    cells = data_rows(cells, header=False).take_columns(slice(4))
    titles = _KONECT_COLUMNS[: cells.width]
    if len(titles) > 2 and columns.weight is None and kind != "unweighted":
        note(name, f"the weights are taken from column 3, which it calls {kind}; see --unweighted")
    edges = read_edge_list(replace(cells, titles=titles), columns)
    return replace(edges, directed=shape == "asym" or not columns.direction)


def is_undirected(text: str, name: str) -> bool:
    """Whether an opening comment says so, in SNAP's words."""
    if found := _SNAP_UNDIRECTED.match(text[:2000]):
        line = found[0].count("\n") + 1
        note(name, f"by line {line}, edges run both ways; {IGNORING}")
    return found is not None
