"""Small jobs in plain NumPy, which answer at once because nothing is compiled."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from minplus.modes.neighbourhoods import Padded
from minplus.modes.result import NO_MODE


def small_modes(
    codes: np.ndarray,
    kinds: int,
    starts: np.ndarray,
    stops: np.ndarray,
    threads: int,
    advance: Callable[[float], None],
) -> np.ndarray:
    """Return the key of each range's mode from a table of running counts, for under 2**15 rows."""
    # One copy of the least value is the mode unless some value repeats, so only those are counted.
    ones = np.append(np.where(codes < 0, NO_MODE, 2 * NO_MODE + 1 - codes.astype(np.int64)), 0)
    least = np.maximum.reduceat(ones, np.stack([starts, stops], axis=1).ravel())[::2]
    keys = np.where(starts < stops, least, NO_MODE)
    repeats = np.bincount(codes + 1, minlength=kinds + 1) > 1
    repeats[0] = False
    if len(repeated := np.flatnonzero(repeats[1:])):
        rows = np.flatnonzero(repeats[codes + 1])
        table = np.zeros((len(codes) + 1, -(-len(repeated) // 4) * 4), np.int16)
        table[rows + 1, repeats.cumsum()[codes[rows] + 1] - 1] = 1
        words = table.view(np.int64)  # four counts are added at once, and none carries
        np.cumsum(words, axis=0, out=words)
        counts = table.take(stops, axis=0)
        counts -= table.take(starts, axis=0)
        winners = counts.argmax(axis=1)
        most = counts[np.arange(len(winners)), winners].astype(np.int64)
        np.maximum(keys, (most << 32) + NO_MODE - repeated[winners], out=keys)
    advance(len(keys))
    return keys


def filter_tile(
    padded: Padded, tile: tuple[slice, ...], winners: np.ndarray, counts: np.ndarray
) -> None:
    """Count every label around every cell."""
    cells = padded.positions(tile)
    codes = padded.codes.ravel()
    # Slot 0 gathers what is missing.
    slots = np.where(codes == padded.missing, 0, codes.astype(np.intp) + 1)
    width, numbers = int(slots.max()) + 1, np.arange(cells.size)
    seen = slots[cells.reshape(-1, 1) + padded.window.cells] + numbers[:, None] * width
    tally = np.bincount(seen.ravel(), minlength=cells.size * width).reshape(-1, width)
    tally[:, 0] = 0
    best = tally.argmax(axis=1)
    if padded.prefers_center:
        own = slots[cells.ravel()]
        best = np.where((tally[numbers, own] == tally[numbers, best]) & (best > 0), own, best)
    winners[tile] = (best - 1).reshape(cells.shape)
    counts[tile] = tally[numbers, best].reshape(cells.shape)
