"""Calls just too large for the NumPy paths, which between them compile the kernels of the modes."""

from collections.abc import Callable

import numpy as np

from minplus.modes.api import mode_filter, range_mode, rolling_mode
from minplus.modes.choice import SMALL_ROWS


def _columns() -> None:
    rows = np.arange(2 * SMALL_ROWS)
    rolling_mode(rows % 3, 99, by=rows % 2)
    rolling_mode(rows % 3, "2s", on=rows.astype("M8[s]"), by=rows % 2)
    range_mode(rows % 3, [0, 1], [9, 5], method="blocks")
    for dtype in (np.int32, np.int64):
        range_mode(rows.astype(dtype), [0], [len(rows)])


def _paper() -> None:
    range_mode([0, 0, 0, 0, 0, 1, 2, 0, 0], [0, 4], [9, 7], method="subcubic")


def _rasters() -> None:
    for kinds, size in (99, 3), (99, 17), (999, 3):
        mode_filter(np.arange(10**4).reshape(100, 100) % kinds, size)


WARMUPS: dict[str, Callable[[], object]] = {
    "range and rolling mode": _columns,
    "subcubic range mode": _paper,
    "majority filter": _rasters,
}
