"""Read the timestamps of a time window as whole numbers."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import numpy as np

from minplus.modes.columns import as_column
from minplus.modes.spans import tick_nanoseconds
from minplus.runtime.labelled import axis_labels
from minplus.runtime.nullable import library_of


def time_index(values: Any) -> Any:
    """The index of a series, if it holds times."""
    index = axis_labels(values, 0)
    if index is None:
        return None
    return index if index.dtype.kind in "mM" or index.inferred_type == "period" else None


def as_ticks(on: Any) -> tuple[np.ndarray, Fraction]:
    """Return timestamps as int64 ticks (of UTC, if they have a zone), and ticks per nanosecond."""
    column = as_column(on, "on")
    if library_of(column) == "polars":
        column = column.to_numpy()
    masked = np.ma.getmaskarray(column) if isinstance(column, np.ma.MaskedArray) else False
    if isinstance(column, np.ndarray):
        column = np.asarray(column)
        if not column.dtype.isnative:
            column = column.astype(column.dtype.newbyteorder("="))
        if tick := tick_nanoseconds(column.dtype):
            _refuse_missing(np.isnat(column) | masked)
            return column.view(np.int64), Fraction(1, tick)
    import pandas as pd

    times = pd.Index(column)
    if isinstance(times, pd.CategoricalIndex):
        times = pd.Index(np.asarray(times))
    _refuse_missing(times.isna() | masked)
    if isinstance(times, pd.PeriodIndex):
        times = times.to_timestamp()
    if times.dtype.kind == "m" or times.inferred_type == "timedelta":
        times = pd.TimedeltaIndex(times)
    elif times.dtype.kind == "M":
        times = pd.DatetimeIndex(times)
    else:
        times = _parse(times)
    return times.asi8, Fraction(1, tick_nanoseconds(np.dtype(f"m8[{times.unit}]")))


def _refuse_missing(missing: np.ndarray) -> None:
    if missing.any():
        raise ValueError(f"on[{missing.argmax()}] is missing: every row needs a timestamp")


def _parse(items: Any) -> Any:
    """Convert date objects and ISO 8601 text; other spellings can be read in two ways."""
    import pandas as pd

    rows, distinct = pd.factorize(items)
    texts = pd.Series(distinct.astype(str))
    times = pd.to_datetime(texts, format="ISO8601", utc=True, errors="coerce")
    bad = (times.isna() | ~texts.str.match(r"\s*\d{4}-\d")).to_numpy()[rows]
    if bad.any():
        row = bad.argmax()
        raise ValueError(
            f"on[{row}] is {items[row : row + 1].tolist()[0]!r}, not a timestamp or a date "
            "written as 2024-01-31; convert it with pandas.to_datetime"
        )
    zoned = texts.str.contains(r"\d[T ]\d.*[Z+-]").to_numpy(bool)[rows]
    if zoned.any() and not zoned.all():
        raise ValueError(
            f"on[{zoned.argmax()}] has a time zone and on[{zoned.argmin()}] has none, "
            "so they cannot be compared"
        )
    return pd.DatetimeIndex(times).take(rows)
