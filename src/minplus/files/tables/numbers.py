"""Text cells as numbers, under whichever decimal and thousands marks the file uses."""

import math
import re
from collections.abc import Collection

import numpy as np

from minplus.files.tables.cells import Cells

_GAP = "['\u2019 \xa0\u202f\u2009]"
_INFINITY = re.compile(r"([+-]?)(?:inf|infinity|∞)", re.IGNORECASE)
_INTEGER = re.compile(r"[+-]?\d+")
_NEGATIVE = re.compile(r"\((\d.*)\)|(\d.*)-")
_ASCII_MARKS = str.maketrans("−－＋．", "--+.")
_CHUNK = 1 << 18
_FLOAT_EXACT = 2**53
_OTHER_MARK = {".": ",", ",": "."}


def _number_pattern(decimal: str) -> re.Pattern[str]:
    group = f"[{_OTHER_MARK[decimal]}]"
    whole = rf"\d+|[1-9]\d{{0,2}}(?:(?:{group}\d{{3}})+|(?:{_GAP}\d{{3}})+)"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?")


_NUMBER = {decimal: _number_pattern(decimal) for decimal in ".,"}


def parse_numbers(
    cells: Cells, *, missing: Collection[str] = (), absent: float | None = None
) -> np.ma.MaskedArray:
    """The cells as int64 if all are written as integers, and as float64 otherwise.

    Cells whose lower-case text is in `missing`, and those equal to the infinity `absent`, are
    masked. Any other cell that is not a number is an error, NaN and the opposite infinity included.
    """
    flat = cells.text.ravel()
    mask = flat == "" if "" in missing else np.zeros(flat.shape, dtype=bool)
    if absent is not None:
        mask |= flat == str(absent)
    texts = flat[~mask]
    numbers = _parse_plain(texts, cells)
    if numbers is None:
        parsed = _parse_distinct(list(dict.fromkeys(texts)), cells, missing, absent)
        found = np.array([parsed[text] for text in texts], dtype=object)
        gaps = np.array([number is None for number in found], dtype=bool)
        mask[~mask] = gaps
        numbers = found[~gaps].astype(_exact_type(parsed, cells))
    values = np.zeros(flat.shape, dtype=numbers.dtype)
    values[~mask] = numbers
    return np.ma.MaskedArray(values, mask).reshape(cells.text.shape)


def _parse_plain(texts: np.ndarray, cells: Cells) -> np.ndarray | None:
    """The quick way, for numbers as programs write them; None if any needs a closer look."""
    marks = b".eE" if _decimal_hint(cells) == "." else b""
    parts = []
    for chunk in np.array_split(texts, 1 + len(texts) // _CHUNK):  # so that Ctrl-C is heard
        others = "".join(chunk).encode("ascii", "replace").translate(None, b"0123456789+-")
        if others.translate(None, marks):
            return None
        try:
            parts.append(chunk.astype(np.float64 if others else np.int64))
        except (ValueError, OverflowError):
            return None
    numbers = np.concatenate(parts)
    return numbers if numbers.dtype == np.int64 or (np.abs(numbers) < _FLOAT_EXACT).all() else None


def _decimal_hint(cells: Cells) -> str | None:
    """Semicolons come from the countries where 1.234 may be a thousand and more."""
    return cells.options.decimal or (None if cells.delimiter == ";" else ".")


def _decimal_mark(texts: list[str], cells: Cells) -> str:
    if cells.options.decimal:
        return cells.options.decimal
    either = []
    for text in texts:
        if "," in text or "." in text:
            fitting = [mark for mark in ".," if _NUMBER[mark].fullmatch(_respelled(text))]
            if len(fitting) == 1:
                return fitting[0]
            if fitting and ("," in text or _decimal_hint(cells) is None):
                either.append(text)
    if either:
        text = either[0]
        raise cells.fault_at(
            text,
            f"may mean {re.sub('[.,]', '', text)} or {text.replace(',', '.')} with a fraction; "
            "name the decimal mark with --decimal . or --decimal ,",
        )
    return "."


def _respelled(text: str) -> str:
    """With ASCII signs and marks, and a leading minus for the accountant's (5) and 5-."""
    text = text.translate(_ASCII_MARKS)
    negative = _NEGATIVE.fullmatch(text)
    return f"-{negative[1] or negative[2]}" if negative else text


def _parse_distinct(
    texts: list[str], cells: Cells, missing: Collection[str], absent: float | None
) -> dict[str, int | float | None]:
    decimal = _decimal_mark(texts, cells)
    grouping = re.compile(f"[{_OTHER_MARK[decimal]}]|{_GAP}")
    parsed: dict[str, int | float | None] = {}
    for text in texts:
        plain = _respelled(text)
        if _NUMBER[decimal].fullmatch(plain):
            plain = grouping.sub("", plain).replace(",", ".")
            if math.isinf(float(plain)) or len(plain) > 1000:
                raise cells.fault_at(text, "is too large for a 64-bit number")
            parsed[text] = int(plain) if _INTEGER.fullmatch(plain) else float(plain)
        elif infinite := _INFINITY.fullmatch(plain):
            value = float(infinite[1] + "inf")
            if -value == absent:
                raise cells.fault_at(text, f"is not allowed; an absent entry is {absent}")
            parsed[text] = None if value == absent else value
        elif text.lower() in missing:
            parsed[text] = None
        elif _NUMBER[_OTHER_MARK[decimal]].fullmatch(plain):
            raise cells.fault_at(text, f"does not fit the decimal mark {decimal!r} used here")
        else:
            raise cells.fault_at(text, "is not a number")
    return parsed


def _exact_type(parsed: dict[str, int | float | None], cells: Cells) -> type:
    """int64 or float64, so long as it holds every integer exactly."""
    whole = not any(isinstance(number, float) for number in parsed.values())
    for text, number in parsed.items():
        if not isinstance(number, int):
            continue
        if whole and not -(2**63) <= number < 2**63:
            raise cells.fault_at(text, "does not fit in a 64-bit integer")
        if not whole and float(number) != number:
            raise cells.fault_at(text, "would be rounded, since other cells need floating point")
    return np.int64 if whole else np.float64
