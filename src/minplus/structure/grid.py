"""The partition of a matrix into blocks, which may be ragged."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from minplus.runtime.arrays import whole_number

Block = int | Sequence[int | Sequence[int]]


def _cuts(sizes: int | tuple[int, ...], length: int, axis: str) -> np.ndarray:
    if isinstance(sizes, int):
        return np.append(np.arange(0, length, min(sizes, length + 1)), length)
    if sum(sizes) != length:
        raise ValueError(f"the block sizes add up to {sum(sizes)}, but b has {length} {axis}")
    return np.cumsum((0, *sizes))


def _sizes(value: Any) -> int | tuple[int, ...]:
    if np.iterable(value):
        return tuple(whole_number("block", size, 1) for size in value)
    return whole_number("block", value, 1)


@dataclass(frozen=True, eq=False)
class Grid:
    """Block (K, J) spans rows `row_cuts[K]:row_cuts[K + 1]`, and columns likewise."""

    block: Block
    row_cuts: np.ndarray
    column_cuts: np.ndarray

    @classmethod
    def of(cls, shape: tuple[int, ...], block: Any) -> "Grid":
        """Read `block`: a side, or a (rows, columns) pair of sides or of lists of sizes."""
        if not np.iterable(block):
            block = heights = widths = _sizes(block)
        elif len(axes := tuple(block)) == 2:
            block = heights, widths = _sizes(axes[0]), _sizes(axes[1])
        else:
            raise ValueError(
                "block must be a side, or a (rows, columns) pair of sides or of lists of sizes, "
                f"not {block!r}"
            )
        return cls(block, _cuts(heights, shape[0], "rows"), _cuts(widths, shape[1], "columns"))

    @property
    def heights(self) -> np.ndarray:
        return self.row_cuts[1:] - self.row_cuts[:-1]

    @property
    def widths(self) -> np.ndarray:
        return self.column_cuts[1:] - self.column_cuts[:-1]

    def factor_shapes(self, rank: int) -> tuple[tuple[int, int, int], tuple[int, int, int]]:
        """The shapes of x and y: a vector for each row, and for each column, of each block."""
        return (
            (len(self.column_cuts) - 1, int(self.row_cuts[-1]), rank),
            (len(self.row_cuts) - 1, int(self.column_cuts[-1]), rank),
        )

    def bands(self) -> Iterator[slice]:
        """The rows of each row of blocks."""
        cuts = self.row_cuts.tolist()
        return map(slice, cuts, cuts[1:])

    def over_rows(self, per_block: np.ndarray) -> np.ndarray:
        """Spread a table indexed by (K, J) into the shape of x."""
        return np.repeat(per_block.swapaxes(0, 1), self.heights, axis=1)

    def over_columns(self, per_block: np.ndarray) -> np.ndarray:
        """Spread a table indexed by (K, J) into the shape of y."""
        return np.repeat(per_block, self.widths, axis=1)

    def reduce_rows(self, operation: np.ufunc, x: np.ndarray) -> np.ndarray:
        """Reduce an array shaped like x to a table indexed by (K, J)."""
        return operation.reduceat(x, self.row_cuts[:-1], axis=1).swapaxes(0, 1)

    def reduce_columns(self, operation: np.ufunc, y: np.ndarray) -> np.ndarray:
        """Reduce an array shaped like y to a table indexed by (K, J)."""
        return operation.reduceat(y, self.column_cuts[:-1], axis=1)
