"""Stacks of modest matrices: a register tile that reads them in place and carries its witnesses.

It checks nothing. So it serves only entries known to be valid, whose terms cannot overflow and
whose marker absorbs: floats, and integers in the semirings that do not add.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from minplus.product.operations import OPERATIONS, Operations, apply
from minplus.runtime import vector as vec
from minplus.runtime.host import VECTOR_REGISTERS
from minplus.runtime.infinity import infinity
from minplus.runtime.jit import inline, kernel
from minplus.runtime.sizes import ceil_div, spans
from minplus.runtime.threads import run_tasks

_ROWS = 4
_REGISTERS = VECTOR_REGISTERS // 16  # half of all registers hold values and witnesses
_TASK_SUMS = 2**22

Best = tuple[vec.Vector, vec.Vector]  # values, and the k that gave them


class Stacks(NamedTuple):
    a: np.ndarray  # (any, rows, depth)
    b: np.ndarray  # (any, depth, columns)
    picks: np.ndarray  # (results, 2): the matrices of a and b that make each result
    values: np.ndarray  # (results, rows, columns)
    indices: np.ndarray  # likewise, int64; or empty if they are not wanted

    @classmethod
    def of(
        cls,
        a: np.ndarray,
        b: np.ndarray,
        picks: np.ndarray,
        values: np.ndarray,
        indices: np.ndarray | None,
    ) -> "Stacks":
        return cls(
            a, b, picks, values, np.empty((0, 0, 0), np.int64) if indices is None else indices
        )


@inline
def _consider(best: Best, left: float, right: vec.Vector, k: vec.Vector, ring: Operations) -> Best:
    chosen = apply(ring.choose, best[0], apply(ring.combine, right, left))
    # A tie keeps the old bits, and comparing bits leaves the float units to the rest.
    wins = vec.differs(vec.reinterpret(chosen, k), vec.reinterpret(best[0], k))
    return chosen, vec.select(wins, k, best[1])


@kernel
def _multiply_bands(
    stacks: Stacks, bands: tuple[int, int], marker: float, ring: Operations, index: np.ndarray
) -> None:
    """Write a range of the results' bands of four rows. `index` has integers as wide as a value."""
    a, b, picks, values, indices = stacks
    width = vec.lanes(a, _REGISTERS)
    (_, rows, columns), depth = values.shape, a.shape[2]
    blank, per_matrix = vec.splat(a, marker, width), (rows + _ROWS - 1) // _ROWS
    for band in range(bands[0], bands[1]):
        matrix, top = band // per_matrix, band % per_matrix * _ROWS
        last = min(rows - top, _ROWS) - 1  # rows past it repeat it
        at0 = (picks[matrix, 0] * rows + top) * depth
        at1, at2, at3 = at0 + min(1, last) * depth, at0 + min(2, last) * depth, at0 + last * depth
        for first in range(0, columns, width):
            live, corner = columns - first, picks[matrix, 1] * depth * columns + first
            c0 = c1 = c2 = c3 = blank, vec.splat(index, -1, width)
            for k in range(depth):
                right = vec.load_partial(b, corner + k * columns, live, blank)
                name = vec.splat(index, k, width)
                c0 = _consider(c0, vec.item(a, at0 + k), right, name, ring)
                c1 = _consider(c1, vec.item(a, at1 + k), right, name, ring)
                c2 = _consider(c2, vec.item(a, at2 + k), right, name, ring)
                c3 = _consider(c3, vec.item(a, at3 + k), right, name, ring)
            for row in range(last + 1):
                best, winners = c0
                at = (matrix * rows + top + row) * columns + first
                vec.store_partial(values, at, live, vec.add(best, 0))
                if indices.size:
                    vec.store_partial(indices, at, live, vec.convert(winners, indices))
                c0, c1, c2 = c1, c2, c3


def multiply_stacks(
    stacks: Stacks, semiring: str, threads: int, advance: Callable[[float], None]
) -> None:
    """Fill the values and indices of `stacks`; `advance` counts values."""
    (count, rows, columns), dtype = stacks.values.shape, stacks.a.dtype
    bands = count * ceil_div(rows, _ROWS)
    parts = spans(bands, ceil_div(_TASK_SUMS, _ROWS * stacks.a.shape[2] * columns))
    marker, index = infinity(dtype, semiring), np.empty(0, f"i{dtype.itemsize}")

    def multiply_part(part: int, _: int) -> None:
        _multiply_bands(stacks, parts[part], marker, OPERATIONS[semiring], index)
        advance(stacks.values.size * (parts[part][1] - parts[part][0]) / bands)

    run_tasks(multiply_part, len(parts), threads)
