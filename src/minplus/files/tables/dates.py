"""Text cells as timestamps, however the dates are spelled."""

import re
import warnings
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa

from minplus.files.arrow import distinct, matches, strings, to_numpy
from minplus.files.tables.cells import MISSING_WORDS, Cells, looks_numeric

_EPOCHS = {
    "unix": (10**6, "1970-01-01"),
    "unix-ms": (10**3, "1970-01-01"),
    "excel": (86_400 * 10**6, "1899-12-30"),
}
_ORDERS = ("dmy", "mdy", "ymd")
_NUMBERED = re.compile(r"(\d{1,2})([/.-]) ?(\d{1,2})\2 ?(\d{4}|\d\d)(?:,?[ T](.*))?")
_YEAR_FIRST = re.compile(r"(\d{4})[/.年-] ?(\d{1,2})[/.月-] ?(\d{1,2})日?(?:,?[ T](.*))?")
_ISO = re.compile(r"\d{4}-\d\d(?:-\d\d(?:[T ].*)?)?|(?:1[6-9]|2[01])\d{6}(?:T.*)?")
_NAMED_MONTH = re.compile(
    r"(?=.*(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec))"
    r"(?:.*(?<![\d:+])\d{4}\b|\d{1,2}[ -][a-z]+[ -]\d\d(?![\d:])).*",
    re.IGNORECASE,
)
_ZONED = re.compile(r"\d(?::\d\d|T\d{4,6}).*(?:Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)$")


def parse_dates(cells: Cells, date_format: str | None = None) -> np.ndarray:
    """One column as datetime64, with NaT for missing cells and zoned times moved to UTC.

    `date_format` is "dmy", "mdy", "ymd", "unix", "unix-ms", "excel" or a strptime pattern.
    """
    if date_format not in (None, *_ORDERS, *_EPOCHS) and "%" not in str(date_format):
        raise ValueError(
            f"the date format is one of {', '.join((*_ORDERS, *_EPOCHS))} or a pattern such as "
            f"%d/%m/%Y, not {date_format!r}"
        )
    column = cells.table[0]
    if pa.types.is_timestamp(column.type):
        return _from_arrow(column)
    codes, words = distinct(cells.flat())
    texts = np.array([word or "" for word in words.to_pylist()], dtype=object)
    known = np.array([text.lower() not in MISSING_WORDS | {"nat"} for text in texts], dtype=bool)
    stored = np.zeros(len(texts), dtype=bool)  # a typed date needs no format
    if cells.typed is not None:
        stored[codes[cells.typed[:, 0]]] = True
    stored &= known & matches(words, r"^\d{4}-")
    every = np.full(len(texts), "NaT", dtype="datetime64[s]")
    for part, spelling in ((stored, None), (known & ~stored, date_format)):
        if spelling in _EPOCHS:
            stamps = _from_epoch(list(texts[part]), cells, *_EPOCHS[spelling])
        elif spelling is None or spelling in _ORDERS:
            stamps = _from_spelling(list(texts[part]), cells, spelling)
        else:
            stamps = _to_stamps(texts[part], spelling)
        every = every.astype(np.promote_types(every.dtype, stamps.dtype))
        every[part] = stamps
    if (wrong := known & np.isnat(every)).any():
        cause = "is not a date; --date-format takes a pattern such as %d/%m/%Y"
        raise cells.fault_at(wrong[codes], cause)
    return every[codes]


def _from_arrow(stamps: Any) -> np.ndarray:
    ticks = to_numpy(stamps.cast(pa.int64())).view(f"datetime64[{stamps.type.unit}]")
    return np.where(to_numpy(stamps.is_valid()), ticks, np.datetime64("NaT", "s"))


def _to_stamps(texts: Any, pattern: str) -> np.ndarray:
    import pandas as pd

    with warnings.catch_warnings():
        warnings.simplefilter("error", FutureWarning)  # pandas 2 only warns of an unknown zone
        try:
            stamps = pd.to_datetime(texts, format=pattern, errors="coerce", utc=True)
        except FutureWarning as warning:
            raise ValueError(str(warning)) from None
    return stamps.tz_localize(None).to_numpy(copy=True)


def _from_epoch(texts: list[str], cells: Cells, microseconds: int, origin: str) -> np.ndarray:
    ticks = []
    for text in texts:
        if not re.fullmatch(r"-?\d{1,18}(?:[.,]\d*)?", text):
            raise cells.fault_at(text, f"is not a count of time since {origin}")
        count = float(text.replace(",", ".")) * microseconds
        if abs(count) > 2.5e17:
            raise cells.fault_at(text, "lies thousands of years away; check --date-format")
        # A fraction of a day is too coarse for microseconds.
        ticks.append(round(round(count, -3 if microseconds > 10**6 else 0)))
    return np.datetime64(origin, "us") + np.array(ticks, dtype="timedelta64[us]")


def _from_spelling(texts: list[str], cells: Cells, order: str | None) -> np.ndarray:
    for zone in (None, "UTC"):
        with suppress(pa.ArrowInvalid):  # ISO 8601 throughout
            return _from_arrow(strings(texts).cast(pa.timestamp("us", zone)))
    zoned = [_ZONED.search(text) is not None for text in texts]
    if any(zoned) and not all(zoned):
        text = texts[zoned.index(False)]
        raise cells.fault_at(text, "has no time zone, while other timestamps have one")
    order = order or _day_order(texts, cells)
    standard = [_year_first(text, order, cells) for text in texts]
    stamps = _to_stamps(standard, "ISO8601")
    # What ISO 8601 leaves over, such as month names and AM/PM, goes through the slower parser.
    rest = np.flatnonzero(np.isnat(stamps))
    if len(rest):
        others = _to_stamps([standard[index] for index in rest], "mixed")
        stamps = stamps.astype(np.promote_types(stamps.dtype, others.dtype))
        stamps[rest] = others
    return stamps


def _day_order(texts: list[str], cells: Cells) -> str:
    """Whether day or month comes first, from a date that can be read only one way."""
    matches = [match for match in map(_NUMBERED.fullmatch, texts) if match]
    for match in matches:
        if match[2] == "-" and len(match[4]) == 2:
            raise cells.fault_at(
                match[0], "may start with its year; pass --date-format dmy, mdy or ymd"
            )
        if int(match[1]) > 12 or match[2] == ".":
            return "dmy"
        if int(match[3]) > 12:
            return "mdy"
    for match in matches:
        if int(match[1]) != int(match[3]):
            raise cells.fault_at(
                match[0], "may have the day or the month first; pass --date-format dmy or mdy"
            )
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
        raise cells.fault_at(
            text, "is a number; say what it counts with --date-format excel, unix, unix-ms or %Y"
        )
    else:
        return "NaT"
    if month > 12:
        raise cells.fault_at(
            text, f"has no month {month}; the order of day and month must not vary"
        )
    return f"{year:04}-{month:02}-{day:02} {time or ''}".rstrip()
