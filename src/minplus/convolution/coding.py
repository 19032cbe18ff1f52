"""Move operands into the lanes that the methods compute in, where the least sum always wins."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from minplus.convolution.choice import SLAB_ENTRIES
from minplus.runtime.lanes import lane_absent
from minplus.runtime.sizes import ceil_div, spans
from minplus.runtime.threads import run_tasks


def by_slabs(work: Callable[[slice], object], array: np.ndarray, threads: int) -> None:
    """Share NumPy's passes over a large array among threads, as slices of its first axis."""
    if array.size < 2 * SLAB_ENTRIES:
        work(slice(None))
        return
    slabs = spans(len(array), ceil_div(len(array) * SLAB_ENTRIES, array.size))
    run_tasks(lambda slab, _: work(slice(*slabs[slab])), len(slabs), threads)


def extremes(values: np.ndarray, absent: np.ndarray | None, threads: int) -> tuple[Any, Any]:
    """The least and greatest present entry as Python numbers; zeros if there is none.

    Both are NaN if any entry is.
    """
    ends: list[Any] = []

    def measure(slab: slice) -> None:
        present = values[slab] if absent is None else values[slab][~absent[slab]]
        if present.size:
            ends.extend((present.min().item(), present.max().item()))

    by_slabs(measure, values, threads)
    if any(end != end for end in ends):
        return np.nan, np.nan
    return min(ends, default=0), max(ends, default=0)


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

    def write(self, target: np.ndarray, threads: int = 1) -> None:
        """Fill an array of the operand's shape, whose type is a lane that holds every distance."""
        lane = target.dtype
        if lane.kind == "f":  # either zero turns -0.0 into 0.0
            anchor = np.array(0.0 if self.maximise else -0.0, lane)
        else:  # both terms may wrap in the lane, but their difference is right
            anchor = np.array(self.anchor).astype(lane)

        def write_slab(slab: slice) -> None:
            part, values = target[slab], self.values[slab]
            terms = (anchor, values) if self.maximise else (values, anchor)
            np.subtract(*terms, out=part, dtype=lane, casting="unsafe")
            if self.scale != 1:
                part *= self.scale
            if self.absent is not None:
                np.copyto(part, lane_absent(lane), where=self.absent[slab])

        by_slabs(write_slab, target, threads)

    def in_lanes(self, lane: np.dtype) -> np.ndarray:
        target = np.empty(self.values.shape, lane)
        self.write(target)
        return target
