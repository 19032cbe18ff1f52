"""Things that are passed for a matrix of weights but are none, and what to pass instead."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from minplus.graph.matrices import matrix_labels
from minplus.runtime.labelled import warn_caller
from minplus.runtime.nullable import library_of

_CONVERSIONS = {
    "igraph": "pass graph.to_networkx(), or Graph.from_indices(range(graph.vcount()), "
    "*zip(*graph.get_edgelist()), graph.es['weight'], directed=graph.is_directed())",
    "rustworkx": "pass Graph.from_edges(*zip(*graph.weighted_edge_list())), "
    "with directed=False for a PyGraph",
    "networkit": "pass networkit.nxadapter.nk2nx(graph)",
}
_END_NAME = re.compile(
    r"(source|target|from|to|src|dst|origin|destination|start|end|init|term)([ _]?(node|id))*", re.I
)
_MOST_COLUMNS = 12  # of a table of edges that could pass for a matrix


def refuse_other_kinds(value: Any) -> None:
    """Raise for a file's name, another library's graph, and lists or tables of edges."""
    if isinstance(value, str | bytes) or hasattr(value, "__fspath__"):
        raise TypeError(f"graph is {value!r}; load a file with minplus.read_graph first")
    library = library_of(value)
    if library in _CONVERSIONS:
        raise TypeError(f"graph comes from {library}; {_CONVERSIONS[library]}")
    if value is None or isinstance(value, Mapping) or type(value).__name__ == "LazyFrame":
        raise TypeError(
            "graph must be a square matrix, a SciPy sparse array, a Graph or a NetworkX graph, "
            f"not {type(value).__name__}; Graph.from_frame and Graph.from_edges take edges"
        )
    if isinstance(value, list) and value and _is_named_edge(value[0]):
        raise TypeError("graph is a list of edges; pass Graph.from_edges(*zip(*edges))")
    if columns := list(getattr(value, "column_names", getattr(value, "columns", ()))):
        _refuse_table_of_edges(value, columns)


def _is_named_edge(row: Any) -> bool:
    return isinstance(row, tuple) and len(row) in (2, 3) and isinstance(row[0], str)


def _refuse_table_of_edges(table: Any, columns: list[Any]) -> None:
    """With as many rows as columns it is square, but its names or its diagonal give it away."""
    axes = matrix_labels(table)
    if axes is not None and set(map(str, axes[0])) == set(map(str, columns)):
        return
    ends = [name for name in columns if _END_NAME.fullmatch(str(name))]
    is_named, is_square = len(ends) >= 2, len(table) == len(columns)
    first, second = ends[:2] if is_named else ("...", "...")
    advice = (
        "for a table of edges, pass "
        f"Graph.from_frame(frame, source={first!r}, target={second!r}, weight=...)"
    )
    has_loops = (
        is_square
        and 2 < len(columns) <= _MOST_COLUMNS
        and all(isinstance(name, str) for name in columns)
        and not set(map(str, np.asarray(table).diagonal())) <= {"0", "0.0", "inf", "nan"}
    )
    if not is_square or (is_named and has_loops):
        raise ValueError(
            f"graph must be a square matrix, but is a table of {len(table)} rows with the columns "
            f"{columns[:6]}; {advice}"
        )
    if is_named or has_loops:
        warn_caller(f"graph is read as a matrix between the nodes {columns[:6]}; {advice}")
