"""Checks on what the constructions take and on what they would build."""

from __future__ import annotations

import operator
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from minplus.runtime.arrays import as_numbers, first_position
from minplus.runtime.memory import require_memory

_LARGEST = np.iinfo(np.int64).max


def whole_numbers(value: ArrayLike, name: str) -> np.ndarray:
    """``value`` as int64. Rounding would let a large penalty swallow a small weight."""
    array, mask = as_numbers(value, name)
    if mask is not None:
        raise ValueError(f"{first_position(name, mask)} is masked; every entry is needed")
    if array.dtype.kind == "f":
        fractional = ~np.isfinite(array) | (array != np.trunc(array))
        if fractional.any():
            raise ValueError(
                f"{first_position(name, fractional)} is {array[fractional][0]}; the reductions "
                "are exact and take whole numbers, so scale and round it first"
            )
    require_int64(magnitude(array), name)
    return array.astype(np.int64, copy=False)


def magnitude(array: np.ndarray) -> int:
    """The largest absolute value, as a Python integer."""
    return max(int(array.max(initial=0)), -int(array.min(initial=0)))


def require_int64(bound: int, what: str) -> None:
    if bound > _LARGEST:
        raise OverflowError(f"{what} would reach {bound}, beyond int64; use smaller weights")


def require_cubes(count: int, side: int, dimension: int, what: str) -> None:
    """Refuse at once if ``count`` int64 arrays of this shape do not fit in memory."""
    require_memory(count * 8 * side**dimension, f"{what} of {side}^{dimension} entries")


def dimension_at_least(dimension: int, least: int) -> int:
    dimension = operator.index(dimension)
    if not least <= dimension <= 32:  # far past any table that fits in memory
        raise ValueError(f"dimension must be between {least} and 32, not {dimension}")
    return dimension


def half_side(cube: np.ndarray, name: str, *, central: bool) -> int:
    """The n of a two-sided table (side 2n) or a central array (side 2n + 1)."""
    side = cube.shape[0] if cube.ndim else 0
    if set(cube.shape) != {side} or side < 2 or side % 2 != central:
        wanted = "2n + 1" if central else "2n"
        raise ValueError(
            f"{name} must have one length {wanted}, n >= 1, on every axis; it has {cube.shape}"
        )
    return side // 2


def vertex_parts(
    parts: Sequence[ArrayLike] | None, count: int, vertices: np.ndarray
) -> list[np.ndarray]:
    """``count`` sorted vertex lists. A general graph has all its vertices in each."""
    if parts is None:
        return [vertices] * count
    if len(parts) != count:
        raise ValueError(f"this dimension needs {count} parts, not {len(parts)}")
    return [np.unique(whole_numbers(part, f"parts[{i}]")) for i, part in enumerate(parts)]
