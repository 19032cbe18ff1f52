"""A table with one edge per row."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from minplus.files.arrow import strings, to_numpy
from minplus.files.errors import fault, listed, note
from minplus.files.graphs.direction import Direction
from minplus.files.graphs.edge_columns import choose_columns, mostly_numbers, named_ends
from minplus.files.graphs.edges import EdgeColumns, Edges, edge_attribute, edge_weights
from minplus.files.graphs.node_names import number_nodes
from minplus.files.tables.cells import Cells, is_word, looks_numeric
from minplus.files.tables.columns import data_rows
from minplus.files.tables.layout import TOP_ROWS, count_titles, find_header, skip_rows
from minplus.runtime.threads import in_threads


def edge_header(cells: Cells, columns: EdgeColumns) -> int | None:
    """The row whose names show it to be the header of an edge list."""
    if cells.options.header is False:
        return None
    if cells.titles:
        return 0 if columns.keys or named_ends(cells.titles) else None
    top = cells[: TOP_ROWS if cells.options.detects_layout else 1]
    if columns.keys:
        return find_header(top, columns.keys)
    for index in range(len(top)):
        row = top.row(index)
        # Nodes, too, may be called u and v, or start and end.
        if ends := named_ends(row):
            above_numbers = any(
                is_word(row[i]) and mostly_numbers(cells, i) for i in range(len(row))
            )
            if (above_numbers and len(cells) > TOP_ROWS) or _count(
                cells, list(ends), [row[i] for i in ends]
            ) == 2:
                return index
        full = all(row[:3]) and cells.widths[index] == cells.widths[-1]
        if full and any(map(looks_numeric, row)) and not row[0].endswith(":"):
            break  # the data has begun
    return None


def _count(cells: Cells, columns: list[int], texts: list[str]) -> int:
    """How many cells of these columns hold one of the texts."""
    wanted = strings(texts).cast(pa.string())
    return sum(in_threads(lambda i: int(to_numpy(pc.is_in(cells.table[i], wanted)).sum()), columns))


def edge_table(cells: Cells, columns: EdgeColumns) -> Cells:
    cells = cells[cells.filled.any(axis=1)]
    start = edge_header(cells, columns)
    cells = skip_rows(cells, count_titles(cells) if start is None else start)
    header = cells.options.header
    if header is None:
        header = start is not None or bool(columns.keys) or _starts_with_header(cells)
    return data_rows(cells, header=header)


def read_edge_list(table: Cells, columns: EdgeColumns) -> Edges:
    direction = Direction.of(table)
    source, target, weight = choose_columns(table, columns, direction.columns)
    labels, tails, heads = number_nodes(table.take_columns([source, target]))
    rows = direction.rows(weight, tails, heads) if columns.direction else None
    if rows is not None:
        there, back = rows
        tails, heads = np.append(tails[there], heads[back]), np.append(heads[there], tails[back])

    def sides(column: int) -> list[Cells]:
        """A measure's cells for the edges that run forwards, and for any that run back."""
        pairs = zip(
            (column, direction.partners.get(column, column)), rows or [slice(None)], strict=False
        )
        return [table.take_columns([index])[part] for index, part in pairs]

    if weight is None:
        weights = [np.ones(len(side), np.int64) for side in sides(source)]
    else:
        weights = [edge_weights(side, columns.absent) for side in sides(weight)]
    attributes = {
        name: np.concatenate(list(map(edge_attribute, sides(table.index(name)), weights)))
        for name in columns.attributes
    }
    title = table.titles[weight] if table.titles and weight is not None else "weight"
    joined = weights[0] if rows is None else np.ma.concatenate(weights)
    return Edges(labels, tails, heads, joined, attributes, title)


def _starts_with_header(cells: Cells) -> bool:
    """Decide on a first row that has none of the usual names."""
    cells = cells.take_columns(cells.filled[:TOP_ROWS].any(axis=0))
    first, below = cells.row(0), cells[1:]
    if len(below) == 0 or any(map(looks_numeric, first)):
        return False
    numeric = [mostly_numbers(below, column) for column in range(len(first))]
    if _count(below, [0, 1][: len(first)], first[:2]):
        return False
    if any(is_word(name) for name, numbers in zip(first, numeric, strict=True) if numbers):
        if not all(numeric[:2]):
            note(cells.name, f"line {cells.lines[0]} is read as a header: {listed(first)}")
        return True
    if any(numeric):
        return False
    cause = f"{listed(first)} may be a header or an edge; pass --header or --no-header"
    raise fault(cells.name, cause, int(cells.lines[0]))
