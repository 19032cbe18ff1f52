"""Cells as numbers, under whichever decimal and thousands marks the file uses."""

import math
import re
from collections.abc import Collection
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from minplus.files.tables.arrow import distinct, from_numpy, matches, nulled, strings, to_numpy
from minplus.files.tables.cells import MISSING_WORDS, Cells

_GAP = "['\u2019 \xa0\u202f\u2009]"
_INFINITY = re.compile(r"([+-]?)(?:inf|infinity|∞)", re.IGNORECASE)
_NEGATIVE = re.compile(r"\((\d.*)\)|(\d.*)-")
_ASCII_MARKS = str.maketrans("−－＋．", "--+.")
_OTHER_MARK = {".": ",", ",": "."}
_PLAIN = r"^-?\d{{1,15}}(?:[{}]\d*)?(?:[eE][+-]?\d\d?)?$"  # what Arrow can be left to read
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:(?:[{other}]\d{{3}})+|(?:{_GAP}\d{{3}})+))"
        rf"(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?"
    )
    for mark, other in _OTHER_MARK.items()
}


def parse_numbers(
    cells: Cells, *, missing: Collection[str] = (), absent: float | None = None
) -> np.ma.MaskedArray:
    """The cells as int64 if all are written as integers, else as float64 or their stored type.

    Cells whose lower-case text is in `missing`, and those equal to the infinity `absent`, are
    masked. Any other cell that is not a number is an error, NaN and the opposite infinity included.
    """
    if "" not in missing and not cells.filled.all():
        raise cells.fault_at(~cells.filled, "is not a number")
    numbers = _stored(cells, absent)
    if numbers is None:
        texts = cells.flat()
        numbers = _as_programs_write(texts, cells, absent)
    if numbers is None:
        numbers = _as_people_write(texts, cells, missing, absent)
    values = np.require(to_numpy(numbers), requirements="W")
    mask = to_numpy(numbers.is_null()).copy()
    return np.ma.MaskedArray(values, mask).reshape(cells.filled.shape[::-1]).T


def _stored(cells: Cells, absent: float | None) -> Any:
    """Typed columns in a type that holds them all; None if any cell needs a closer look."""
    kinds = set(cells.table.schema.types)
    if not kinds or not all(
        pa.types.is_integer(k) or pa.types.is_floating(k) or k == pa.bool_() for k in kinds
    ):
        return None
    dtype = np.result_type(*(kind.to_pandas_dtype() for kind in kinds))
    common = {"f": pa.float64() if dtype.itemsize == 8 else pa.float32(), "b": pa.bool_()}.get(
        dtype.kind, pa.int64()
    )
    with suppress(pa.ArrowInvalid):  # an integer would be rounded
        numbers = pa.concat_arrays([c.cast(common).combine_chunks() for c in cells.table.columns])
        values = to_numpy(numbers)
        if not (np.isnan(values) | (absent is not None and values == -absent)).any():
            return numbers if absent is None else nulled(numbers, from_numpy(values == absent))
    return None


def _as_programs_write(texts: Any, cells: Cells, absent: float | None) -> Any:
    """The quick way, for numbers that leave no doubt; None if any needs a closer look."""
    characters = np.frombuffer(texts.buffers()[2] or b"", np.uint8)
    letters = np.count_nonzero(characters > ord("9"))
    if absent is not None and letters:
        endless = pc.equal(texts, strings([str(absent)])[0])
        texts, letters = nulled(texts, endless), letters - len("inf") * endless.true_count
    dotted = (characters == ord(".")).any()
    if (characters == ord(",")).any() or (dotted and _decimal_hint(cells) != "."):
        return None
    with suppress(pa.ArrowInvalid):
        if not dotted and not letters:
            return texts.cast(pa.int64())
        numbers = texts.cast(pa.float64())
        values = to_numpy(numbers)
        return numbers if max(-values.min(), values.max()) < 2**53 else None
    return None


