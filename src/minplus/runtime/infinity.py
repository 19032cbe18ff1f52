"""The markers of absent entries."""

import functools
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from minplus.runtime.arrays import check_choice

SEMIRINGS = ("min-plus", "max-plus")


def has_marker(dtype: np.dtype) -> bool:
    """Floats, int32 and int64 can mark an entry absent; in other types every value is a number."""
    return dtype.kind == "f" or (dtype.kind == "i" and dtype.itemsize >= 4)


def infinity(dtype: DTypeLike, semiring: str = "min-plus") -> Any:
    """The value that marks an absent entry in an array of this type.

    In min-plus it is `inf` for floats and the largest int32 or int64; max-plus mirrors this. Other
    types have no marker and raise TypeError. Constant time.

    >>> int(infinity("int32")), float(infinity(float, "max-plus"))
    (2147483647, -inf)
    """
    check_choice("semiring", semiring, SEMIRINGS)
    return _marker(np.dtype(dtype), semiring)


@functools.cache
def _marker(kind: np.dtype, semiring: str) -> Any:
    if not has_marker(kind):
        raise TypeError(f"{kind} has no infinity; use a float type, int32, int64 or a masked array")
    if kind.kind == "f":
        return kind.type(np.inf if semiring == "min-plus" else -np.inf)
    return kind.type(np.iinfo(kind).max if semiring == "min-plus" else np.iinfo(kind).min)
