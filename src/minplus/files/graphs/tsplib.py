"""TSPLIB instances (G. Reinelt, TSPLIB95) as matrices of distances."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from minplus.files.errors import fault, quoted
from minplus.files.graphs.records import (
    check_count,
    declared_count,
    finite_numbers,
    laid_out,
    node_indices,
    records,
    streamed,
)
from minplus.files.options import ReadOptions
from minplus.files.tables.cells import Cells
from minplus.runtime.memory import require_memory

_KEYWORD = re.compile(r"([A-Za-z][A-Za-z_0-9]*)\s*(?::\s*(.*))?")
_CHUNK_ENTRIES = 1 << 15
_TSPLIB_PI, _EARTH_RADIUS = 3.141592, 6378.388  # as the format defines them

# The triangle that each layout fills row by row, and its offset from the diagonal. The matrix is
# symmetric, so one triangle by columns is the other by rows.
_TRIANGLES = {
    "UPPER_ROW": ("upper", 1),
    "LOWER_COL": ("upper", 1),
    "UPPER_DIAG_ROW": ("upper", 0),
    "LOWER_DIAG_COL": ("upper", 0),
    "LOWER_ROW": ("lower", 1),
    "UPPER_COL": ("lower", 1),
    "LOWER_DIAG_ROW": ("lower", 0),
    "UPPER_DIAG_COL": ("lower", 0),
}


def _squared(here: np.ndarray, there: np.ndarray) -> np.ndarray:
    return ((here - there) ** 2).sum(axis=0)


def _nearest(lengths: np.ndarray) -> np.ndarray:
    return np.floor(lengths + 0.5)


def _geographical(here: np.ndarray, there: np.ndarray) -> np.ndarray:
    """Coordinates are degrees.minutes of latitude and longitude."""
    here, there = (
        _TSPLIB_PI * (np.trunc(x) + 5.0 * (x - np.trunc(x)) / 3.0) / 180.0 for x in (here, there)
    )
    east = np.cos(here[1] - there[1])
    cosine = (1 + east) * np.cos(here[0] - there[0]) - (1 - east) * np.cos(here[0] + there[0])
    return np.floor(_EARTH_RADIUS * np.arccos(np.clip(0.5 * cosine, -1, 1)) + 1)


_METRICS: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    **dict.fromkeys(("EUC_2D", "EUC_3D"), lambda a, b: _nearest(np.sqrt(_squared(a, b)))),
    **dict.fromkeys(("MAN_2D", "MAN_3D"), lambda a, b: _nearest(np.abs(a - b).sum(axis=0))),
    **dict.fromkeys(("MAX_2D", "MAX_3D"), lambda a, b: _nearest(np.abs(a - b).max(axis=0))),
    "CEIL_2D": lambda a, b: np.ceil(np.sqrt(_squared(a, b))),
    "ATT": lambda a, b: np.ceil(np.sqrt(_squared(a, b) / 10.0)),
    "GEO": _geographical,
}


@dataclass
class _Instance:
    name: str
    options: ReadOptions
    settings: dict[str, tuple[int, str]] = field(default_factory=dict)
    sections: dict[str, tuple[int, list[str]]] = field(default_factory=dict)  # first line, lines

    def setting(self, key: str) -> tuple[int, str]:
        """The line of a keyword, and the first word of its value."""
        if key not in self.settings:
            raise fault(self.name, f"a TSPLIB instance needs a line '{key}: ...'")
        line, value = self.settings[key]
        return line, (value.upper().split() or [""])[0]

    def section(self, key: str) -> Cells:
        if key not in self.sections:
            raise fault(self.name, f"this TSPLIB instance needs a {key}")
        first, lines = self.sections[key]
        return records("\n".join(lines), self.name, self.options, first)


def read_tsplib(text: str, name: str, options: ReadOptions) -> np.ndarray:
    """The distances between all nodes, with 0 on the diagonal whatever the file has there."""
    instance = _parse(text, name, options)
    if "TYPE" in instance.settings:
        line, kind = instance.setting("TYPE")
        if kind not in ("TSP", "ATSP", "CVRP"):
            raise fault(name, f"TYPE must be TSP, ATSP or CVRP, not {quoted(kind)}", line)
    line, dimension = instance.setting("DIMENSION")
    size = declared_count(dimension, "DIMENSION", name, line)
    if size == 0:
        raise fault(name, "declares no nodes", line)
    line, metric = instance.setting("EDGE_WEIGHT_TYPE")
    if metric == "EXPLICIT":
        matrix = _explicit(instance, size)
    elif metric in _METRICS:
        matrix = _from_coordinates(instance, size, metric)
    else:
        known = ", ".join(["EXPLICIT", *_METRICS])
        raise fault(name, f"EDGE_WEIGHT_TYPE {quoted(metric)} is not one of {known}", line)
    np.fill_diagonal(matrix, 0)
    return matrix


def _parse(text: str, name: str, options: ReadOptions) -> _Instance:
    instance = _Instance(name, options)
    section: list[str] | None = None
    for line, content in enumerate(map(str.strip, text.split("\n")), 1):
        keyword = _KEYWORD.fullmatch(content)
        key = keyword[1].upper() if keyword else ""
        if key == "EOF":
            break
        if key != "COMMENT" and (key in instance.settings or key in instance.sections):
            raise fault(name, f"{key} appears twice", line)
        if key.endswith("_SECTION"):
            section = []
            instance.sections[key] = line + 1, section
        elif keyword and keyword[2] is not None:
            instance.settings[key], section = (line, keyword[2]), None
        elif section is not None:
            section.append(content)
        elif content:
            raise fault(name, f"expected 'KEYWORD: value' or a section: {quoted(content)}", line)
    return instance


def _from_coordinates(instance: _Instance, size: int, metric: str) -> np.ndarray:
    name = instance.name
    layout = ["node", "x", "y", "z"] if metric.endswith("3D") else ["node", "x", "y"]
    cells = laid_out(instance.section("NODE_COORD_SECTION"), layout)
    check_count(len(cells), size, "nodes", name, instance.setting("DIMENSION")[0])
    nodes = node_indices(cells.take_columns([0]), size)[:, 0]
    repeated = np.bincount(nodes)[nodes] > 1
    if repeated.any():
        row = np.flatnonzero(nodes == nodes[np.argmax(repeated)])[1]
        raise fault(name, f"node {nodes[row] + 1} appears twice", int(cells.lines[row]))
    cells = cells.take_columns(slice(1, None))
    points = finite_numbers(cells).astype(np.float64)
    if np.abs(points).max() > 1e15:
        raise cells.fault(int(np.abs(points).argmax()), "too large for exact distances")
    points = np.ascontiguousarray(points[np.argsort(nodes)].T)

    require_memory(8 * size**2, f"the {size} x {size} distances of {name}")
    matrix = np.empty((size, size), dtype=np.int64)
    step = max(1, _CHUNK_ENTRIES // size)
    for start in range(0, size, step):
        rows = slice(start, start + step)
        matrix[rows] = _METRICS[metric](points[:, rows, None], points[:, None, :])
    return matrix


def _explicit(instance: _Instance, size: int) -> np.ndarray:
    name = instance.name
    line, layout = instance.setting("EDGE_WEIGHT_FORMAT")
    if layout != "FULL_MATRIX" and layout not in _TRIANGLES:
        known = ", ".join(["FULL_MATRIX", *_TRIANGLES])
        raise fault(name, f"EDGE_WEIGHT_FORMAT {quoted(layout)} is not one of {known}", line)
    weights = finite_numbers(streamed(instance.section("EDGE_WEIGHT_SECTION"), "weight"))[:, 0]
    what, line = f"weights ({layout} of {size} nodes)", instance.setting("DIMENSION")[0]
    if layout == "FULL_MATRIX":
        check_count(len(weights), size**2, what, name, line)
        return weights.reshape(size, size)
    side, offset = _TRIANGLES[layout]
    check_count(len(weights), size * (size + 1) // 2 - size * offset, what, name, line)
    triangle = np.tri(size, k=-offset, dtype=bool)
    triangle = triangle.T if side == "upper" else triangle
    matrix = np.zeros((size, size), dtype=weights.dtype)
    matrix[triangle] = matrix.T[triangle] = weights
    return matrix
