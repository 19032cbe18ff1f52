"""Pack a count and a value into one integer, so that the greatest key is the smallest mode."""

from __future__ import annotations

import numpy as np

from minplus.runtime.jit import inline

# The greatest key with a count of zero, which any value that is present beats.
NO_MODE = (1 << 32) - 1


@inline
def key_of(count: int, code: int) -> int:
    return (count << 32) + (NO_MODE - code)


@inline
def count_of(key: int) -> int:
    return key >> 32


@inline
def code_of(key: int) -> int:
    return ~key & NO_MODE


def unpack(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the codes and the counts; the counts take over the memory of `keys`."""
    codes = keys.astype(np.int32)
    return np.invert(codes, out=codes), np.right_shift(keys, 32, out=keys)
