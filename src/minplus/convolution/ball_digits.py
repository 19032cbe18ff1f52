"""Roll a ball under an 8- or 16-bit image in integer lanes, with the result that floats give.

The cast to the image's type keeps only the whole part of a sum. So of a drop's fraction it matters
only whether it is 0 (if sums can be negative), or close enough to 0 or 1 to be rounded away. The
few fractions that remain are ranked, and the rank becomes the last digit of an integer drop.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from minplus.convolution.coding import Coded, by_slabs
from minplus.convolution.solver import Solver
from minplus.convolution.window import Window
from minplus.runtime.lanes import narrowest_lane

_NEARLY_WHOLE = 2.0**-30  # a drop any further from a whole number never rounds to one in a sum
_MOST_FRACTIONS = 64  # with more, a table of all sums would be large


def _integer_drops(drops: np.ndarray, low: int, high: int) -> tuple[Coded, list[float]] | None:
    """The drops in a lane that holds the result, and the fraction that each last digit means."""
    outside = drops == np.inf
    fractions = np.where(outside, 0, drops)
    wholes = np.floor(fractions)
    fractions -= wholes
    is_plain, plain = fractions < 1 - _NEARLY_WHOLE, 0.5 if low < 0 else 0.0
    if low < 0:
        is_plain &= fractions > _NEARLY_WHOLE
    ranked = sorted({0.0, plain, *fractions[~is_plain].tolist()})
    if len(ranked) > _MOST_FRACTIONS:
        return None
    if len(ranked) > 1:
        fractions[is_plain] = plain
        wholes *= len(ranked)
        for fraction in ranked[1:]:
            wholes += fractions >= fraction
    # No result exceeds its own pixel, so even the lane's absent value may stand for a number.
    largest = (high - low) * len(ranked)
    lane: Any = narrowest_lane(largest - 1)
    return Coded(np.minimum(wholes, largest, out=wholes).astype(lane), outside), ranked


def in_integer_lanes(
    image: Coded, high: int, drops: np.ndarray, window: Window, solver: Solver
) -> np.ndarray | None:
    """The background of an image anchored at its least pixel; None if the drops need floats."""
    low, dtype = image.anchor, image.values.dtype.newbyteorder("=")
    coded = _integer_drops(drops, low, high) if drops.min() >= 0 else None
    if coded is None:
        return None
    kernel, ranked = coded
    best, _ = solver.solve(replace(image, scale=len(ranked)), kernel, window, kernel.values.dtype)
    background = best.view(dtype) if best.itemsize == dtype.itemsize else np.empty_like(best, dtype)
    is_usual = ranked in ([0], [0, 0.5])
    table = None if is_usual else (np.arange(low, high + 1)[:, None] + ranked).ravel()

    def decode(slab: slice) -> None:
        sums = best[slab]
        if table is not None:  # masked pixels may have any sum
            background[slab] = table[np.minimum(sums, (high - low) * len(ranked), out=sums)]
            return
        if low < 0:  # the cast rounds halves toward zero
            sums += sums < 2 * min(-low, high - low)
            sums >>= 1
        np.add(sums, dtype.type(low), out=background[slab], dtype=dtype, casting="unsafe")

    by_slabs(decode, best, solver.threads)
    return background
