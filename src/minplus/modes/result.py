"""The result of `range_mode`, `rolling_mode` and `mode_filter`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar, NoReturn

import numpy as np

from minplus.modes.series import Origin, as_series

# The greatest key with a count of zero, which any value that is present beats.
NO_MODE = (1 << 32) - 1
_BLANKS = {"f": np.nan, "c": np.nan, "m": "NaT", "M": "NaT", "O": None}


@dataclass(frozen=True, eq=False)
class Modes:
    """The most frequent value of each range or window, and how often it occurs there.

    Attributes
    ----------
    values : numpy.ma.MaskedArray
        The modes, masked where the range is empty, holds only missing values, or falls short of
        `min_periods`. To put them in a frame, use `to_series`.
    counts : numpy.ndarray
        The copies of each mode, and 0 where it is masked. They are int64, or int32 for a raster.

    Examples
    --------
    >>> from minplus import range_mode
    >>> modes = range_mode(["b", "a", "b"], [0, 1], [3, 1])
    >>> modes.values.tolist(), modes.counts.tolist()
    (['b', None], [2, 0])
    """

    values: np.ma.MaskedArray
    counts: np.ndarray
    _origin: ClassVar[Origin] = Origin()  # no field, so that a Modes stays its two arrays

    def to_series(self) -> Any:
        """The modes as a series with the input's name, index and type.

        Returns
        -------
        pandas.Series or polars.Series
            Polars for polars input, otherwise pandas. A masked mode is the type's own missing
            value; NumPy integers and booleans, which have none, then become nullable. The modes of
            ranges are indexed as `starts` was.

        Raises
        ------
        ValueError
            For the modes of a raster.

        Examples
        --------
        >>> import pandas as pd
        >>> from minplus import rolling_mode
        >>> rolling_mode(pd.Series([7, 7, 5], ["x", "y", "z"]), 2).to_series()
        x    <NA>
        y       7
        z       5
        dtype: Int64
        """
        if self.values.ndim != 1:
            raise ValueError(f"a series has one axis, but these modes have {self.values.ndim}")
        return as_series(self.values, self._origin)

    def _refuse(self) -> NoReturn:
        raise TypeError("Modes is not a column: use its .to_series(), .values or .counts")

    # pandas would repeat any object that has neither of these in every row of a column.
    __iter__ = __len__ = _refuse

    def __bool__(self) -> bool:
        return True


def blank(dtype: np.dtype) -> Any:
    """What lies beneath the mask: code that drops it, as np.asarray does, should find no mode."""
    return _BLANKS.get(dtype.kind, np.zeros((), dtype))


def decode(keys: np.ndarray, kinds: np.ndarray, origin: Origin = Modes._origin) -> Modes:
    """Turn a method's keys, which it overwrites, into a result."""
    codes = keys.astype(np.int32)
    codes, counts = np.invert(codes, out=codes), np.right_shift(keys, 32, out=keys)
    absent = counts == 0
    values = kinds[codes] if len(kinds) else np.zeros(len(codes), kinds.dtype)
    values[absent] = blank(kinds.dtype)
    modes = Modes(np.ma.MaskedArray(values, absent), counts)
    object.__setattr__(modes, "_origin", origin)
    return modes
