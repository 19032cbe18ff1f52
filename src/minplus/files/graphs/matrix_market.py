"""Matrix Market files. SciPy's reader names few lines, and reads 1.5 in an integer file as 1."""

import re

import numpy as np

from minplus.files.arrow import matches
from minplus.files.errors import fault, quoted
from minplus.files.graphs.edges import Edges, edge_weights
from minplus.files.graphs.records import (
    check_count,
    declared_count,
    laid_out,
    node_indices,
    numbered_nodes,
    records,
    without_comments,
)
from minplus.files.options import DETECT

_BANNER = re.compile(
    r"matrix (coordinate|array) (real|double|(?:unsigned-)?integer|pattern) "
    r"(general|symmetric|hermitian|skew-symmetric)"
)
# The Network Repository has files whose size line is a comment.
_COMMENTED_SIZES = re.compile(r"\n% *([0-9]{1,18}) +\1 +([0-9]{1,18}) *\n")
_VALUES = {"integer": r"^[+-]?\d+$", "real": r"(?i)^[+-]?([\d.]+(e[+-]?\d+)?|inf|infinity)$"}


def read_matrix_market(text: str, name: str, absent: float) -> Edges:
    """Every stored entry, zeros included, is an edge; in a pattern file it has weight 1."""
    layout, kind, symmetry = _banner(text, name)
    cells = records(without_comments(text, "%"), name, DETECT)
    fields = ["row", "column"] * (layout == "coordinate") + ["value"] * (kind != "pattern")
    hidden = _COMMENTED_SIZES.search(text[:10_000])
    if hidden and int(hidden[2]) == len(cells) and layout == "coordinate":
        line, sizes = text.count("\n", 0, hidden.end(1)) + 1, hidden[0].strip("%\n").split()
    elif len(cells) == 0:
        raise fault(name, "the size line is missing")
    else:
        line, sizes = int(cells.lines[0]), list(cells.row(0)[: cells.widths[0]])
        cells = cells[1:]
    size, declared = _sizes(sizes, layout, symmetry, name, line)
    labels = numbered_nodes(size, name, line)
    entries = laid_out(cells, fields)
    check_count(len(entries), declared, "entries", name, line)

    skew = symmetry == "skew-symmetric"
    if layout == "coordinate":
        tails, heads = node_indices(entries.take_columns([0, 1]), size).T
    else:  # column by column, from the diagonal down if the rest mirrors that
        heads, tails = np.triu_indices(size, -size if symmetry == "general" else int(skew))
    weights = np.ones(len(entries), np.int64)
    if kind != "pattern":
        values = entries.take_columns([-1])
        if (wrong := ~matches(values.table[0], _VALUES[kind])).any():
            raise values.fault_at(wrong, f"is not a valid {kind} weight")
        weights = edge_weights(values, absent).astype(np.float64 if kind == "real" else np.int64)
    if symmetry == "general":
        return Edges(labels, tails, heads, weights)
    if skew and np.ma.is_masked(weights):
        raise fault(name, "a skew-symmetric matrix cannot hold inf")
    off = tails != heads
    weights = np.ma.concatenate([weights, -weights[off] if skew else weights[off]])
    return Edges(labels, np.append(tails, heads[off]), np.append(heads, tails[off]), weights)


def _banner(text: str, name: str) -> tuple[str, str, str]:
    """The Network Repository starts it with a single %."""
    first = re.search(r"\S.*", text)
    line = text.count("\n", 0, first.start()) + 1 if first else 1
    mark, *fields = first[0].split() if first else [""]
    if mark.lower() not in ("%%matrixmarket", "%matrixmarket"):
        raise fault(name, f"the banner must start with %%MatrixMarket, not {quoted(mark)}", line)
    banner = _BANNER.fullmatch(" ".join(fields).lower())
    if not banner or banner.group(1, 2) == ("array", "pattern"):
        cause = (
            "a graph's banner goes on 'matrix', coordinate or array, real, integer or pattern, and "
            f"general, symmetric or skew-symmetric; found {quoted(' '.join(fields))}"
        )
        raise fault(name, cause, line)
    return banner[1], banner[2].replace("double", "real").removeprefix("unsigned-"), banner[3]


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
    return rows, rows * (rows + (-1 if symmetry == "skew-symmetric" else 1)) // 2
