"""The form in which kernels take a graph."""

from typing import Any, NamedTuple

import numpy as np

from minplus.graph.arcs import Arcs


class ArcArrays(NamedTuple):
    """The arcs of node u lie from `offsets[u]` to `offsets[u + 1]`."""

    offsets: np.ndarray
    heads: np.ndarray  # empty for a matrix, where an arc's head is its place in the row
    weights: np.ndarray
    absent: Any  # the weight that stands for no arc

    @classmethod
    def of(cls, arcs: Arcs) -> "ArcArrays":
        return cls(*arcs.arrays, arcs.absent)
