"""Columns of edges from NumPy, pandas, polars and Arrow: paired by label, and read as numbers."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from minplus.graph.messages import unknown_name
from minplus.graph.weights import as_weights, located_numbers
from minplus.runtime.labelled import axis_labels, matching_order

Locate = Callable[[tuple[Any, ...]], str]


def attribute_names(names: Any) -> tuple[Any, ...]:
    """Distinct names in order; one name may stand alone."""
    if names is None:
        return ()
    return (names,) if isinstance(names, str) else tuple(dict.fromkeys(names))


def frame_columns(frame: Any, names: Iterable[Hashable]) -> dict[Any, Any]:
    """These columns of a table; a level of a pandas index counts as a column."""
    if isinstance(frame, Mapping):
        columns = list(frame)
    elif hasattr(frame, "column_names"):
        columns = list(frame.column_names)
    elif hasattr(frame, "columns") and not hasattr(frame, "collect"):
        columns = list(frame.columns)
    else:
        kind = type(frame).__name__
        raise TypeError(f"frame must be a pandas, polars or Arrow table in memory, not a {kind}")
    levels = [name for name in getattr(getattr(frame, "index", None), "names", ()) if name]
    found = {}
    for name in names:
        if columns.count(name) > 1:
            raise ValueError(f"the frame has more than one column called {name!r}")
        if name not in columns + levels:
            raise KeyError(unknown_name("the frame", "column", name, columns + levels))
        found[name] = frame[name] if name in columns else frame.index.get_level_values(name)
    return found


def _index(column: Any) -> Any:
    return axis_labels(column, 0) if getattr(column, "ndim", 0) == 1 else None


def _paired_with(wanted: Any, column: Any, names: tuple[str, str]) -> Any:
    given = _index(column)
    if given is None or len(given) != len(wanted):  # the caller reports lengths
        return column
    if (order := matching_order(wanted, given, names)) is None:
        return column
    return column.iloc[order] if hasattr(column, "iloc") else np.asarray(column)[order]


def paired(columns: dict[str, Any]) -> list[Any]:
    """The columns, with labelled ones put in the order of the first that has labels."""
    first = next((name for name, column in columns.items() if _index(column) is not None), None)
    if first is None:
        return list(columns.values())
    wanted = _index(columns[first])
    return [
        _paired_with(wanted, column, (f"the labels of {first}", f"those of {name}"))
        for name, column in columns.items()
    ]


def in_node_order(values: Any, labels: Iterable[Hashable], name: str) -> Any:
    """A value for each node; labelled values pair with the nodes."""
    if _index(values) is None:
        return values
    return _paired_with(list(labels), values, ("the nodes", f"the labels of {name}"))


def plain_column(column: Any, name: str, locate: Locate | None = None) -> Any:
    """A nullable, categorical or Arrow column as a NumPy array; other values pass unchanged.

    A null is an error, like the NaN of a plain column: an unknown weight is not a missing edge.
    """
    if hasattr(column, "null_count") and hasattr(column, "is_null"):
        nulls = np.asarray(column.is_null())
    elif hasattr(column, "isna") and column.ndim == 1 and not isinstance(column.dtype, np.dtype):
        nulls = np.asarray(column.isna())
    else:
        return column
    if nulls.any():
        edge = int(np.argmax(nulls))
        where = locate((edge,)) if locate else f"{name}[{edge}]"
        raise ValueError(f"{where} is missing; fill it in, or drop that row")
    return np.asarray(column)


def edge_weights(column: Any, name: str, locate: Locate | None = None) -> np.ndarray:
    return as_weights(plain_column(column, name, locate), name, locate)


def edge_attribute(column: Any, name: Any, present: np.ndarray, locate: Locate) -> np.ndarray:
    """An attribute as float64, for the edges that are present; each must have a finite value."""
    what = f"the attribute {name!r}"

    def at(index: tuple[Any, ...]) -> str:
        return f"{what} of {locate(index)}"

    values, mask = located_numbers(plain_column(column, what, at), what, at)
    if values.shape != present.shape:
        raise ValueError(f"{what} has shape {values.shape}, but there are {len(present)} edges")
    unknown = ~np.isfinite(values) if mask is None else mask | ~np.isfinite(values)
    if (unknown := unknown & present).any():
        raise ValueError(f"{at((int(np.argmax(unknown)),))} is missing or not finite")
    values = values if present.all() else values[present]
    if values.dtype.kind in "iu" and values.size and max(-int(values.min()), values.max()) > 2**53:
        raise OverflowError(f"{what} holds integers beyond 2**53, which float64 cannot add exactly")
    return values.astype(np.float64, copy=False)
