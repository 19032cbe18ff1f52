"""Stand a finite wall in for barred and hugely negative cells.

Prefix sums cannot pass -inf, and would lose everything else beside -1e300. Raising such cells to
-wall can only raise a box's sum, so a winner that holds none of them is the true winner.
"""

import math
import sys
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from minplus.runtime.memory import require_memory
from minplus.subarray.cells import Cells
from minplus.subarray.limits import Limits, trailing_minimum
from minplus.subarray.result import Box
from minplus.subarray.survey import Survey, survey

_LOSS_PER_GAIN = 256  # how far the walls together may outweigh the positive cells


def power_of_two_above(value: float) -> float:
    return math.inf if value >= 2.0**1023 else 2.0 ** math.frexp(value)[1]


def _worst_loss(cells: Cells, least: tuple[int, ...]) -> float:
    """How far below 0 the winner may be forced; infinite if every box holds a barred cell."""
    require_memory(24 * cells.values.size, "finding room for a box of min_shape")
    lowest = cells.read()
    for side in least:
        lowest = np.moveaxis(trailing_minimum(lowest, side)[side - 1 :], 0, -1)
    depth = max(-float(lowest.max()), 0.0)
    return depth if depth == math.inf else min(depth * math.prod(least), sys.float_info.max)


def search_within_walls(
    cells: Cells,
    found: Survey,
    limits: Limits,
    search: Callable[[Cells, Survey], Box],
    threads: int,
) -> Box | None:
    """Run `search` on finite cells of a moderate range, again if the first wall proves too low.

    Return None if no box within the limits keeps off the barred cells.
    """
    is_lopsided = found.loss > _LOSS_PER_GAIN * found.gain
    deep_cells = cells.values.size if is_lopsided else max(found.barred, 1)
    height = 2 * max(found.highest, found.gain * min(1, _LOSS_PER_GAIN / deep_cells))
    forced = 0.0
    if not limits.allows_one_cell and (found.barred or is_lopsided):
        if (forced := _worst_loss(cells, limits.least)) == math.inf:
            return None
        height = max(height, 2 * forced) or min(found.finest, 1.0)
    if not found.barred and not (is_lopsided and found.lowest < -2 * height):
        return search(cells, found)
    while True:
        wall = min(power_of_two_above(height) * cells.unit, sys.float_info.max)
        walled = replace(cells, wall=wall)
        box = search(walled, survey(walled, threads))
        inside = survey(walled[box.slices], threads)
        if inside.lowest > -wall / cells.unit:
            return box
        if wall == sys.float_info.max:
            raise OverflowError("the sums around the excluded cells are too large for float64")
        # Without one cell a box falls into two boxes per axis, none better than this winner.
        winning = inside.gain - inside.loss + 2.0**-20 * inside.gain
        height = max(2 * height, 2 * len(cells.shape) * (winning + forced))
