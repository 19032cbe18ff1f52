"""The dense kernel for engines that already hold their data in lanes."""

import numpy as np

from minplus.product.coding import Coding, Offsets
from minplus.product.dense import multiply_dense
from minplus.runtime.lanes import lane_absent


def relax(c: np.ndarray, a: np.ndarray, b: np.ndarray, *, threads: int) -> None:
    """Set c = min(c, a ⋆ b), unchecked, on 2-D views of one lane type with contiguous rows.

    `c` may be `b`. If it is `a`, later columns may be computed from entries already lowered.
    """
    if c.size and len(b):
        zeros = np.zeros(max(*a.shape, b.shape[1]), c.dtype)
        offsets = Offsets(zeros, zeros)
        coding = Coding(c.dtype, lane_absent(c.dtype), False, offsets, offsets)
        multiply_dense(a, b, coding, c, None, threads, lambda _: None, merge=True)
