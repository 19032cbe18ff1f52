"""Move operands into the lanes that the methods compute in, where the least sum always wins."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from minplus.runtime.lanes import lane_absent


def extremes(values: np.ndarray, absent: np.ndarray | None) -> tuple[Any, Any]:
    """The least and greatest present entry as Python numbers; zeros if there is none."""
    if absent is not None:
        values = values[~absent]
    return (values.min().item(), values.max().item()) if values.size else (0, 0)


@dataclass(frozen=True)
class Coded:
    """An operand whose lane values are `scale` times each entry's distance from `anchor`.

    Floats have an anchor of 0, and their infinities need not be flagged as `absent`.
    """

    values: np.ndarray
    absent: np.ndarray | None = None
    anchor: int = 0
    maximise: bool = False
    scale: int = 1

    def write(self, target: np.ndarray) -> None:
        """Fill an array of the operand's shape, whose type is a lane that holds every distance."""
        lane = target.dtype
        if lane.kind == "f":  # either zero turns -0.0 into 0.0
            anchor = np.array(0.0 if self.maximise else -0.0, lane)
        else:  # both terms may wrap in the lane, but their difference is right
            anchor = np.array(self.anchor).astype(lane)
        terms = (anchor, self.values) if self.maximise else (self.values, anchor)
        np.subtract(*terms, out=target, dtype=lane, casting="unsafe")
        if self.scale != 1:
            target *= self.scale
        if self.absent is not None:
            np.copyto(target, lane_absent(lane), where=self.absent)

    def in_lanes(self, lane: np.dtype) -> np.ndarray:
        target = np.empty(self.values.shape, lane)
        self.write(target)
        return target
