"""The most frequent value of many ranges, or of a rolling window."""

from minplus.modes.api import range_mode, rolling_mode
from minplus.modes.result import Modes

__all__ = ["Modes", "range_mode", "rolling_mode"]
