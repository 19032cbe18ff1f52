"""Turn whatever users call an array into NumPy numbers."""

import operator
from collections.abc import Sequence
from typing import Any

import numpy as np

from minplus.runtime.nullable import with_gaps_masked

_KINDS = {"c": "complex numbers", "U": "text", "S": "text", "T": "text", "M": "dates"}


def check_choice(name: str, value: object, choices: Sequence[str]) -> None:
    """Raise ValueError unless the argument is one of its allowed words."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")


def whole_number(name: str, value: Any, least: int) -> int:
    """The argument as an int; TypeError if it is not whole, ValueError if it is below `least`."""
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be a whole number, not {value!r}") from None
    if number < least:
        raise ValueError(f"{name} must be at least {least}, not {number}")
    return number


def position(name: str, index: Sequence[Any]) -> str:
    """An entry as a message names it.

    >>> position("a", (2, 0))
    'a[2, 0]'
    """
    return f"{name}[{', '.join(str(int(axis)) for axis in index)}]"


def first_position(name: str, flags: np.ndarray) -> str:
    """Name the first flagged entry."""
    return position(name, np.unravel_index(np.argmax(flags), flags.shape))


def read_only(array: np.ndarray) -> np.ndarray:
    """A read-only view: Numba would otherwise compile a kernel for each kind of caller."""
    view = array.view()
    view.flags.writeable = False
    return view


def _from_objects(objects: np.ndarray, name: str) -> np.ndarray:
    """Python numbers as int64 if all are integers, else as float64."""
    whole = True
    for index, item in np.ndenumerate(objects):
        if isinstance(item, float | np.floating):
            whole = False
        elif not isinstance(item, int | np.integer | np.bool_):
            raise TypeError(f"{position(name, index)} is {item!r}, not a real number")
        elif not -(2**63) <= int(item) < 2**63:
            raise OverflowError(f"{position(name, index)} is {item}, which does not fit in int64")
    return objects.astype(np.int64 if whole else np.float64)


def _is_rounded(array: np.ndarray, value: Any) -> bool:
    """Whether NumPy may have read a list as floats only because an integer exceeds int64."""
    is_listed_floats = isinstance(value, list | tuple) and array.dtype.kind == "f"
    return is_listed_floats and bool(((array >= 2.0**63) & (array <= 2.0**64)).any())


def as_numbers(value: Any, name: str) -> tuple[np.ndarray, np.ndarray | None]:
    """An array of booleans, integers or floats, and its mask if any entry is masked.

    The missing entries of nullable pandas, polars and Arrow columns count as masked.
    Arrays are not copied: they keep their strides and byte order, and must not be written to.
    """
    if hasattr(value, "tocoo"):
        raise TypeError(
            f"{name} is a sparse matrix, whose missing entries could mean 0 or absent; "
            "pass a dense array"
        )
    if not isinstance(value, np.ndarray | list):
        value = with_gaps_masked(value)
    try:
        if isinstance(value, list | tuple) and any(map(np.ma.isMaskedArray, value)):
            value = np.ma.array(value)
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} is not a rectangular array: {error}") from None
    mask = getattr(value, "_mask", None) if isinstance(value, np.ndarray) else None
    if mask is not None and (array.dtype.names or not mask.any()):
        mask = None
    if _is_rounded(array, value):
        array = np.array(value, dtype=object)
    if array.dtype.kind == "O":
        array = _from_objects(array if mask is None else np.where(mask, 0, array), name)
    if array.dtype.kind not in "biuf" or array.dtype.itemsize > 8:
        held = _KINDS.get(array.dtype.kind, f"values of type {array.dtype}")
        raise TypeError(f"{name} holds {held}; it must hold integers or floats of up to 64 bits")
    return array, mask
