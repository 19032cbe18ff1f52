"""Read the length of a time window.

The grammar is our own because pandas.Timedelta guesses: it reads "P1M" and "1m" as a minute, "MS"
(month start) as a millisecond, "100" as nanoseconds and "1,5h" as 15 hours.
"""

from __future__ import annotations

import re
from datetime import timedelta
from fractions import Fraction
from typing import Any

import numpy as np

from minplus.runtime.nullable import library_of

_SECOND = 10**9
_SPELLINGS = {
    7 * 86_400 * _SECOND: "W w week weeks",
    86_400 * _SECOND: "D d day days",
    3600 * _SECOND: "h H hr hour hours",
    60 * _SECOND: "min T minute minutes",
    _SECOND: "s S sec second seconds",
    10**6: "ms L milli millis millisecond milliseconds",
    10**3: "us U µs micro micros microsecond microseconds",
    1: "ns N nano nanos nanosecond nanoseconds",
}
_NANOSECONDS = {unit: length for length, units in _SPELLINGS.items() for unit in units.split()}

_NUMBER = r"(\d+\.?\d*|\.\d+)"
_TERM = re.compile(rf"{_NUMBER}\s*([^\W\d_]+)[\s,+]*")
_CLOCK = re.compile(r"(\d+):(\d\d):(\d\d(?:\.\d+)?)$")
_ISO = re.compile("P(?:#W)?(?:#D)?(?:T(?:#H)?(?:#M)?(?:#S)?)?".replace("#", _NUMBER))


def span_nanoseconds(window: Any) -> int:
    """Return the length of a span such as "7D", a timedelta or a fixed pandas offset."""
    problem = (
        'window must be a whole number of rows or a fixed span such as "7D" or "90min", '
        f"not {window!r}"
    )
    is_offset = library_of(window) == "pandas" and hasattr(window, "freqstr")
    if not (is_offset or isinstance(window, str | timedelta | np.timedelta64)):
        raise TypeError(problem)
    try:
        span = window.nanos if is_offset else _length(window)
    except (ValueError, KeyError, AttributeError):
        is_monthly = isinstance(window, str) and re.search(r"[\dP ][MmYyQ]|^[MYQ]", window)
        hint = '; months and years vary in length, and minutes are "min"' if is_monthly else ""
        raise ValueError(problem + hint) from None
    if span < 0:
        raise ValueError(problem)
    return int(span)


def tick_nanoseconds(dtype: np.dtype) -> int:
    """The length of one step of a NumPy time type; 0 if it has no fixed one, or is no such type."""
    unit, count = np.datetime_data(dtype) if dtype.kind in "mM" else ("", 0)
    return count * _NANOSECONDS.get("min" if unit == "m" else unit, 0)


def _length(window: str | timedelta | np.timedelta64) -> int | Fraction:
    if isinstance(window, str):
        return sum((Fraction(count) * _NANOSECONDS[unit] for count, unit in _terms(window)), 0)
    if isinstance(window, np.timedelta64):
        if not (tick := tick_nanoseconds(window.dtype)):
            raise ValueError(window)
        return int(window.astype(np.int64)) * tick
    seconds = window.days * 86_400 + window.seconds
    return seconds * _SECOND + window.microseconds * 1000 + getattr(window, "nanoseconds", 0)


def _terms(text: str) -> list[tuple[str, str]]:
    """The numbers and units of a span, such as those of "1h30min", "P2D" or "1 day, 06:00:00"."""
    text = text.strip().removeprefix("+")
    if iso := _ISO.fullmatch(text):
        parts = zip(iso.groups(), ("W", "D", "h", "min", "s"), strict=True)
        terms = [(count, unit) for count, unit in parts if count]
    else:
        text = _CLOCK.sub(r"\1h\2min\3s", f"1{text}" if text.isalpha() else text)
        terms = [] if _TERM.sub("", text) else _TERM.findall(text)
        # "m" is a month to some versions of pandas, but beside hours or seconds it is a minute.
        if {3600 * _SECOND, _SECOND} & {_NANOSECONDS.get(unit) for _, unit in terms}:
            terms = [(count, "min" if unit == "m" else unit) for count, unit in terms]
    if not terms:
        raise ValueError(text)
    return [(count, unit.lower() if len(unit) > 2 else unit) for count, unit in terms]
