"""The rows of each value, in sorted lists that lie end to end.

A *rank* is an index into those lists. The rank of a row for a value is that of the value's first
copy at or after the row, so the copies in a range number the difference of two ranks.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from minplus.runtime import vector as vec
from minplus.runtime.jit import inline, kernel

_SCAN = 8


class Occurrences(NamedTuple):
    """The value with code x fills `rows[firsts[x] : firsts[x + 1]]`."""

    rows: np.ndarray
    firsts: np.ndarray


def list_offsets(codes: np.ndarray, kinds: int) -> np.ndarray:
    """Return how many rows hold a smaller code, for each code up to `kinds` itself."""
    firsts = np.zeros(kinds + 1, np.int32)
    _accumulate(codes, firsts)
    return firsts


def list_occurrences(codes: np.ndarray, kinds: int) -> Occurrences:
    firsts = list_offsets(codes, kinds)
    rows = np.zeros(firsts[-1] + _SCAN, np.int32)  # `rank` reads past the last list
    _distribute(codes, firsts.copy(), rows)
    return Occurrences(rows, firsts)


@kernel
def _accumulate(codes: np.ndarray, firsts: np.ndarray) -> None:
    for row in range(len(codes)):
        firsts[np.uint32(codes[row] + 1)] += 1
    firsts[0] = 0
    for code in range(1, len(firsts)):
        firsts[code] += firsts[code - 1]


@kernel
def _distribute(codes: np.ndarray, ends: np.ndarray, rows: np.ndarray) -> None:
    for row in range(len(codes)):
        code = codes[row]
        if code >= 0:
            rows[np.uint32(ends[code])] = row
            ends[code] += 1


@inline
def rank(rows: np.ndarray, low: int, high: int, row: int) -> int:
    """Return the rank of a row, known to lie between `low` and `high` in one list."""
    base, size = np.int64(low), np.int64(high) - low
    while size > _SCAN:
        half = size >> 1
        base += half & ((np.int64(rows[np.uintp(base + half - 1)]) - row) >> 63)
        size -= half
    earlier = vec.bits(vec.less(vec.load(rows, base, _SCAN), row))
    return int(base + min(vec.lowest_bit(~earlier), size))
