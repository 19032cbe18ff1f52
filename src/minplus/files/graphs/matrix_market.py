"""Matrix Market files, through SciPy.

SciPy's messages name few lines, and it reads 1.5 in an integer file as 1, so the file's shape and
numbers are checked here first.
"""

import io
import re

import numpy as np

from minplus.files.errors import fault, parsing_as, quoted
from minplus.files.graphs.edges import Edges
from minplus.files.graphs.records import (
    Record,
    check_count,
    declared_count,
    node_indices,
    numbered_nodes,
    record_cells,
)
from minplus.files.options import ReadOptions

_BANNER = re.compile(
    r"%%matrixmarket matrix (coordinate|array) (real|double|integer|pattern) "
    r"(general|symmetric|skew-symmetric)"
)
_VALUES = {
    "integer": re.compile(r"-?[0-9]{1,18}"),
    "real": re.compile(r"-?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]+)?)|inf(?:inity)?", re.I),
}


def read_matrix_market(text: str, name: str, options: ReadOptions) -> Edges:
    """Every stored entry, zeros included, is an edge; in a pattern file it has weight 1."""
    from scipy.io import mmread

    records = [(line, row.split()) for line, row in enumerate(text.split("\n"), 1) if row.strip()]
    layout, kind, symmetry = _banner(records[0] if records else (1, []), name)
    records = [record for record in records if not record[1][0].startswith("%")]
    if not records:
        raise fault(name, "the size line is missing")
    (line, sizes), entries = records[0], records[1:]
    size, declared = _sizes(sizes, layout, symmetry, name, line)
    labels = numbered_nodes(size, name, line)

    fields = ["row", "column"] * (layout == "coordinate") + ["value"] * (kind != "pattern")
    cells = record_cells(entries, fields, name, options)
    check_count(len(entries), declared, "entries", name, line)
    if layout == "coordinate":
        cells.text[:, :2] = (node_indices(cells.take_columns([0, 1]), size) + 1).astype(str)
    if kind != "pattern":
        cells.text[:, -1] = [value.removeprefix("+") for value in cells.text[:, -1]]
        for value in cells.text[:, -1]:
            if not _VALUES[kind].fullmatch(value) or (value[-1].isdigit() and _overflows(value)):
                raise cells.take_columns([-1]).fault_at(value, f"is not a valid {kind} weight")

    head = [f"%%MatrixMarket matrix {layout} {kind} {symmetry}", " ".join(sizes)]
    clean = "\n".join([*head, *map(" ".join, cells.text.tolist()), ""])
    with parsing_as(name, "Matrix Market file"):
        matrix = mmread(io.BytesIO(clean.encode()))
    if layout == "array":
        ends, weights = np.indices(matrix.shape).reshape(2, -1).T, matrix.ravel()
    else:
        ends, weights = np.column_stack([matrix.row, matrix.col]), matrix.data
    if np.isneginf(weights).any():
        raise fault(name, "a skew-symmetric matrix cannot hold inf")
    return Edges(labels, ends, np.ma.masked_invalid(weights))


def _overflows(value: str) -> bool:
    return abs(float(value)) == np.inf


def _banner(record: Record, name: str) -> tuple[str, str, str]:
    line, fields = record
    if not fields or fields[0].lower() != "%%matrixmarket":
        found = quoted(fields[0] if fields else "")
        raise fault(name, f"the banner must start with %%MatrixMarket, not {found}", line)
    banner = _BANNER.fullmatch(" ".join(fields).lower())
    if not banner or banner.group(1, 2) == ("array", "pattern"):
        cause = (
            "a graph's banner goes on 'matrix', coordinate or array, real, integer or pattern, and "
            f"general, symmetric or skew-symmetric; found {quoted(' '.join(fields[1:]))}"
        )
        raise fault(name, cause, line)
    return banner[1], banner[2].replace("double", "real"), banner[3]


def _sizes(fields: list[str], layout: str, symmetry: str, name: str, line: int) -> tuple[int, int]:
    """The number of nodes and of stored entries."""
    form = "ROWS COLUMNS ENTRIES" if layout == "coordinate" else "ROWS COLUMNS"
    if len(fields) != len(form.split()) or not all(map(str.isdecimal, fields)):
        found = quoted(" ".join(fields))
        raise fault(name, f"the size line '{form}' is missing; found {found}", line)
    rows, columns, *stored = (declared_count(field, "a size", name, line) for field in fields)
    if rows != columns:
        raise fault(name, f"a graph needs a square matrix, not {rows} x {columns}", line)
    if stored:
        return rows, stored[0]
    if symmetry == "general":
        return rows, rows**2
    return rows, rows * (rows + (1 if symmetry == "symmetric" else -1)) // 2
