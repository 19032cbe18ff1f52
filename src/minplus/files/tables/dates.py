"""Text cells as timestamps, however the dates are spelled."""

import re
import warnings
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa

from minplus.files.arrow import distinct, matches, to_numpy
from minplus.files.tables.cells import MISSING_WORDS, Cells, looks_numeric

# The microseconds in a unit, and when it starts to count.
_EPOCHS = {"unix": (1e6, "1970"), "unix-ms": (1e3, "1970"), "excel": (86_400e6, "1899-12-30")}
_ORDERS = ("dmy", "mdy", "ymd")
_MISSING = f"(?i)^(nat|{'|'.join(map(re.escape, MISSING_WORDS))})$"
_NUMBERED = re.compile(r"(\d{1,2})([/.-]) ?(\d{1,2})\2 ?(\d{4}|\d\d)(?:,?[ T](.*))?")
_YEAR_FIRST = re.compile(r"(\d{4})[/.年-] ?(\d{1,2})[/.月-] ?(\d{1,2})日?(?:,?[ T](.*))?")
_ISO = re.compile(r"\d{4}-\d\d(?:-\d\d(?:[T ].*)?)?|(?:1[6-9]|2[01])\d{6}(?:T.*)?")
_NAMED_MONTH = re.compile(
    r"(?i)(?=.*(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec))"
    r"(?:.*(?<![\d:+])\d{4}\b|\d{1,2}[ -][a-z]+[ -]\d\d(?![\d:])).*"
)
_ZONED = r"\d(?::\d\d|T\d{4,6}).*(?:Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)$"


def parse_dates(cells: Cells, date_format: str | None = None) -> np.ndarray:
    """One column as datetime64, with NaT for missing cells and zoned times moved to UTC."""
    if date_format not in (None, *_ORDERS, *_EPOCHS) and "%" not in str(date_format):
        known = f"one of {', '.join((*_ORDERS, *_EPOCHS))} or a pattern such as %d/%m/%Y"
        raise ValueError(f"the date format is {known}, not {date_format!r}")
    if pa.types.is_timestamp(cells.table[0].type):
        return np.where(cells.filled[:, 0], _from_arrow(cells.table[0]), np.datetime64("NaT", "s"))
    stored = cells.typed[:, 0] & matches(cells.flat(), r"^\d{4}-")  # these need no format
    written = cells.filled[:, 0] & ~stored & ~matches(cells.flat(), _MISSING)
    parts = _parsed(cells[stored], None), _parsed(cells[written], date_format)
    dates = np.full(len(cells), "NaT", np.result_type(*parts))
    dates[stored], dates[written] = parts
    if (wrong := written & np.isnat(dates)).any():
        raise cells.fault_at(wrong, "is not a date; --date-format takes a pattern such as %d/%m/%Y")
    return dates


def _from_arrow(stamps: Any) -> np.ndarray:
    return to_numpy(stamps.cast(pa.int64())).view(f"datetime64[{stamps.type.unit}]")


def _parsed(cells: Cells, spelling: str | None) -> np.ndarray:
    """Arrow reads ISO 8601, and pandas anything else once the order of its parts is plain."""
    for zone in (None, "UTC") if spelling in (None, *_ORDERS) else ():
        with suppress(pa.ArrowInvalid):
            return _from_arrow(cells.flat().cast(pa.timestamp("us", zone)))
    codes, words = distinct(cells.flat())
    texts = words.to_pylist()
    if spelling in _EPOCHS:
        unit, origin = _EPOCHS[spelling]
        spans = np.array([_microseconds(text, cells, unit, origin) for text in texts], "m8[us]")
        return np.datetime64(origin, "us") + spans[codes]
    if spelling in (None, *_ORDERS):
        if (zoned := matches(words, _ZONED)).any() and not zoned.all():
            raise cells.fault_at(~zoned[codes], "has no time zone, while other timestamps have one")
        order = spelling or _day_order(texts, cells)
        texts, spelling = [_year_first(text, order, cells) for text in texts], "mixed"
    import pandas as pd

    texts = ["NaT" if text in ("now", "today") else text for text in texts]  # pandas reads a clock
    # Of an unknown zone pandas 2 only warns.
    with warnings.catch_warnings(action="error", category=FutureWarning):
        try:
            stamps = pd.to_datetime(texts, format=spelling, errors="coerce", utc=True)
        except FutureWarning as warning:
            raise ValueError(str(warning)) from None
    return stamps.tz_localize(None).to_numpy()[codes]


def _microseconds(text: str, cells: Cells, unit: float, origin: str) -> int:
    if not re.fullmatch(r"-?\d{1,18}(?:[.,]\d*)?", text):
        raise cells.fault_at(text, f"is not a count of time since {origin}")
    if abs(count := float(text.replace(",", ".")) * unit) > 2.5e17:
        raise cells.fault_at(text, "lies thousands of years away; check --date-format")
    digits = -3 if unit > 1e6 else 0  # a fraction of a day is too coarse for microseconds
    return round(round(count, digits))


def _day_order(texts: list[str], cells: Cells) -> str:
    """Whether day or month comes first, from a date that can be read only one way."""
    dates = list(filter(None, map(_NUMBERED.fullmatch, texts)))
    advice = "pass --date-format dmy or mdy"
    for date in dates:
        if date[2] == "-" and len(date[4]) == 2:
            raise cells.fault_at(date[0], f"may start with its year; {advice}, or ymd")
        if int(date[1]) > 12 or date[2] == ".":
            return "dmy"
        if int(date[3]) > 12:
            return "mdy"
    if text := next((date[0] for date in dates if int(date[1]) != int(date[3])), None):
        raise cells.fault_at(text, f"may have the day or the month first; {advice}")
    return "dmy"


def _year_first(text: str, order: str, cells: Cells) -> str:
    """Respell a date so that no parser has to guess the order of its parts."""
    if match := _NUMBERED.fullmatch(text):
        parts = dict(zip(order, match.group(1, 3, 4), strict=True))
        year, month, day, time = int(parts["y"]), int(parts["m"]), int(parts["d"]), match[5]
        if len(parts["y"]) <= 2:
            year += 2000 if year < 69 else 1900
    elif match := _YEAR_FIRST.fullmatch(text):
        year, month, day, time = int(match[1]), int(match[2]), int(match[3]), match[4]
    elif _ISO.fullmatch(text) or _NAMED_MONTH.fullmatch(text):
        return text
    elif looks_numeric(text):
        cause = "is a number; say what it counts with --date-format excel, unix, unix-ms or %Y"
        raise cells.fault_at(text, cause)
    else:
        return "NaT"
    if month > 12:
        raise cells.fault_at(text, f"has no month {month}; days and months must keep one order")
    return f"{year:04}-{month:02}-{day:02} {time or ''}".rstrip()
