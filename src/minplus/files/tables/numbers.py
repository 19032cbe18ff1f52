"""Cells as numbers, under whichever decimal and thousands marks the file uses."""

import math
import re
from collections.abc import Collection
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from minplus.files.arrow import in_threads, nulled, strings, to_masked
from minplus.files.errors import note
from minplus.files.tables.cells import MISSING_WORDS, Cells

_GAP = "['\u2019 \xa0\u202f\u2009]"
_INFINITY = re.compile(r"([+-]?)(?:inf|infinity|∞)", re.IGNORECASE)
_NEGATIVE = re.compile(r"\((\d.*)\)|(\d.*)-")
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
_FLOAT_EXACT = 2**53


def parse_numbers(
    cells: Cells, *, missing: Collection[str] = (), absent: float | None = None
) -> np.ma.MaskedArray:
    """The cells as int64 if all are written as integers, else as float64 or their stored type.

    Cells whose lower-case text is in `missing`, and those equal to the infinity `absent`, are
    masked. Any other cell that is not a number is an error, NaN and the opposite infinity included.
    """
    if "" not in missing and not cells.filled.all():
        raise cells.fault_at(~cells.filled, "is not a number")
    parts = _stored(cells, absent) or _parsed(cells, missing, absent)
    kinds = {part.dtype.name for part in parts}
    dtype = np.dtype(kinds.pop() if kinds in ({"bool"}, {"float32"}) else np.int64)
    if any(
        p.dtype.kind == "f" or (p.dtype == object and float in map(type, p.data)) for p in parts
    ):
        dtype = dtype if dtype.kind == "f" else np.dtype(np.float64)
    for part in (part.data for part in parts if part.dtype.kind in "iuO" and part.dtype != dtype):
        for index in np.flatnonzero((part > _FLOAT_EXACT) | (part < -_FLOAT_EXACT)):
            _require_exact(part[index : index + 1].item(), dtype, cells)
    values = np.concatenate([part.data for part in parts], dtype=dtype, casting="unsafe")
    mask = np.concatenate(list(map(np.ma.getmaskarray, parts)))
    return np.ma.MaskedArray(values, mask).reshape(cells.filled.shape[::-1]).T


def _require_exact(number: int | float, dtype: np.dtype, cells: Cells) -> None:
    if (-(2**63) <= number < 2**63) if dtype.kind == "i" else float(number) == number:
        return
    digits = np.vectorize(lambda text: re.sub(r"\D", "", text).lstrip("0") == str(abs(number)))
    rounded = "would be rounded, since other cells need floating point"
    cause = "does not fit in a 64-bit integer" if dtype.kind == "i" else rounded
    raise cells.fault_at(digits(cells.text), cause)


def _stored(cells: Cells, absent: float | None) -> list[np.ma.MaskedArray]:
    """The columns, if all are typed as numbers and hold none that has to be looked into."""
    tests = pa.types.is_integer, pa.types.is_floating, pa.types.is_boolean
    kinds = set(cells.table.schema.types)
    for kind in filter(pa.types.is_duration, kinds):
        note(cells.name, f"durations are read as counts of their unit, {kind.unit}")
    if not all(any(test(kind) for test in tests) for kind in kinds):
        return []
    parts = list(map(to_masked, cells.table.columns))
    if any((np.isnan(part.data) | (part.data == -(absent or np.nan))).any() for part in parts):
        return []
    return [np.ma.masked_where(part.data == (absent or np.nan), part) for part in parts]


