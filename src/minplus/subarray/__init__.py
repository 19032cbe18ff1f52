"""The box with the greatest sum, in any number of dimensions."""

from minplus.subarray.api import max_subarray, max_subarrays
from minplus.subarray.result import Subarray

__all__ = ["Subarray", "max_subarray", "max_subarrays"]
