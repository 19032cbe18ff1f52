"""Read the timestamps and the span of a time window as whole numbers."""

from __future__ import annotations

import re
from datetime import timedelta
from fractions import Fraction
from typing import Any

import numpy as np

from minplus.modes.columns import as_column, library_of

_NANOSECONDS = {"s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1}


def span_nanoseconds(window: Any) -> int:
    """Return the length of a span such as "7D", a timedelta or a fixed pandas offset."""
    import pandas as pd

    problem = (
        'window must be a whole number of rows or a fixed span such as "7D" or "90min", '
        f"not {window!r}"
    )
    if not isinstance(window, str | timedelta | np.timedelta64 | pd.offsets.BaseOffset):
        raise TypeError(problem)
    try:
        if isinstance(window, pd.offsets.BaseOffset):
            span = pd.Timedelta(window.nanos)
        else:
            span = pd.Timedelta(_with_units(window) if isinstance(window, str) else window)
    except (ValueError, OverflowError):
        raise ValueError(problem) from None
    if span is pd.NaT or span < pd.Timedelta(0):
        raise ValueError(problem)
    return int(span.asm8.view(np.int64)) * _NANOSECONDS[span.unit]


def _with_units(text: str) -> str:
    # pandas would read "100" as nanoseconds, "MS" (month start) as milliseconds, "1,5h" as 15h.
    if not re.search("[A-Za-z:]", text) or re.search(r"MS|\d,\d", text):
        raise ValueError(text)
    text = re.sub(r"(?<![A-Za-z])[dwHS](?![A-Za-z])", lambda unit: unit[0].swapcase(), text)
    return f"1{text}" if text[0].isalpha() and text[0] != "P" else text


def as_ticks(on: Any) -> tuple[np.ndarray, Fraction]:
    """Return timestamps as int64 ticks (of UTC, if they have a zone), and ticks per nanosecond."""
    import pandas as pd

    column = as_column(on, "on")
    if library_of(column) == "polars":
        column = column.to_numpy()
    masked = np.ma.getmaskarray(column) if isinstance(column, np.ma.MaskedArray) else False
    if isinstance(column, np.ndarray):
        column = np.asarray(column)
        if not column.dtype.isnative:
            column = column.astype(column.dtype.newbyteorder("="))
    times = pd.Index(column)
    if isinstance(times, pd.CategoricalIndex):
        times = pd.Index(np.asarray(times))
    if (missing := times.isna() | masked).any():
        raise ValueError(f"on[{missing.argmax()}] is missing: every row needs a timestamp")
    if isinstance(times, pd.PeriodIndex):
        times = times.to_timestamp()
    if times.dtype.kind == "m" or times.inferred_type == "timedelta":
        times = pd.TimedeltaIndex(times)
    elif times.dtype.kind == "M":
        times = pd.DatetimeIndex(times)
    else:
        times = _parse(times)
    return times.asi8, Fraction(1, _NANOSECONDS[times.unit])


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
