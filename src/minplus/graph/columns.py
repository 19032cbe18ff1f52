"""Columns of edges from NumPy, pandas, polars and Arrow: paired by label, and read as numbers."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from minplus.graph.messages import unknown_name
from minplus.graph.weights import as_weights, located_numbers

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
    """The labels of a pandas Series or a one-dimensional DataArray, else None."""
    if hasattr(column, "dims"):
        return column.indexes.get(column.dims[0]) if len(column.dims) == 1 else None
    return column.index if hasattr(column, "iloc") and column.ndim == 1 else None


def _take(column: Any, order: Any) -> Any:
    return column.iloc[order] if hasattr(column, "iloc") else column[order]


def paired(columns: dict[str, Any]) -> list[Any]:
    """The columns, with labelled ones put in the order of the first that has labels."""
    first, wanted, result = "", None, []
    for name, column in columns.items():
        index = _index(column)
        if index is not None and wanted is None:
            first, wanted = name, index
        elif index is not None and not index.equals(wanted):
            is_comparable = len(index) == len(wanted) and index.is_unique and wanted.is_unique
            if not is_comparable or (order := index.get_indexer(wanted)).min() < 0:
                raise ValueError(
                    f"{first} and {name} have different labels, so their rows cannot be paired; "
                    "to pair them by position, pass them with .to_numpy()"
                )
            column = _take(column, order)
        result.append(column)
    return result


def in_node_order(values: Any, labels: Iterable[Hashable], name: str) -> Any:
    """A value for each node. Labelled values pair with the nodes, unless merely numbered."""
    index = _index(values)
    if index is None:
        return values
    places = {label: place for place, label in enumerate(index.tolist())}
    nodes = list(labels)
    lacking = [label for label in nodes if label not in places]
    if not lacking and len(places) == len(index):
        return _take(values, [places[label] for label in nodes])
    if index.tolist() == list(range(len(nodes))):
        return values
    cause = f"has no entry for the node {lacking[0]!r}" if lacking else "repeats a label"
    raise ValueError(f"{name} {cause}; to pair it by position, pass it with .to_numpy()")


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
