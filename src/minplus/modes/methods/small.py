"""Small jobs in plain NumPy, which answer at once because nothing is compiled."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from minplus.modes.choice import SMALL_KINDS
from minplus.modes.neighbourhoods import Padded
from minplus.modes.result import NO_MODE
from minplus.runtime.sizes import round_up


def small_modes(
    codes: np.ndarray,
    kinds: int,
    starts: np.ndarray,
    stops: np.ndarray,
    threads: int,
    advance: Callable[[float], None],
) -> np.ndarray:
    """Return the key of each range's mode from a table of running counts, for under 2**15 rows."""
    is_listed = np.ones(kinds + 1, bool)  # slot 0 stands for a missing row
    keys = np.full(len(starts), NO_MODE)
    if kinds > SMALL_KINDS:
        # Values that occur once need no count: the least value of a range wins unless one repeats.
        is_listed = np.bincount(codes + 1, minlength=kinds + 1) > 1
        ones = np.append(np.where(codes < 0, NO_MODE, 2 * NO_MODE + 1 - codes.astype(np.int64)), 0)
        least = np.maximum.reduceat(ones, np.stack([starts, stops], axis=1).ravel())[::2]
        np.copyto(keys, least, where=starts < stops)
    is_listed[0] = False
    if len(listed := is_listed[1:].nonzero()[0]):
        width = round_up(len(listed), 4)
        table = np.zeros((len(codes) + 1, width), np.int16)
        slots = codes + 1
        cells = (is_listed.cumsum() - 1).take(slots) + np.arange(width, table.size, width)
        table.ravel()[cells[is_listed.take(slots)]] = 1
        words = table.view(np.int64)  # four counts are added at once, and none carries
        np.add.accumulate(words, out=words)
        counts = table.take(stops, axis=0)
        counts -= table.take(starts, axis=0)
        winners = counts.argmax(axis=1)
        most = counts.take(winners + np.arange(0, counts.size, width)).astype(np.int64)
        np.maximum(keys, (most << 32) + (NO_MODE - listed).take(winners), out=keys)
    advance(len(keys))
    return keys


def filter_tile(padded: Padded) -> tuple[np.ndarray, np.ndarray]:
    """Count every label around every cell, from int32 codes."""
    slots = padded.codes.ravel() + 1  # slot 0 gathers what is missing
    cells = padded.origin + np.ravel_multi_index(
        tuple(np.indices(padded.shape)), padded.codes.shape
    )
    cells, numbers, width = cells.ravel(), np.arange(cells.size), padded.kinds + 1
    seen = slots[cells[:, None] + padded.window.cells] + numbers[:, None] * width
    tally = np.bincount(seen.ravel(), minlength=cells.size * width).reshape(-1, width)
    tally[:, 0] = 0
    best = tally.argmax(axis=1)
    most = tally[numbers, best]
    if padded.prefers_center:
        best = np.where(tally[numbers, slots[cells]] == most, slots[cells], best)
    return (best - 1).reshape(padded.shape), most.reshape(padded.shape)