def _as_people_write(texts: Any, cells: Cells, missing: Collection[str], absent: Any) -> Any:
    """Python respells each different text that is not plain, and Arrow reads the result."""
    typed = np.zeros(len(texts), bool) if cells.typed is None else cells.typed.ravel("F")
    decimal = _decimal_mark(texts.filter(from_numpy(~typed)), cells)
    odd = cells.filled.ravel("F") & ~matches(texts, _PLAIN.format(decimal))
    codes, words = distinct(texts.filter(from_numpy(odd & ~typed)))
    spelled = [_plain(word, decimal, cells, missing, absent) for word in words.to_pylist()]
    plain = pc.replace_substring(texts, ",", ".")
    plain = pc.replace_with_mask(
        plain, from_numpy(odd & ~typed), strings(spelled).take(from_numpy(codes))
    )
    stored = [
        _plain(text, ".", cells, missing, absent)
        for text in texts.filter(from_numpy(odd & typed)).to_pylist()
    ]
    plain = pc.replace_with_mask(plain, from_numpy(odd & typed), strings(stored))
    whole = not matches(plain, "[^-0-9]").any()
    for place in np.flatnonzero(matches(plain, r"^-?\d{16,}$")):
        number = int(plain[place].as_py())
        if whole and not -(2**63) <= number < 2**63:
            raise cells.fault_at(texts[place].as_py(), "does not fit in a 64-bit integer")
        if not whole and float(number) != number:
            cause = "would be rounded, since other cells need floating point"
            raise cells.fault_at(texts[place].as_py(), cause)
    return plain.cast(pa.int64() if whole else pa.float64())


def _decimal_hint(cells: Cells) -> str | None:
    """Semicolons come from the countries where 1.234 may be a thousand and more."""
    return cells.options.decimal or (None if cells.delimiter == ";" else ".")


def _decimal_mark(texts: Any, cells: Cells) -> str:
    hint, either = _decimal_hint(cells), ""
    if cells.options.decimal or (hint and not matches(texts, r",|\..*\.").any()):
        return str(hint)
    for text in map(str, texts.drop_null()):
        fitting = [
            m for m in ".," if ("," in text or "." in text) and _NUMBER[m].fullmatch(_signed(text))
        ]
        if len(fitting) == 1:
            return fitting[0]
        if fitting and ("," in text or hint is None):
            either = either or text
    if either:
        raise cells.fault_at(
            either,
            f"may mean {re.sub('[.,]', '', either)} or {either.replace(',', '.')} with a fraction; "
            "name the decimal mark with --decimal . or --decimal ,",
        )
    return "."


def _signed(text: str) -> str:
    """With ASCII signs and marks, and a leading minus for the accountant's (5) and 5-."""
    text = text.translate(_ASCII_MARKS)
    negative = _NEGATIVE.fullmatch(text)
    return f"-{negative[1] or negative[2]}" if negative else text


def _plain(text: str, decimal: str, cells: Cells, missing: Collection[str], absent: Any) -> str:
    """The number as Python spells it, or "" for none."""
    number = _signed(text)
    if _NUMBER[decimal].fullmatch(number):
        number = re.sub(f"[{_OTHER_MARK[decimal]}]|{_GAP}", "", number).replace(",", ".")
        if math.isinf(float(number)) or len(number) > 1000:
            raise cells.fault_at(text, "is too large for a 64-bit number")
        return str(int(number) if re.fullmatch(r"[+-]?\d+", number) else float(number))
    if infinite := _INFINITY.fullmatch(number):
        value = float(infinite[1] + "inf")
        if -value == absent:
            raise cells.fault_at(text, f"is not allowed; an absent entry is {absent}")
        return "" if value == absent else str(value)
    if text.lower() in missing:
        return ""
    if _NUMBER[_OTHER_MARK[decimal]].fullmatch(number):
        raise cells.fault_at(text, f"does not fit the decimal mark {decimal!r} used here")
    advice = absent is not None and text.lower() in MISSING_WORDS
    raise cells.fault_at(text, "is not a number" + f"; write {absent} for an absent entry" * advice)
