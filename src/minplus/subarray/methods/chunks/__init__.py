"""The `kadane` method under limits, for a line or a thin array, with no table of the whole.

The last axis is cut into chunks. Short boxes lie in one chunk and its overlap with the next. For
long ones, the least prefix sum of one chunk and the greatest of another bound all boxes between
the two, and only pairs of chunks that can win are read again.
"""

from minplus.subarray.methods.chunks.pairs import search

__all__ = ["search"]
