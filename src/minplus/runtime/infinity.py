"""The semirings, and the markers of absent entries in each."""

import functools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from minplus.runtime.arrays import check_choice


class Semiring(NamedTuple):
    """`combine` makes a term of two entries, and `choose` keeps the better of two terms."""

    choose: np.ufunc
    combine: np.ufunc

    @property
    def maximises(self) -> bool:
        return self.choose is np.maximum

    @property
    def is_bottleneck(self) -> bool:
        """Whether a term is just one of its two entries, so that nothing can overflow."""
        return self.combine in (np.minimum, np.maximum)


PRODUCT_SEMIRINGS = {
    "min-plus": Semiring(np.minimum, np.add),
    "max-plus": Semiring(np.maximum, np.add),
    "max-times": Semiring(np.maximum, np.multiply),
    "max-min": Semiring(np.maximum, np.minimum),
    "min-max": Semiring(np.minimum, np.maximum),
}
SEMIRINGS = ("min-plus", "max-plus")  # those that every job serves


def has_marker(dtype: np.dtype) -> bool:
    """Floats, int32 and int64 can mark an entry absent; in other types every value is a number."""
    return dtype.kind == "f" or (dtype.kind == "i" and dtype.itemsize >= 4)


def infinity(dtype: DTypeLike, semiring: str = "min-plus") -> Any:
    """The value that marks an absent entry in an array of this type.

    Parameters
    ----------
    dtype : data-type
        A float type, int32 or int64. In max-times, any type of number.
    semiring : {"min-plus", "max-plus", "max-times", "max-min", "min-max"}
        The semiring that the array is used in.

    Returns
    -------
    scalar
        In min-plus and min-max, `inf` or the largest integer. In max-plus and max-min, `-inf` or
        the least integer. In max-times, 0.

    Raises
    ------
    TypeError
        For a type that has no marker.

    Examples
    --------
    >>> int(infinity("int32")), float(infinity(float, "max-plus"))
    (2147483647, -inf)
    """
    check_choice("semiring", semiring, tuple(PRODUCT_SEMIRINGS))
    return _marker(np.dtype(dtype), semiring)


@functools.cache
def _marker(kind: np.dtype, semiring: str) -> Any:
    if semiring == "max-times" and kind.kind in "biuf":
        return kind.type(0)
    if not has_marker(kind):
        raise TypeError(f"{kind} has no infinity; use a float type, int32, int64 or a masked array")
    maximises = PRODUCT_SEMIRINGS[semiring].maximises
    if kind.kind == "f":
        return kind.type(-np.inf if maximises else np.inf)
    return kind.type(np.iinfo(kind).min if maximises else np.iinfo(kind).max)


def opposite_infinity(dtype: np.dtype, semiring: str) -> Any:
    """The end of the type that beats every number."""
    return _marker(dtype, "min-plus" if PRODUCT_SEMIRINGS[semiring].maximises else "max-plus")


def neutral(dtype: np.dtype, semiring: str) -> Any:
    """The entry that leaves another as it is when the two are combined."""
    if PRODUCT_SEMIRINGS[semiring].is_bottleneck:
        return opposite_infinity(dtype, semiring)
    return dtype.type(semiring == "max-times")


@functools.cache
def allowed_range(dtype: np.dtype, semiring: str) -> tuple[Any, Any]:
    """The least and greatest entry allowed, marker included. Only a bottleneck takes both ends."""
    marker, last = _marker(dtype, semiring), opposite_infinity(dtype, semiring)
    if not PRODUCT_SEMIRINGS[semiring].is_bottleneck:
        last = np.nextafter(last, marker) if dtype.kind == "f" else last - np.sign(last)
    return min(marker, last), max(marker, last)
