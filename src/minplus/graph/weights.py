"""Check weights on their way in, and distances on their way out."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from minplus.runtime.arrays import as_numbers, position
from minplus.runtime.infinity import infinity

_RESULT_TYPES = tuple(map(np.dtype, (np.float64, np.float32, np.int64, np.int32)))


def located_numbers(
    value: Any, name: str, locate: Callable[[tuple[Any, ...]], str] | None
) -> tuple[np.ndarray, np.ndarray | None]:
    """`as_numbers`, with an error that names the first entry that is None or text."""
    try:
        return as_numbers(value, name)
    except TypeError:
        entries = np.asarray(value, dtype=object)
        for index, item in np.ndenumerate(entries) if entries.ndim else ():
            where = locate(index) if locate else position(name, index)
            if item is None:
                cause = "None, not a real number; use inf where there is no edge"
            elif isinstance(item, str | bytes):
                cause = f"the text {item!r}, not a real number; convert it with float()"
            elif locate and not isinstance(item, int | float | np.number | np.bool_):
                cause = f"{item!r}, not a real number; convert the column to floats"
            else:
                continue
            raise TypeError(f"{where} is {cause}") from None
        raise


def as_weights(
    value: Any, name: str, locate: Callable[[tuple[Any, ...]], str] | None = None
) -> np.ndarray:
    """C-order float32, float64, int32 or int64 weights, holding `infinity` where absent.

    The result may share memory with `value`. `locate` names the entry at an index for a message.
    """
    array, mask = located_numbers(value, name, locate)
    kind, width = array.dtype.kind, array.dtype.itemsize

    def first(flags: np.ndarray) -> str:
        index = np.unravel_index(np.argmax(flags), flags.shape)
        return locate(index) if locate else position(name, index)

    if kind == "u" and width == 8:
        too_large = array >= np.uint64(infinity(np.int64))
        if mask is not None:
            too_large &= ~mask
        if too_large.any():
            raise OverflowError(f"{first(too_large)} is too large for int64")
    if kind == "f":
        dtype = np.dtype(np.float64 if width == 8 else np.float32)
    else:
        dtype = np.dtype(np.int32 if width < 4 or (width == 4 and kind == "i") else np.int64)
    if mask is None:
        weights = np.require(array, dtype, ("C", "A", "E"))
    else:
        weights = array.astype(dtype, order="C")
        weights[mask] = infinity(dtype)
    if kind == "f" and not weights.min(initial=0) > -np.inf:
        invalid = ~(weights > -np.inf)
        found = "NaN" if np.isnan(weights[invalid][0]) else "-inf"
        raise ValueError(f"{first(invalid)} is {found}; use inf where there is no edge")
    return weights


def result_type(weights: np.dtype, dtype: DTypeLike | None) -> np.dtype:
    """The type of the distances: the caller's choice, or else float32 only for float32 weights."""
    if dtype is None:
        return weights if weights.kind == "f" else _RESULT_TYPES[0]
    chosen = np.dtype(dtype)
    if chosen not in _RESULT_TYPES:
        raise TypeError(f"dtype must be float64, float32, int64 or int32, not {chosen}")
    return chosen


def cast_exactly(values: np.ndarray, dtype: np.dtype, what: str) -> np.ndarray:
    """Convert values and their absent marker. Only a float may be rounded, and only to a float."""
    if values.dtype == dtype:
        return values
    present = values != infinity(values.dtype)
    with np.errstate(invalid="ignore", over="ignore"):
        cast = values.astype(dtype)
        spoiled = cast == infinity(dtype)
        if values.dtype.kind == dtype.kind == "f":
            spoiled |= np.isneginf(cast)
        else:
            spoiled |= cast.astype(values.dtype) != values
    spoiled &= present
    if spoiled.any():
        value = values[spoiled][0].item()
        if dtype.kind == "i" and value != int(value):
            raise ValueError(f"{what} of {value} is not a whole number; pass a float dtype")
        wider = "int64" if values.dtype.kind == "i" else "float64"
        raise OverflowError(f"{what} of {value} is not exact in {dtype}; pass dtype=np.{wider}")
    cast[~present] = infinity(dtype)
    return cast
