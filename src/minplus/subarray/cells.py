"""Read any array as float64, a cache-sized block at a time, without copying the whole."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from minplus.runtime.arrays import read_only

BLOCK_CELLS = 2**17
HUGE = 2.0**900  # sums of larger cells could overflow


class NotANumberError(Exception):
    """Some cell is NaN or +inf. The public function, which knows the caller's axes, says which."""


def blocks(shape: Sequence[int], size: int = BLOCK_CELLS) -> list[tuple[slice, ...]]:
    """Cut a shape into boxes of at most `size` cells, each one run of cells in C order."""
    cuts = []
    for length in reversed(shape):
        step = max(1, min(size, length))
        cuts.append([slice(low, min(low + step, length)) for low in range(0, length, step)])
        size //= max(length, 1)
    return list(itertools.product(*reversed(cuts)))


def rounding_slack(mass: float, axes: int, steps: int) -> float:
    """How far the difference of two boxes' sums, taken from float64 prefix sums, may be off.

    A prefix sum is rounded once in each of its `steps`, and a box has 2**axes corners. `mass` is
    the sum of the cells' magnitudes.
    """
    return max(2.0 ** (axes - 51) * (steps + 16) * mass, math.ulp(0.0))


@dataclass(frozen=True)
class Cells:
    """An array and the rules by which its entries become the numbers that are summed."""

    values: np.ndarray
    zeroed: np.ndarray | None = None  # flags the cells that read as 0
    barred: np.ndarray | None = None  # flags the cells that read as -inf
    nan: float | None = None  # what NaN reads as; None leaves it to be refused
    wall: float = math.inf  # cells below -wall read as -wall
    unit: float = 1.0  # divides every cell, after the wall

    @property
    def shape(self) -> tuple[int, ...]:
        return self.values.shape

    @property
    def holds_floats(self) -> bool:
        return self.values.dtype.kind == "f"

    def rearranged(self, change: Callable[[np.ndarray], np.ndarray]) -> "Cells":
        """Apply one selection or transposition to the values and their flags."""
        zeroed, barred = (
            flags if flags is None else change(flags) for flags in (self.zeroed, self.barred)
        )
        return Cells(change(self.values), zeroed, barred, self.nan, self.wall, self.unit)

    def __getitem__(self, index: Any) -> "Cells":
        return self.rearranged(lambda array: array[index])

    def transposed(self, order: Sequence[int]) -> "Cells":
        return self.rearranged(lambda array: array.transpose(order))

    def in_memory_order(self) -> "Cells":
        """The axes sorted so that reading in C order follows memory."""
        order = np.argsort([-abs(stride) for stride in self.values.strides], kind="stable")
        return self.transposed(order.tolist())

    def read(self) -> np.ndarray:
        """All cells as read-only float64 in C order. Integers past 2**53 are rounded."""
        has_nan_rule = self.nan is not None and self.holds_floats
        is_flagged = self.zeroed is not None or self.barred is not None
        if not (has_nan_rule or is_flagged or self.wall < math.inf or self.unit != 1):
            return read_only(np.require(self.values, np.float64, ["C", "A"]))
        block = self.values.astype(np.float64, order="C")
        if self.nan is not None and self.holds_floats:
            np.copyto(block, self.nan, where=np.isnan(block))
        if self.zeroed is not None:
            np.copyto(block, 0.0, where=self.zeroed)
        if self.barred is not None:
            np.copyto(block, -np.inf, where=self.barred)
        if self.wall < math.inf:
            np.maximum(block, -self.wall, out=block)
        if self.unit != 1:
            block /= self.unit
        return read_only(block)

    def read_exactly(self) -> list[np.ndarray]:
        """Float64 arrays that add up, with no rounding, to the cells before `unit` divides them."""
        rounded = replace(self, unit=1.0).read()
        if self.holds_floats or self.values.dtype.itemsize < 8:
            return [rounded]
        low = self.values & 2047
        is_own_value = rounded >= -self.wall
        is_own_value &= rounded == self.values.astype(np.float64)
        return [
            np.where(is_own_value, (self.values - low).astype(np.float64), rounded),
            np.where(is_own_value, low.astype(np.float64), 0.0),
        ]
