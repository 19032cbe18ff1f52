"""The most frequent value of many ranges, of a rolling window, or around each cell of a raster."""

from minplus.modes.api import mode_filter, range_mode, rolling_mode
from minplus.modes.result import Modes

__all__ = ["Modes", "mode_filter", "range_mode", "rolling_mode"]
