"""Cells as numbers, under whichever decimal and thousands marks the file uses."""

import math
import re
from collections.abc import Collection
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from minplus.files.arrow import distinct, matches, to_arrow, to_numpy
from minplus.files.errors import note
from minplus.files.tables.cells import MISSING_WORDS, Cells
from minplus.files.text import holds
from minplus.runtime.threads import in_threads

_GAP = "['\u2019 \xa0\u202f\u2009]"
_ASCII_MARKS = str.maketrans("−－＋．", "--+.")
_OTHER_MARK = {".": ",", ",": "."}
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:(?:[{other}]\d{{3}})+|(?:{_GAP}\d{{3}})+))"
        rf"(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?"
    )
    for mark, other in _OTHER_MARK.items()
}
_PIECE = 1 << 16  # cells that are converted together

# The values, which of them need a closer look, the cells as text, and their decimal mark.
_Draft = tuple[np.ndarray, np.ndarray, Any, str]


def parse_numbers(
    cells: Cells, *, missing: Collection[str] = (), absent: float | None = None
) -> np.ma.MaskedArray:
    """The cells as int64 if all are written as integers, else as float64 or their stored type.

    Cells whose lower-case text is in `missing`, and those equal to the infinity `absent`, are
    masked. Any other cell that is not a number is an error, NaN and the opposite infinity included.
    """
    if "" not in missing and not cells.filled.all():
        raise cells.fault_at(~cells.filled, "is not a number")
    values, odd, texts, decimal = _stored(cells) or _cast(cells)
    mask = ~cells.filled.ravel("F")
    if odd.any():  # Python looks at each spelling that Arrow could not vouch for
        codes, words = distinct(texts.filter(to_arrow(odd)))
        numbers = [_number(text, decimal, cells, missing, absent) for text in words.to_pylist()]
        if absent is not None and matches(words, "^NA$").any():
            note(cells.name, "a cell that holds NA is read as absent, like an empty one")
        if values.dtype.kind == "i" and float in map(type, numbers):
            values = values.astype(np.float64)
        for text, number in zip(map(str, words), numbers, strict=True):
            if isinstance(number, int) and values.dtype.kind == "f" and float(number) != number:
                raise cells.fault_at(text, "would be rounded, since other cells are floats")
            if number and values.dtype.kind == "i" and not -(2**63) <= number < 2**63:
                raise cells.fault_at(text, "does not fit in a 64-bit integer")
        values[odd] = np.array([number or 0 for number in numbers], values.dtype)[codes]
        mask[odd] = np.array([number is None for number in numbers])[codes]
    return np.ma.MaskedArray(values, mask).reshape(cells.filled.shape, order="F")


def _stored(cells: Cells) -> _Draft | None:
    """The columns, if all are typed as numbers."""
    kinds = set(cells.table.schema.types)
    for kind in filter(pa.types.is_duration, kinds):
        note(cells.name, f"durations are read as counts of their unit, {kind.unit}")
    if not all(pa.types.is_integer(k) or pa.types.is_floating(k) or k == pa.bool_() for k in kinds):
        return None
    parts = list(map(to_numpy, cells.table.columns))
    dtype, exact = ("f8", 2**53) if any(map(pa.types.is_floating, kinds)) else ("i8", 2**63 - 1)
    dtype = parts[0].dtype.str if kinds in ({pa.bool_()}, {pa.float32()}) else dtype
    flags = [~np.isfinite(p) if p.dtype.kind in "bf" else (p > exact) | (p < -exact) for p in parts]
    values, odd = np.concatenate(parts, dtype=dtype, casting="unsafe"), np.concatenate(flags)
    return values, odd, cells.flat() if odd.any() else None, "."


