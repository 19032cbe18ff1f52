"""The cost of going from every point to every other."""

from collections.abc import Callable
from typing import Any

import numpy as np

from minplus.graph.weights import as_weights
from minplus.runtime.arrays import as_numbers, check_choice, first_position
from minplus.runtime.memory import require_memory

Cost = str | Callable[[np.ndarray, np.ndarray], Any]

_PAIRS_AT_ONCE = 2**17


def _squared(tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    total = np.zeros((len(tails), heads.shape[1]), tails.dtype)
    for axis in range(tails.shape[2]):
        total += np.square(tails[..., axis] - heads[..., axis])
    return total


def _euclidean(tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    # A power of two scales exactly, and keeps the squares from overflowing or vanishing.
    exponent = np.frexp(np.abs(heads).max(initial=0))[1]
    squares = _squared(np.ldexp(tails, -exponent), np.ldexp(heads, -exponent))
    return np.ldexp(np.sqrt(squares), exponent)


def _coordinates(points: Any) -> np.ndarray:
    array, mask = as_numbers(points, "points")
    if array.ndim not in (1, 2):
        raise ValueError(f"points must have a row for each point, not shape {array.shape}")
    unknown = ~np.isfinite(array) if mask is None else mask
    if unknown.any():
        raise ValueError(f"{first_position('points', unknown)} is missing or not finite")
    if array.dtype.kind != "f" and int(array.max(initial=0)) >= 2**63:
        raise OverflowError("points holds a coordinate that is too large for int64")
    array = array.astype(np.float64 if array.dtype.kind == "f" else np.int64)
    return array[:, None] if array.ndim == 1 else array


def _require_squares_fit(coordinates: np.ndarray, dtype: np.dtype) -> None:
    spans = [axis.max().item() - axis.min().item() for axis in coordinates.T if len(axis)]
    limit = float(np.finfo(dtype).max) if dtype.kind == "f" else 2**63 - 1
    if sum(span * span for span in spans) >= limit:
        raise OverflowError(f"the squared distances of these points do not fit in {dtype}")


def cost_matrix(points: Any, cost: Cost) -> np.ndarray:
    """The matrix behind `Graph.from_points`, built a few rows at a time."""
    coordinates = _coordinates(points)
    size, dtype = len(coordinates), coordinates.dtype
    is_single = np.asarray(points).dtype.str[1:] in ("f2", "f4")
    if callable(cost):
        measure = cost
    else:
        check_choice("cost", cost, ("euclidean", "squared"))
        measure = _euclidean if cost == "euclidean" else _squared
        if cost == "euclidean":
            coordinates = coordinates.astype(np.float64)
        dtype = np.dtype(np.float32) if is_single else coordinates.dtype
        if cost == "squared":
            _require_squares_fit(coordinates, dtype)
    require_memory(size * size * dtype.itemsize, f"a complete graph on {size} points")

    matrix = np.empty((0, 0), dtype)
    step = max(_PAIRS_AT_ONCE // max(size, 1), 1)
    for start in range(0, size, step):
        tails = coordinates[start : start + step, None]
        block = measure(tails, coordinates[None])
        if np.shape(block) != (len(tails), size):
            raise ValueError(
                f"cost must turn points of shapes {tails.shape} and {coordinates[None].shape} "
                f"into costs of shape {(len(tails), size)}, not {np.shape(block)}"
            )
        block = as_weights(block, "cost", lambda at, row=start: f"cost[{row + at[0]}, {at[1]}]")  # type: ignore[misc]
        if start == 0:
            matrix = np.empty((size, size), block.dtype if callable(cost) else dtype)
        if callable(cost) and block.dtype != matrix.dtype:
            raise TypeError(f"cost returned first {matrix.dtype} and then {block.dtype}")
        matrix[start : start + step] = block
    np.fill_diagonal(matrix, 0)
    return matrix
