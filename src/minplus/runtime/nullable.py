"""Columns that can lack entries (pandas' own types, polars, Arrow) as numbers and a mask."""

from typing import Any

import numpy as np

_Column = tuple[np.ndarray, np.ndarray]


def library_of(value: object) -> str:
    """Name the package that defines a value's type, so that none is imported to ask."""
    return type(value).__module__.partition(".")[0]


def _from_pandas(column: Any) -> _Column:
    kind = column.dtype
    if isinstance(kind, np.dtype):
        return np.asarray(column), np.zeros(len(column), bool)
    if hasattr(kind, "pyarrow_dtype"):
        return _from_arrow(getattr(column, "array", column).__arrow_array__())
    if hasattr(kind, "categories"):
        values, _ = _from_pandas(kind.categories)
        codes = getattr(column, "array", column).codes
        return (values[codes] if len(values) else np.zeros(len(codes))), codes < 0
    if hasattr(kind, "numpy_dtype"):
        return column.to_numpy(kind.numpy_dtype, na_value=0), np.asarray(column.isna())
    return np.asarray(column), np.zeros(len(column), bool)


def _from_arrow(column: Any) -> _Column:
    if hasattr(column.type, "index_type"):
        column = column.cast(column.type.value_type)
    return _spread(np.asarray(column.drop_null()), np.asarray(column.is_null()))


def _from_polars(column: Any) -> _Column:
    return _spread(column.drop_nulls().to_numpy(), column.is_null().to_numpy())


def _spread(present: np.ndarray, missing: np.ndarray) -> _Column:
    """NumPy would turn integers with gaps into floats, which cannot hold them all."""
    if not missing.any():
        return present, missing
    values = np.zeros((len(missing), *present.shape[1:]), present.dtype)
    values[~missing] = present
    return values, np.broadcast_to(missing, values.shape[::-1]).T


def with_gaps_masked(value: Any) -> Any:
    """A column or frame of such a library as a masked array; anything else as it is."""
    library = library_of(value)
    is_frame = hasattr(value, "columns")
    if library == "pandas" and (is_frame or hasattr(value, "dtype")):
        kinds = value.dtypes if is_frame else [value.dtype]
        if all(isinstance(kind, np.dtype) for kind in kinds):
            return value
        columns = [column for _, column in value.items()] if is_frame else [value]
        parts = [_from_pandas(column) for column in columns]
    elif library == "polars" and hasattr(value, "to_numpy"):
        parts = [_from_polars(column) for column in (value.get_columns() if is_frame else [value])]
    elif library == "pyarrow" and hasattr(value, "drop_null"):
        parts = [_from_arrow(column) for column in (value.columns if is_frame else [value])]
    else:
        return value
    if not is_frame:
        return np.ma.array(parts[0][0], mask=parts[0][1])
    if not parts:
        return np.empty((len(value), 0))
    values, masks = zip(*parts, strict=True)
    if any(column.dtype.kind not in "biuf" for column in values):
        values = tuple(column.astype(object) for column in values)
    return np.ma.array(np.stack(values, axis=1), mask=np.stack(masks, axis=1))
