"""A table as a graph: an edge list, or a square matrix with or without labels."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from minplus.files.errors import fault, note, quoted
from minplus.files.graphs.edge_list import edge_header
from minplus.files.graphs.edges import EdgeColumns
from minplus.files.tables.cells import Cells, is_word, match_labels
from minplus.files.tables.layout import count_titles
from minplus.files.tables.matrix import (
    Matrix,
    edge_texts,
    mostly_words,
    same_labels,
    trimmed,
)
from minplus.files.tables.roles import TIME, role

_NO_LOOP = re.compile(r"|0+([.,]0*)?(e[+-]?\d+)?|inf", re.IGNORECASE)


def is_matrix(cells: Cells, columns: EdgeColumns) -> bool:
    """Tell a matrix from an edge list, with a note where a tiny table could be either."""
    if columns.source is not None or columns.weight or columns.attributes:
        return False
    if cells.options.row_labels:
        return True
    cells = trimmed(cells[count_titles(cells) :])
    corner, across, down = edge_texts(cells)
    header = cells.options.header or mostly_words(across)
    labelled = max(mostly_words(down), cells.index_width)
    body = (cells.below_header() if header else cells).take_columns(slice(labelled, None))
    first_columns = body.take_columns(slice(3))[:1000]
    if not corner and same_labels(across, down):
        return True
    if body.filled.size and set(body.table.schema.types) == {pa.bool_()}:
        return True
    if body.filled.size == 0 or any(map(mostly_words, first_columns.text.T)):
        return False
    if (not corner or is_word(corner)) and same_labels(across, down):
        return True
    if edge_header(cells, columns) is not None:
        return False
    fewer, more = sorted((set(across), set(down)), key=len)
    if header and len(fewer) > 1 and fewer < more and corner not in more:
        return True  # though not a square one: a row or a column is missing
    if not corner and len(across) == len(down) > 0:
        return True
    if cells.options.header is None and header and cells.widths[0] + 1 == cells.widths[1]:
        return len(across) + 1 == len(down)
    height, width = (
        int(np.flatnonzero(body.filled.any(axis=a)).max(initial=0)) + 1 for a in (1, 0)
    )
    if 2 < width <= 5 and any(role(body, i) == TIME for i in range(width)):
        return False
    if max(height, width) > min(body.filled.shape):
        return width > 3 and height <= width + 1
    if width not in (2, 3) or any(
        t.lower() in ("", "inf") for t in first_columns.text[:height, :2].flat
    ):
        return True
    matrix = all(map(_NO_LOOP.fullmatch, np.diagonal(first_columns.text)))
    taken, other = ("a matrix", "edges") if matrix else ("an edge list", "matrix")
    note(cells.name, f"read as {taken}; if it is not, pass --format {other}")
    return matrix


def square_matrix(matrix: Matrix, name: str) -> Matrix:
    """The weights, with the columns in the order of the rows."""
    rows, columns = matrix.row_labels, matrix.column_labels
    check_square(matrix.values.shape, name)
    for labels in filter(None, (rows, columns)):
        if len(set(labels)) < len(labels):
            twice = next(label for label in labels if labels.count(label) > 1)
            raise fault(name, f"two nodes are called {quoted(twice)}")
    if rows is None or columns is None or rows == columns:
        return replace(matrix, row_labels=rows or columns)
    order = match_labels(rows, columns)
    if None in order:
        raise fault(name, f"{quoted(rows[order.index(None)])} has a row, but no column")
    return Matrix(matrix.values[:, np.array(order)], rows, rows)


def check_square(shape: tuple[int, ...], name: str) -> None:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise fault(
            name,
            f"a graph needs a square matrix, not one of shape {shape}; "
            "for a table of edges, name --source and --target",
        )
