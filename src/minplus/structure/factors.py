"""Low-rank factors for every block of a matrix, and the approximation L that they stand for."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from minplus.structure.grid import Grid

# Exact work adds up to sixteen terms of this size in an int64.
LIMIT_BITS = 58
LIMIT = 2**LIMIT_BITS
_SLAB_ENTRIES = 2**16


def magnitude(values: np.ndarray) -> int:
    """The largest absolute value of an integer array."""
    return max(int(values.max(initial=0)), -int(values.min(initial=0)))


def peaks(grid: Grid, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The largest size of each component of x, and of y, in each block."""
    return (
        grid.reduce_rows(np.maximum, np.abs(x, dtype=np.float64)),
        grid.reduce_columns(np.maximum, np.abs(y, dtype=np.float64)),
    )


@dataclass(frozen=True, eq=False)
class Factors:
    """In block (K, J), L[k, j] is x[J, k] · y[K, j] / 2**shift, for integers rounded half up.

    The paper has no shift. It lets integer factors follow a real least-squares fit, and changes
    nothing else: rounding is monotone, so a minimum or a half-space stays one.
    """

    grid: Grid
    x: np.ndarray
    y: np.ndarray
    shift: int = 0

    @classmethod
    def in_fixed_point(cls, grid: Grid, x: np.ndarray, y: np.ndarray, largest: int) -> "Factors":
        """Integer factors close to real ones, for a matrix with entries up to `largest` in size."""
        x_roots, y_roots = map(np.sqrt, peaks(grid, x, y))
        roots = x_roots * y_roots
        size = max(float((roots**2).sum(axis=2).max(initial=1)), largest)
        _require_room(size)
        # Rounding moves a product by about root / 2**(shift / 2); aim at an eighth in all.
        wanted = math.ceil(2 * math.log2(8 * roots.sum(axis=2).max(initial=1)))
        shift = max(0, min(wanted, LIMIT_BITS - 1 - math.ceil(math.log2(size))))
        scaled = []
        for factor, own, other, spread in (
            (x, x_roots, y_roots, grid.over_rows),
            (y, y_roots, x_roots, grid.over_columns),
        ):
            balance = np.divide(other, own, out=np.zeros_like(own), where=own > 0)
            scaled.append(np.rint(factor * spread(balance) * 2 ** (shift / 2)).astype(np.int64))
        return cls(grid, scaled[0], scaled[1], shift)

    @property
    def rank(self) -> int:
        return self.x.shape[2]

    @property
    def half(self) -> int:
        """What is added before the shift, to round to nearest."""
        return (1 << self.shift) >> 1

    def negated(self) -> "Factors":
        return replace(self, x=-self.x)

    def slabs(self) -> Iterator[tuple[slice, np.ndarray]]:
        """L, a few rows at a time."""
        grid = self.grid
        band_of_row = np.repeat(np.arange(len(grid.heights)), grid.heights)
        step = 1 + _SLAB_ENTRIES // (self.y.shape[1] + 1)
        for start in range(0, len(band_of_row), step):
            rows = slice(start, start + step)
            slab = sum(
                grid.over_columns(self.x[:, rows, part].T) * self.y[band_of_row[rows], :, part]
                for part in range(self.rank)
            )
            yield rows, np.asarray((slab + self.half) >> self.shift if self.shift else slab)

    def error(self, values: np.ndarray, present: np.ndarray) -> int | float:
        """The paper's W: the largest distance between L and an entry that is present."""
        if values.dtype.kind == "i":
            x_peaks, y_peaks = peaks(self.grid, self.x, self.y)
            products = np.maximum(x_peaks * y_peaks, np.maximum(x_peaks, y_peaks))
            _require_room(float(products.sum(axis=2).max(initial=0)))
            _require_room(max(magnitude(values[present]), 1) << self.shift)
        worst = values.dtype.type(0)
        with np.errstate(over="ignore", invalid="ignore"):
            for rows, slab in self.slabs():
                worst = np.abs(values[rows] - slab).max(where=present[rows], initial=worst)
        return math.inf if np.isnan(worst) else worst.item()


def _require_room(size: float) -> None:
    if not size <= LIMIT:
        raise OverflowError(
            f"the model of b needs numbers as large as {size:.3g}, and exact arithmetic with "
            f"integer factors ends at 2**{LIMIT_BITS}"
        )
