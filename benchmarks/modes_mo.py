"""The peer for arbitrary ranges: Mo's algorithm with rollback, compiled, on one thread.

It keeps one int64 per value, the count above the complemented code, so that one `max` tracks the
mode, its count and the tie rule without a branch. Indices are unsigned, which spares Numba's test
for negative ones, and codes are as narrow as they can be.
"""

import numba
import numpy as np
import pandas as pd

COPY = 1 << 32
# Blocks are this many times n / sqrt(q) rows long.
BLOCK_FACTOR = 0.8


@numba.njit(inline="always")
def _add(codes, tally, low, high, best):
    for row in range(np.uintp(low), np.uintp(high)):
        key = tally[codes[row]] + COPY
        tally[codes[row]] = key
        best = max(best, key)
    return best


@numba.njit(inline="always")
def _remove(codes, tally, low, high):
    for row in range(np.uintp(low), np.uintp(high)):
        tally[codes[row]] -= COPY


@numba.njit(cache=True)
def _solve(codes, empty, starts, stops, order, block):
    keys = np.empty(len(order), np.int64)
    tally = empty.copy()
    edge = reach = kept = 0
    for query in order:
        start, stop = starts[query], stops[query]
        if start >= edge:
            tally[:] = empty
            edge = reach = (start // block + 1) * block
            kept = 0
        if stop > reach:
            kept = _add(codes, tally, reach, stop, kept)
            reach = stop
        keys[query] = _add(codes, tally, start, min(edge, stop), kept)
        _remove(codes, tally, start, min(edge, stop))
    return keys


def mo_modes(values, starts, stops, block_factor=BLOCK_FACTOR):
    """Return the smallest mode of each range and its count, which is 0 if there is none."""
    codes, kinds = pd.factorize(values, sort=True)
    # Missing rows go to one more code, whose count starts too low ever to win.
    codes[codes < 0] = len(kinds)
    empty = COPY - 1 - np.arange(len(kinds) + 1)
    empty[-1] -= COPY * (len(codes) + 1)
    block = max(1, int(block_factor * len(codes) / np.sqrt(len(starts))))
    order = np.argsort(starts // block * (len(codes) + 1) + stops)
    codes = codes.astype(np.uint16 if len(kinds) < 2**16 else np.uint32)
    keys = _solve(codes, empty, starts, stops, order, block)
    return np.asarray(kinds).take(~keys & (COPY - 1), mode="clip"), keys >> 32