def _cast(cells: Cells) -> _Draft:
    """The numbers that are written as programs write them."""
    texts, typed = cells.flat(), cells.typed.ravel("F")
    written = texts.filter(to_arrow(~typed)) if typed.any() else texts
    decimal = cells.options.decimal or _decimal_mark(written, cells)
    if decimal == "," and typed.any():
        commas = pc.replace_substring_regex(texts, r"^(-?\d+)\.", r"\1,")
        texts = pc.if_else(to_arrow(typed), commas, texts)
    values, odd = np.zeros(len(texts)), np.zeros(len(texts), bool)

    def cast(start: int) -> bool:
        span = slice(start, start + _PIECE)
        piece, found = pa.concat_arrays(texts[span].chunks), values[span]
        try:
            found[:], is_whole = _floats(piece, decimal)
        except pa.ArrowInvalid:
            plain = matches(piece, rf"^-?\d+([{decimal}]\d+)?(e[+-]?\d+)?$")
            found[to_numpy(piece.is_valid())] = np.nan
            found[plain], is_whole = _floats(piece.filter(to_arrow(plain)), decimal)
        odd[span] = ~(np.abs(found) < 2**53)
        found[odd[span]] = 0
        return is_whole

    is_whole = all(in_threads(cast, range(0, len(texts), _PIECE)))
    return values.astype(np.int64) if is_whole else values, odd, texts, decimal


def _floats(texts: Any, decimal: str) -> tuple[np.ndarray, bool]:
    """The values, and whether all are written as integers."""
    characters = bytes(texts.buffers()[2] or b"")
    if decimal == ",":
        characters = characters.translate(bytes.maketrans(b",.", b".,"))
    buffers = [*texts.buffers()[:2], pa.py_buffer(characters)]
    numbers = pa.Array.from_buffers(texts.type, len(texts), buffers).cast(pa.float64())
    return to_numpy(numbers), not any(mark in characters for mark in b".eE")


def _decimal_mark(texts: Any, cells: Cells) -> str:
    """The mark that the first telling text shows."""
    # Semicolons come from the countries where 1.234 may be a thousand and more.
    doubtful, either = ".," if cells.delimiter == ";" else ",", ""
    if not any(holds(bytes(part.buffers()[2] or b""), doubtful.encode()) for part in texts.chunks):
        return "."
    marked = (part.filter(to_arrow(matches(part, "[.,]"))) for part in texts.chunks)
    for text in map(str, chain.from_iterable(marked)):
        fitting = [mark for mark in ".," if _NUMBER[mark].fullmatch(_signed(text))]
        if len(fitting) == 1:
            return fitting[0]
        if fitting and not either and set(doubtful) & set(text):
            either = text
    if either:
        meanings = f"{re.sub('[.,]', '', either)} or {either.replace(',', '.')} with a fraction"
        advice = "name the decimal mark with --decimal . or --decimal ,"
        raise cells.fault_at(either, f"may mean {meanings}; {advice}")
    return "."


def _signed(text: str) -> str:
    """With ASCII signs and marks, and a leading minus for the accountant's (5) and 5-."""
    return re.sub(r"^(?:\((\d.*)\)|(\d.*)-)$", r"-\1\2", text.translate(_ASCII_MARKS))


def _number(text: str, decimal: str, cells: Cells, missing: Collection[str], absent: Any) -> Any:
    plain = _signed(text)
    if _NUMBER[decimal].fullmatch(plain):
        plain = re.sub(f"[{_OTHER_MARK[decimal]}]|{_GAP}", "", plain).replace(",", ".")
        if math.isinf(float(plain)) or len(plain) > 1000:
            raise cells.fault_at(text, "is too large for a 64-bit number")
        return int(plain) if plain.lstrip("+-").isdecimal() else float(plain)
    if infinite := re.fullmatch(r"(?i)([+-]?)(?:inf|infinity|∞)", plain):
        if -(value := float(infinite[1] + "inf")) == absent:
            raise cells.fault_at(text, f"is not allowed; an absent entry is {absent}")
        return None if value == absent else value
    if text.lower() in missing:
        return None
    if _NUMBER[_OTHER_MARK[decimal]].fullmatch(plain):
        raise cells.fault_at(text, f"does not fit the decimal mark {decimal!r} used here")
    advice = absent is not None and text.lower() in MISSING_WORDS
    raise cells.fault_at(text, "is not a number" + f"; write {absent} for an absent entry" * advice)
