"""The result of `range_mode` and `rolling_mode`."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

# The greatest key with a count of zero, which any value that is present beats.
NO_MODE = (1 << 32) - 1
_BLANKS = {"f": np.nan, "c": np.nan, "m": "NaT", "M": "NaT", "O": None}


@dataclass(frozen=True, eq=False)
class Modes:
    """The most frequent value of each range or window, and how often it occurs there.

    `values` is a masked array of the input's values. It is masked where `counts` (int64) is 0:
    the range is empty, holds only missing values, or falls short of `min_periods`.

    >>> from minplus import range_mode
    >>> modes = range_mode(["b", "a", "b"], [0, 1], [3, 1])
    >>> modes.values.tolist(), modes.counts.tolist()
    (['b', None], [2, 0])
    """

    values: np.ma.MaskedArray
    counts: np.ndarray


def decode(keys: np.ndarray, kinds: np.ndarray) -> Modes:
    """Turn the engines' keys, which it overwrites, into a result."""
    codes = keys.astype(np.int32)
    codes, counts = np.invert(codes, out=codes), np.right_shift(keys, 32, out=keys)
    absent = counts == 0
    values = kinds[codes] if len(kinds) else np.zeros(len(codes), kinds.dtype)
    # Code that drops the mask, as np.asarray does, should not find a real value beneath it.
    values[absent] = _BLANKS.get(kinds.dtype.kind, np.zeros((), kinds.dtype))
    return Modes(np.ma.MaskedArray(values, absent), counts)
