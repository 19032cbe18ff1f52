"""Scores as the engines see them: costs to minimise, in float64 or int64.

A float is a cost once multiplied by `sign`, which is exact. An integer becomes its distance from
the best entry of its argument, so that sums only grow, and stop at the lane's absent value.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from minplus.decoding.trellis import Ends
from minplus.product.operands import Operand
from minplus.runtime.arrays import read_only
from minplus.runtime.infinity import has_marker, infinity
from minplus.runtime.lanes import lane_absent
from minplus.runtime.memory import require_memory


def present(operand: Operand) -> np.ndarray:
    """Which entries are possible."""
    values = operand.values
    if not has_marker(values.dtype):
        return np.ones(values.shape, bool) if operand.mask is None else ~operand.mask
    unmarked = values != infinity(values.dtype, operand.semiring)
    return unmarked if operand.mask is None else unmarked & ~operand.mask


def extremes(operand: Operand) -> list[Any]:
    """The least and greatest possible entries as Python numbers; empty if there are none."""
    values = operand.values
    if operand.mask is None and values.size:
        ends = [values.min().item(), values.max().item()]
        if not has_marker(values.dtype) or infinity(values.dtype, operand.semiring) not in ends:
            return ends
    values = values[present(operand)]
    return [values.min().item(), values.max().item()] if values.size else []


@dataclass(frozen=True)
class Coding:
    """How one argument turns into costs; an integer `origin` is its best entry."""

    lane: np.dtype
    maximise: bool
    origin: int = 0

    @property
    def sign(self) -> Any:
        return self.lane.type(-1 if self.maximise and self.lane.kind == "f" else 1)

    def signed(self, operand: Operand) -> np.ndarray:
        """A C-order array that holds costs once multiplied by `sign`; floats may not be copied."""
        values = operand.converted(self.lane, self.lane, 1)
        if self.lane.kind == "f":
            return values
        gaps = self.origin - values if self.maximise else values - self.origin
        absent = lane_absent(self.lane)
        costs = np.minimum(gaps.view(np.uint64), np.uint64(absent)).view(np.int64)
        np.copyto(costs, absent, where=values == infinity(self.lane, operand.semiring))
        return read_only(costs)


class Reachability(Coding):
    """Every possible entry costs 0, so that a path costs 0 if there is one."""

    def signed(self, operand: Operand) -> np.ndarray:
        costs = np.where(present(operand), 0, self.sign * lane_absent(self.lane))
        return read_only(np.ascontiguousarray(costs))


@dataclass(frozen=True)
class Moves:
    """Transitions whose costs are `values * sign`: a matrix, or a list with its `ends`."""

    states: int
    values: np.ndarray
    sign: Any
    ends: Ends | None

    @property
    def absent(self) -> Any:
        return lane_absent(self.values.dtype)

    def require_matrices(self, count: float) -> None:
        what = f"a full matrix of the transitions between {self.states} states"
        advice = 'pass a sparse array, with method="sparse"'
        require_memory(count * 8 * self.states**2, what, advice)

    def as_matrix(self) -> "Moves":
        if self.ends is None:
            return self
        self.require_matrices(2)
        matrix = np.full((self.states, self.states), self.absent)
        np.minimum.at(matrix, self.ends, self.values * self.sign)
        return replace(self, values=read_only(matrix), sign=abs(self.sign), ends=None)

    def as_list(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The states from, the states to, and the costs."""
        if self.ends is not None:
            return *self.ends, self.values * self.sign
        possible = self.values != self.sign * self.absent
        require_memory(48 * int(possible.sum()), "a list of the possible transitions")
        sources, targets = possible.nonzero()
        return sources, targets, self.values[possible] * self.sign
