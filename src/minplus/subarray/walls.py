"""Stand a finite wall in for barred and hugely negative cells.

Prefix sums cannot pass -inf, and would lose everything else beside -1e300. Raising such cells to
-wall can only raise a box's sum, so a winner that holds none of them is the true winner.
"""

import math
import sys
from collections.abc import Callable
from dataclasses import replace

from minplus.subarray.cells import Cells
from minplus.subarray.result import Box
from minplus.subarray.survey import Survey, survey

_LOSS_PER_GAIN = 256  # how far the walls together may outweigh the positive cells


def power_of_two_above(value: float) -> float:
    return math.inf if value >= 2.0**1023 else 2.0 ** math.frexp(value)[1]


def search_within_walls(
    cells: Cells, found: Survey, search: Callable[[Cells, Survey], Box], threads: int
) -> Box:
    """Run `search` on finite cells of a moderate range, twice if the first wall proves too low."""
    is_lopsided = found.loss > _LOSS_PER_GAIN * found.gain
    deep_cells = cells.values.size if is_lopsided else max(found.barred, 1)
    height = 2 * max(found.highest, found.gain * min(1, _LOSS_PER_GAIN / deep_cells))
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
        height = max(2 * height, 2 * len(cells.shape) * winning)
