"""Bring any one-dimensional input to a NumPy array, a pandas array or a polars series."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping, Set
from typing import Any

import numpy as np

from minplus.runtime.labelled import paired_order
from minplus.runtime.nullable import library_of

_EXACT_IN_FLOAT = 2**53
_PLAIN_SCALARS = (float, bool, np.number, np.bool_, np.datetime64)


def as_column(value: Any, name: str) -> Any:
    """Return the value as a column that supports `len` and indexing by an array of rows."""
    if getattr(value, "ndim", 1) != 1 or len(getattr(value, "shape", (0,))) != 1:
        raise ValueError(f"{name} must be one column, but has shape {tuple(value.shape)}")
    if isinstance(value, np.ndarray) and value.dtype.names:
        raise TypeError(f"{name} must be one column: choose one of the fields {value.dtype.names}")
    if isinstance(value, np.ndarray) or library_of(value) == "polars":
        return value
    if library_of(value) == "pyarrow":
        import pandas as pd

        value = pd.arrays.ArrowExtensionArray(value)
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(value, pandas.Series | pandas.Index):
        value = value.to_numpy() if isinstance(value.dtype, np.dtype) else value.array
    if pandas and isinstance(value, pandas.api.extensions.ExtensionArray):
        # pandas forgets the order of an Arrow dictionary, but keeps that of its own categories.
        return value.__arrow_array__().to_pandas().array if is_ordered_arrow(value.dtype) else value
    if hasattr(value, "__array__"):
        return np.asanyarray(value)
    if isinstance(value, str | bytes | Mapping | Set) or not isinstance(value, Iterable):
        raise TypeError(f"{name} must be a sequence, not {type(value).__name__}")
    return _from_items(list(value))


def is_ordered_arrow(dtype: Any) -> bool:
    """Whether an Arrow type, or pandas' wrapper of one, is a dictionary with an order."""
    dtype = getattr(dtype, "pyarrow_dtype", dtype)
    return library_of(dtype) == "pyarrow" and getattr(dtype, "ordered", False)


def pair_rows(
    rows: np.ndarray, given: Any, name: str, leading: Any, leading_name: str, length: int
) -> np.ndarray:
    """Reorder the `rows` read from `given` to match `leading`, by label if both have labels."""
    if len(rows) != length:
        unpaired = leading_name if length > len(rows) else name
        raise ValueError(
            f"{leading_name} has {length} rows and {name} has {len(rows)}: "
            f"{unpaired}[{min(length, len(rows))}] has no partner"
        )
    names = f"the labels of {leading_name}", f"the labels of {name}"
    order = paired_order(leading, 0, given, 0, names)
    return rows if order is None else rows[order]


def _from_items(items: list[Any]) -> np.ndarray:
    """Use a NumPy type only where it changes no item: np.array would turn [1, "a"] into text."""
    objects = np.fromiter(items, object, len(items))
    types = set(map(type, items))
    if type(None) not in types:
        return _narrow(objects, types)
    missing = np.fromiter((item is None for item in items), bool, len(items))
    present = _narrow(objects[~missing], types - {type(None)})
    if present.dtype == object:
        return objects
    column = np.ma.MaskedArray(np.zeros(len(items), present.dtype), missing)
    column[~missing] = present
    return column


def _narrow(objects: np.ndarray, types: set[type]) -> np.ndarray:
    if types == {int}:
        try:
            return objects.astype(np.int64)
        except OverflowError:
            return objects
    if types == {int, float}:
        exact = all(abs(item) <= _EXACT_IN_FLOAT for item in objects if type(item) is int)
        return objects.astype(np.float64) if exact else objects
    if len(types) == 1 and issubclass(next(iter(types)), _PLAIN_SCALARS):
        return np.array(objects.tolist())
    return objects
