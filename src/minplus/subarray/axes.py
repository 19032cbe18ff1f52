"""Order the axes by length for a method, as its cost is quadratic in all but the last."""

import numpy as np

from minplus.subarray.cells import Cells
from minplus.subarray.limits import Limits
from minplus.subarray.result import Box


def longest_last(cells: Cells, limits: Limits) -> tuple[Cells, Limits, np.ndarray]:
    """The cells and limits in that order, and the `rank` of a key's positions."""
    axes = len(cells.shape)
    order = sorted(range(axes), key=cells.shape.__getitem__)
    rank = np.array([first + order.index(axis) for first in (0, axes) for axis in range(axes)])
    return cells.transposed(order), limits.of_axes(order), rank


def as_box(key: np.ndarray, rank: np.ndarray) -> Box:
    """A method's key in the caller's order of axes."""
    corners = key[rank].tolist()
    return Box(tuple(corners[: len(rank) // 2]), tuple(corners[len(rank) // 2 :]))


def first_key(keys: np.ndarray, rank: np.ndarray) -> np.ndarray:
    """The row that wins a tie.

    A key is a start corner and a stop corner, with the axes in an engine's order. `rank` lists its
    positions in the caller's order, which is how the tie rule reads them.
    """
    return keys[np.lexsort(keys[:, rank[::-1]].T)[0]]
