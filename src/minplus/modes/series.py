"""Give modes back as a series of the library, index and type that they came from."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from minplus.modes.columns import as_column, is_ordered_arrow
from minplus.runtime.labelled import axis_labels
from minplus.runtime.nullable import library_of


class Origin(NamedTuple):
    """What `Modes.to_series` restores. It holds none of the input's rows."""

    library: str = "numpy"
    dtype: Any = None
    name: Any = None
    labels: Any = None
    order: Any = None  # the categories of an ordered Arrow dictionary, whose type lacks them


def origin_of(values: Any, rows: Any) -> Origin:
    """Describe a column of `values`, whose modes are labelled as the `rows` are."""
    library = library_of(values)
    dtype = values.type if library == "pyarrow" else getattr(values, "dtype", None)
    labels = axis_labels(rows, 0) if getattr(rows, "ndim", 0) == 1 else None
    order = as_column(values, "values").dtype if is_ordered_arrow(dtype) else None
    return Origin(library, dtype, getattr(values, "name", None), labels, order)


def as_series(values: np.ma.MaskedArray, origin: Origin) -> Any:
    """A polars series for polars input, and otherwise one of pandas."""
    masked = np.ma.getmaskarray(values)
    present = values.data[~masked]
    places = np.where(masked, -1, np.cumsum(~masked) - 1)
    if origin.library == "polars":
        return _polars_series(present, places, origin)
    import pandas as pd

    dtype = pd.ArrowDtype(origin.dtype) if origin.library == "pyarrow" else origin.dtype
    if origin.order is not None:
        import pyarrow as pa

        ordered = pa.array(pd.Categorical(present, dtype=origin.order))
        array = pd.arrays.ArrowExtensionArray(ordered.cast(dtype.pyarrow_dtype))
    elif isinstance(dtype, pd.CategoricalDtype):
        array = pd.Categorical(present, dtype=dtype)
    elif isinstance(dtype, pd.api.extensions.ExtensionDtype):
        array = pd.array(present, dtype)
    elif present.dtype.kind in "biu" and masked.any():
        array = pd.array(present)  # nullable, since floats would round large integers
    else:
        array = pd.Series(present, dtype=object if origin.dtype == object else None).array
    array = array.take(places, allow_fill=True)
    dtype = object if origin.dtype == object else None  # or pandas would infer another
    return pd.Series(array, origin.labels, dtype, origin.name, copy=False)


def _polars_series(present: np.ndarray, places: np.ndarray, origin: Origin) -> Any:
    import polars as pl

    if zone := getattr(origin.dtype, "time_zone", None):
        import pandas as pd

        instants = (
            pd.to_datetime(present, utc=True)
            .tz_localize(None)
            .as_unit(origin.dtype.time_unit)
            .to_numpy()
        )
        series = pl.Series(instants).dt.replace_time_zone("UTC").dt.convert_time_zone(zone)
    elif present.dtype == object:
        series = pl.Series(present.tolist(), dtype=origin.dtype)
    else:
        series = pl.Series(present)
    rows = pl.Series(places).replace(-1, None)
    return series.cast(origin.dtype).gather(rows).alias(origin.name)