def _parsed(
    cells: Cells, missing: Collection[str], absent: float | None
) -> list[np.ma.MaskedArray]:
    """Arrow reads each piece that it can, and Python the others."""
    texts = cells.chunked()
    typed = np.broadcast_to(False if cells.typed is None else cells.typed.ravel("F"), len(texts))
    spans = [slice(start, start + _PIECE) for start in range(0, len(texts) or 1, _PIECE)]
    # Semicolons come from the countries where 1.234 may be a thousand and more.
    hint = None if cells.delimiter == ";" else "."
    guess = cells.options.decimal or _shown_mark(texts[:100], typed)[0] or hint
    gaps = [str(absent)] * bool(absent) + [w for w in ("NA", "NaN", "nan") if w.lower() in missing]
    parts = in_threads(lambda span: _by_arrow(texts[span], guess, gaps), spans)
    if all(part is not None for part in parts):
        return parts
    decimal, either = (guess, []) if cells.options.decimal else _shown_mark(texts, typed)
    if not decimal and (text := next((t for t in either if "," in t or not hint), "")):
        raise cells.fault_at(
            text,
            f"may mean {re.sub('[.,]', '', text)} or {text.replace(',', '.')} with a fraction; "
            "name the decimal mark with --decimal . or --decimal ,",
        )
    for index, span in enumerate(spans):
        if parts[index] is None or guess not in (None, decimal or "."):
            marks = np.where(typed[span], ".", decimal or ".").tolist()
            pairs = list(zip(texts[span].to_pylist(), marks, strict=True))
            known = {p: p[0] and _number(*p, cells, missing, absent) for p in dict.fromkeys(pairs)}
            numbers = np.array([known[pair] for pair in pairs], dtype=object)
            mask = np.array([number is None for number in numbers], dtype=bool)
            parts[index] = np.ma.MaskedArray(np.where(mask, 0, numbers), mask)
    return parts


def _by_arrow(piece: Any, decimal: str | None, gaps: list[str]) -> np.ma.MaskedArray | None:
    """Numbers as programs write them; None if any needs a closer look."""
    texts = pa.concat_arrays(piece.chunks or [strings([])])
    characters = np.frombuffer(texts.buffers()[2] or b"", np.uint8)
    letters = np.count_nonzero(characters > ord("9"))
    for gap in gaps:
        if letters and (found := pc.equal(texts, strings([gap]).cast(texts.type)[0])).true_count:
            texts, letters = nulled(texts, found), letters - len(gap.lstrip("-")) * found.true_count
            characters = np.frombuffer(texts.buffers()[2] or b"", np.uint8)
    marks = {mark for mark in ".," if (characters == ord(mark)).any()}
    if marks - {decimal}:
        return None
    if "," in marks:
        dotted = pa.py_buffer(characters + (characters == ord(",")) * np.uint8(ord(".") - ord(",")))
        texts = pa.Array.from_buffers(texts.type, len(texts), [*texts.buffers()[:2], dotted])
    with suppress(pa.ArrowInvalid):
        if not marks and not letters:
            return to_masked(texts.cast(pa.int64()))
        numbers = to_masked(texts.cast(pa.float64()))
        return numbers if np.abs(numbers.data).max() < _FLOAT_EXACT else None
    return None


def _shown_mark(texts: Any, typed: np.ndarray) -> tuple[str | None, list[str]]:
    """The decimal mark that the first telling text shows, and the doubtful texts before it."""
    either: list[str] = []
    every = (text for chunk in texts.chunks for text in chunk.to_pylist())
    for text, is_typed in zip(every, typed, strict=False):
        if text and ("," in text or "." in text) and not is_typed:
            fitting = [mark for mark in ".," if _NUMBER[mark].fullmatch(_signed(text))]
            if len(fitting) == 1:
                return fitting[0], either
            either += [text] * bool(fitting)
    return None, either


def _signed(text: str) -> str:
    """With ASCII signs and marks, and a leading minus for the accountant's (5) and 5-."""
    text = text.translate(_ASCII_MARKS)
    negative = _NEGATIVE.fullmatch(text)
    return f"-{negative[1] or negative[2]}" if negative else text


def _number(text: str, decimal: str, cells: Cells, missing: Collection[str], absent: Any) -> Any:
    plain = _signed(text)
    if _NUMBER[decimal].fullmatch(plain):
        plain = re.sub(f"[{_OTHER_MARK[decimal]}]|{_GAP}", "", plain).replace(",", ".")
        if math.isinf(float(plain)) or len(plain) > 1000:
            raise cells.fault_at(text, "is too large for a 64-bit number")
        return int(plain) if plain.lstrip("+-").isdecimal() else float(plain)
    if infinite := _INFINITY.fullmatch(plain):
        value = float(infinite[1] + "inf")
        if -value == absent:
            raise cells.fault_at(text, f"is not allowed; an absent entry is {absent}")
        return None if value == absent else value
    if text.lower() in missing:
        return None
    if _NUMBER[_OTHER_MARK[decimal]].fullmatch(plain):
        raise cells.fault_at(text, f"does not fit the decimal mark {decimal!r} used here")
    advice = absent is not None and text.lower() in MISSING_WORDS
    raise cells.fault_at(text, "is not a number" + f"; write {absent} for an absent entry" * advice)
