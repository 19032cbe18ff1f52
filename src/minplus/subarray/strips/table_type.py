"""Choose the type in which a table of prefix sums is kept."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from minplus.subarray.cells import Cells, rounding_slack
from minplus.subarray.strips.table import Table
from minplus.subarray.survey import Survey, common_unit

_BOUND_PER_MASS = 4  # a bound adds up four prefix sums


class Lanes(NamedTuple):
    cells: Cells  # with the unit in which the table counts
    dtype: type
    slack: float  # how far the difference of two computed sums may be off; 0 if they are exact
    room: float = 0.0  # how much larger than their own reach the bounds may grow


def narrowest_lanes(cells: Cells, found: Survey) -> Lanes:
    axes = len(cells.shape)
    unit = common_unit(cells, found, found.mass * 2.0 ** (axes - 52)) if cells.unit == 1 else None
    if unit is not None:
        reach = _BOUND_PER_MASS * (found.mass / unit + 1)
        dtype, limit = (np.int32, 2**31) if reach < 2**31 else (np.float64, 2**53)
        return Lanes(replace(cells, unit=unit), dtype, 0.0, limit - reach)
    slack = rounding_slack(found.mass, axes, sum(cells.shape))
    return Lanes(cells, np.float64, slack, 16 * found.mass)


def int64_lanes(rounded: Lanes, found: Survey, table: Table) -> Lanes | None:
    """Exact lanes for floats whose prefix sums stay small, as those of a periodic pattern do.

    They leave no room for the sums that bounds add up, so every tile must be scanned.
    """
    cells = rounded.cells
    reach = max(float(table.planes.max()), -float(table.planes.min())) + rounded.slack
    least = reach * 2.0 ** (len(cells.shape) - 62)
    unit = common_unit(cells, found, least) if cells.unit == 1 else None
    # Only a power of two is sure to leave quotients that float64 can hold.
    if unit is None or math.frexp(unit)[0] != 0.5:
        return None
    return Lanes(replace(cells, unit=unit), np.int64, 0)
