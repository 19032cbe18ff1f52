"""The columns that a table is written from, as typed Arrow arrays and as CSV fields."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from minplus.files.arrow import distinct, from_numpy, nulled, strings, to_masked
from minplus.files.tables.formulas import guard

_SHORTEST_EXPONENT = 1e10  # from here on Arrow would spell a whole number as 1e+10


@dataclass(frozen=True)
class Coded:
    """The column `labels[codes]`, empty where a code is masked. The labels are any other column."""

    labels: Any
    codes: np.ndarray

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, rows: slice) -> "Coded":
        return self.at(self.codes[rows])

    def at(self, codes: np.ndarray) -> "Coded":
        return replace(self, codes=codes)

    def tolist(self) -> list[Any]:
        return as_arrow(self).to_pylist()


def as_arrow(column: Any) -> Any:
    """A list, or a NumPy or Arrow array, in its own type; None and masked entries are null."""
    if isinstance(column, Coded):
        return as_arrow(column.labels).take(from_numpy(column.codes))
    if isinstance(column, pa.Array):
        return column
    if isinstance(column, np.ndarray) and column.dtype.kind in "biuf":
        return from_numpy(column)
    if isinstance(column, np.ndarray) and column.dtype.kind == "M":
        return pa.array(column)
    values = column.tolist() if hasattr(column, "tolist") else list(column)
    gaps = np.array([value is None for value in values], dtype=bool)
    if not gaps.all() and all(isinstance(v, int | float | np.number | None) for v in values):
        numbers = np.array([value or 0 for value in values] if gaps.any() else values)
        if numbers.dtype != object and numbers[~gaps].tolist() == [
            v for v in values if v is not None
        ]:
            return from_numpy(np.ma.MaskedArray(numbers, gaps))
    return nulled(strings(map(str, values), keep_empty=True), from_numpy(gaps))


def text(value: str) -> Any:
    return strings([value], keep_empty=True)[0]


def number_fields(numbers: np.ndarray, absent: Any = None) -> Any:
    """The shortest exact spellings: 3 for 3.0, inf for the marker `absent`, "" where masked."""
    values, gaps = np.ma.getdata(numbers), np.ma.getmaskarray(numbers)
    if values.dtype.kind == "f":
        values = values.astype(np.promote_types(values.dtype, np.float32), copy=False)
        endless = np.isposinf(values)
        whole = (values == np.trunc(values)) & (np.abs(values) < 2.0**53)
        if (whole | endless).all():  # integers are much quicker to spell
            absent = np.iinfo(np.int64).max
            values = np.where(endless, absent, np.where(whole, values, 0).astype(np.int64))
    fields = from_numpy(values).cast(pa.large_string())
    if values.dtype.kind == "f":
        if (long := whole & (np.abs(values) >= _SHORTEST_EXPONENT)).any():
            digits = number_fields(values[long].astype(np.int64))
            fields = pc.replace_with_mask(fields, from_numpy(long), digits)
    elif absent is not None and (marked := values == absent).any():
        fields = pc.if_else(from_numpy(marked), text("inf" if absent > 0 else "-inf"), fields)
    return pc.if_else(from_numpy(gaps), text(""), fields) if gaps.any() else fields


def text_fields(texts: Sequence[str]) -> Any:
    """Text that can neither run as a formula nor be split, whatever the reader's delimiter."""
    fields = list(map(guard, texts))
    # A spreadsheet set to another delimiter would split there, and might find a formula.
    everywhere = re.search("[;|\t\r]", "".join(fields))
    return strings(
        (
            '"' + f.replace('"', '""') + '"' if everywhere or re.search('[,"\n]', f) else f
            for f in fields
        ),
        keep_empty=True,
    )


def csv_fields(column: Any) -> Any:
    """Any column as fields, "" where it is empty."""
    array = as_arrow(column)
    if pa.types.is_integer(array.type) or pa.types.is_floating(array.type):
        return number_fields(to_masked(array))
    codes, words = distinct(array.cast(pa.large_string()))
    return text_fields([word or "" for word in words.to_pylist()]).take(from_numpy(codes))
