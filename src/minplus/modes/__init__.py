"""The most frequent value of many ranges, or of a rolling window."""

from minplus.modes.api import range_mode
from minplus.modes.result import Modes
from minplus.modes.rolling import rolling_mode

__all__ = ["Modes", "range_mode", "rolling_mode"]
