"""Tiny calls that between them compile the kernels of the maximum subarray."""

from collections.abc import Callable

import numpy as np

from minplus.subarray.api import max_subarray


def _checkerboard(*shape: int) -> np.ndarray:
    return np.indices(shape).sum(axis=0) % 2 * 2 - 1


def _tables(array: np.ndarray, method: str) -> None:
    """The array needs levels of bounds, and its stack needs slabs."""
    for limits in (None, 99):
        max_subarray(array, method=method, max_shape=limits)
    max_subarray(np.stack([array[:9, :9]] * 2), method=method)


def _whole_numbers() -> None:
    _tables(_checkerboard(600, 600), "pruned")


def _floats() -> None:
    array = np.random.default_rng(0).normal(size=(600, 600))
    _tables(array, "pruned")
    _tables(np.rint(array * 2**20), "pruned")


def _periodic_floats() -> None:
    """So many strips tie that the search moves to int64."""
    _tables(np.where(_checkerboard(400, 400) > 0, 0.7, 0.1) - 0.4, "kadane")


def _lines() -> None:
    ties = np.resize([0.1, 0.2, -0.3 * np.pi, 1e-30, -1], 99)
    for limits in (None, 2, 50):
        max_subarray(ties, method="kadane", max_shape=limits)


WARMUPS: dict[str, Callable[[], object]] = {
    "subarray of whole numbers": _whole_numbers,
    "subarray of floats": _floats,
    "subarray of periodic floats": _periodic_floats,
    "subarray of a line": _lines,
}
