"""Small convolutions in NumPy, which need no compiling."""

import numpy as np

from minplus.convolution.choice import SMALL_BATCH_SUMS
from minplus.convolution.window import Shape, Window
from minplus.runtime.lanes import lane_absent
from minplus.runtime.sizes import ceil_div, spans


def _needed(source: np.ndarray, taps: Shape, window: Window, fill: np.ndarray) -> np.ndarray:
    """The entries that the window's sums use, with `fill` for those outside the source."""
    shape, given, placed = [], [], []
    for length, reach, start, count in zip(source.shape, taps, *window, strict=True):
        first = start - reach + 1
        shape.append(count + reach - 1)
        given.append(slice(max(first, 0), max(min(start + count, length), 0)))
        placed.append(slice(given[-1].start - first, given[-1].stop - first))
    padded = np.full(shape, fill)
    padded[tuple(placed)] = source[tuple(given)]
    return padded


def convolve_small(
    a: np.ndarray, kernel: np.ndarray, window: Window, witness: bool
) -> tuple[np.ndarray, np.ndarray | None]:
    """Each entry of the smaller operand adds to one stretch of the larger, padded and flattened."""
    lane, absent, swapped = a.dtype, lane_absent(a.dtype), kernel.size > a.size
    wide = np.dtype(f"u{2 * lane.itemsize}") if lane.kind == "u" else lane  # NumPy cannot saturate
    source, taps = (kernel, a) if swapped else (a, kernel)
    padded = _needed(source, taps.shape, window, np.array(absent, wide))
    places = np.arange(padded.size).reshape(padded.shape)
    results = places[tuple(map(slice, window.shape))]
    length = int(results.flat[-1]) + 1
    stretches = np.lib.stride_tricks.sliding_window_view(padded.ravel(), length)
    # Positions in `a` come in rising order, so that the first to win keeps a tie.
    order = np.flatnonzero(taps < absent)[:: 1 if swapped else -1]
    shifts, addends = (
        places[tuple(map(slice, taps.shape))].ravel()[::-1][order],
        taps.ravel()[order],
    )
    best, winners = np.full(length, absent, wide), np.zeros(length if witness else 0, np.intp)
    with np.errstate(over="ignore"):
        for first, stop in spans(len(order), ceil_div(SMALL_BATCH_SUMS, length)):
            sums = stretches[shifts[first:stop]]
            sums += addends[first:stop, None]
            least = sums.min(axis=0)
            if witness:
                np.copyto(winners, first + sums.argmin(axis=0), where=least < best)
            np.minimum(best, least, out=best)
    best = best[results].astype(lane, copy=False)
    if not witness:
        return best, None
    indices, present = np.full(window.shape, -1), best < absent
    won = winners[results[present]]
    if swapped:
        indices[present] = order[won]
    else:
        positions = _needed(np.arange(a.size).reshape(a.shape), taps.shape, window, np.array(-1))
        indices[present] = positions.ravel()[results[present] + shifts[won]]
    return best, indices
