"""Small convolutions in NumPy, which need no compiling."""

import itertools

import numpy as np

from minplus.convolution.window import Window
from minplus.runtime.lanes import lane_absent


def _overlaps(start: int, count: int, length: int, taps: int) -> list[tuple[int, slice, slice]]:
    """Along one axis: each tap, the results that it reaches, and the entries that it adds to."""
    found = []
    for tap in range(max(start - length + 1, 0), min(start + count, taps)):
        shift = tap - start
        first, stop = max(shift, 0), min(length + shift, count)
        found.append((tap, slice(first, stop), slice(first - shift, stop - shift)))
    return found


def convolve_small(
    a: np.ndarray, kernel: np.ndarray, window: Window, witness: bool
) -> tuple[np.ndarray, np.ndarray | None]:
    """Shift the larger operand by each entry of the smaller."""
    lane, swapped = a.dtype, kernel.size > a.size
    absent, wide = lane_absent(lane), np.promote_types(lane, np.int32) if lane.kind == "u" else lane
    places = np.arange(a.size if witness else 0).reshape(a.shape if witness else 0)
    source, taps = (x.astype(wide, copy=False) for x in ((kernel, a) if swapped else (a, kernel)))
    best = np.full(window.shape, absent, wide)
    indices = np.full(window.shape, -1) if witness else None
    axes = map(_overlaps, window.start, window.shape, source.shape, taps.shape)
    # Positions in `a` come in rising order, so that the first to win keeps a tie.
    with np.errstate(over="ignore"):
        for overlap in itertools.product(*(axis if swapped else axis[::-1] for axis in axes)):
            tap, reached, added = zip(*overlap, strict=True)
            if taps[tap] < absent:
                sums, part = source[added] + taps[tap], best[reached]
                if indices is not None:
                    winners = places[tap if swapped else added]
                    np.copyto(indices[reached], winners, where=sums < part)
                np.minimum(part, sums, out=part)
    return best.astype(lane, copy=False), indices
