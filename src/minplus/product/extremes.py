"""One pass over a matrix that validates it and measures its rows and columns."""

import operator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from minplus.product.errors import InvalidEntryError
from minplus.runtime import vector as vec
from minplus.runtime.infinity import PRODUCT_SEMIRINGS, allowed_range, infinity
from minplus.runtime.jit import kernel
from minplus.runtime.sizes import ceil_div, round_up, spans
from minplus.runtime.threads import run_tasks

_TASK_ENTRIES = 2**20
_PADDING = 32  # the most lanes in two registers


@kernel
def _measure_rows(
    matrix: np.ndarray,
    rows: tuple[int, int],
    marker: float,
    ends: tuple[float, float],
    shifts: tuple[np.ndarray, np.ndarray],
    by_row: np.ndarray,
    by_column: np.ndarray,
) -> tuple[bool, bool]:
    """Record the extremes of matrix + shifts; return whether none is NaN, and all are whole."""
    width = vec.lanes(matrix, 2)
    bottom, top = ends
    blank = vec.splat(matrix, marker, width)
    valid = whole = vec.equal(blank, blank)
    everywhere = vec.bits(valid)
    columns, pitch = matrix.shape[1], by_column.shape[1]
    for row in range(rows[0], rows[1]):
        low, high = vec.splat(matrix, top, width), vec.splat(matrix, bottom, width)
        start = row * (matrix.strides[0] // matrix.itemsize)
        for first in range(0, columns, width):
            if first + width <= columns:
                values = vec.load(matrix, start + first, width)
            else:
                values = vec.load_partial(matrix, start + first, columns - first, blank)
            valid = vec.both(valid, vec.equal(values, values))
            whole = vec.both(whole, vec.equal(vec.floor(values), values))
            absent = vec.equal(values, marker)
            if len(shifts[0]):
                values = vec.add(values, vec.item(shifts[0], row))
            if len(shifts[1]):
                values = vec.add(values, vec.load_partial(shifts[1], first, columns - first, blank))
            for_low, for_high = vec.select(absent, top, values), vec.select(absent, bottom, values)
            low, high = vec.minimum(low, for_low), vec.maximum(high, for_high)
            if pitch:
                vec.store(by_column, first, vec.minimum(vec.load(by_column, first, width), for_low))
                highest = vec.maximum(vec.load(by_column, pitch + first, width), for_high)
                vec.store(by_column, pitch + first, highest)
        by_row[0, row], by_row[1, row] = vec.least(low), vec.greatest(high)
    return vec.bits(valid) == everywhere, vec.bits(whole) == everywhere


@dataclass(frozen=True)
class Extremes:
    """The least and greatest present entry of each row, or of each column."""

    low: np.ndarray
    high: np.ndarray
    whole: bool

    @cached_property
    def overall(self) -> tuple[Any, Any]:
        """The least and greatest entry of all, as Python numbers; zeros if there is none."""
        low, high = self.low.min().item(), self.high.max().item()
        return (low, high) if low <= high else (0, 0)

    @property
    def magnitude(self) -> Any:
        return max(map(abs, self.overall))

    @cached_property
    def spread(self) -> Any:
        """The largest difference within one line."""
        differences = self.high - self.low
        if differences.dtype.kind == "i":
            differences = differences.view(f"u{differences.itemsize}")
        return differences.max(where=self.low <= self.high, initial=0).item()

    def of_lines(self, lines: np.ndarray) -> "Extremes":
        return Extremes(self.low[lines], self.high[lines], self.whole)

    def anchors(self, maximise: bool) -> np.ndarray:
        """The best entry of each line; 0 for a line that has none."""
        return np.where(self.low <= self.high, self.high if maximise else self.low, 0) + 0


def measure(
    matrix: np.ndarray, semiring: str, threads: int, *, right: bool, shift: np.ndarray | None = None
) -> Extremes:
    """Measure the rows of a left operand or the columns of a right one, plus `shift` along k."""
    dtype, (rows, columns) = matrix.dtype, matrix.shape
    ends = infinity(dtype, "max-plus"), infinity(dtype)
    marker = infinity(dtype, semiring)
    none = np.empty(0, dtype)
    shift = none if shift is None else shift
    parts = spans(rows, ceil_div(_TASK_ENTRIES, columns))
    workers = min(threads, len(parts))
    by_row = np.empty((2, rows), dtype)
    by_column = np.empty((workers, 2, round_up(columns, _PADDING) if right else 0), dtype)
    by_column[:, 0], by_column[:, 1] = ends[1], ends[0]
    wholes = []

    def measure_part(part: int, worker: int) -> None:
        shifts = (shift, none) if right else (none, shift)
        valid, whole = _measure_rows(
            matrix, parts[part], marker, ends, shifts, by_row, by_column[worker]
        )
        if not valid:
            raise InvalidEntryError
        wholes.append(whole)

    run_tasks(measure_part, len(parts), workers)
    lowest, highest = allowed_range(dtype, semiring)
    if by_row[0].min() < lowest or by_row[1].max() > highest:
        raise InvalidEntryError
    if right:
        return Extremes(
            by_column[:, 0, :columns].min(0), by_column[:, 1, :columns].max(0), all(wholes)
        )
    return Extremes(by_row[0], by_row[1], all(wholes))


def may_overflow(left: Extremes, right: Extremes, semiring: str) -> bool:
    """Whether some entry of A combined with some entry of B could leave their type."""
    if PRODUCT_SEMIRINGS[semiring].is_bottleneck:
        return False
    combine = operator.mul if semiring == "max-times" else operator.add
    low, high = map(combine, left.overall, right.overall)
    dtype = left.low.dtype
    highest, lowest = allowed_range(dtype, "max-plus")[1], allowed_range(dtype, "min-plus")[0]
    return low < lowest.item() or high > highest.item()
