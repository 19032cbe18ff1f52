"""Small products that between them compile every kernel for the usual types."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from minplus.product.api import explain, matmul, matmul_witness

_TYPES = ("int32", "int64", "float32", "float64")
_SIDE = 330  # just too large to be multiplied without packing
# For each lane of the pruned product: a range of entries that leads to it, and from which types.
_SEARCH_LANES = {
    "int16": (99, _TYPES),
    "int32": (10**6, _TYPES),
    "int64": (2**40, ("int64",)),
    "float32": (0.5, ("float32",)),
    "float64": (0.5, ("float64",)),
}


def _noise(top: float, dtype: str) -> np.ndarray:
    """Whole numbers, unless they are to stay under 1."""
    entries = np.random.default_rng(0).random((_SIDE, _SIDE)) * top
    return (entries if top < 1 else entries.round()).astype(dtype)


def _multiply(a: np.ndarray, b: np.ndarray, **options: Any) -> None:
    matmul(a, b, threads=1, **options)
    matmul_witness(a, b, threads=1, **options)


def _unpacked(a: np.ndarray, semiring: str) -> None:
    for left, right in ((a, a[0]), (a[0], a), (a[:9], a)):
        _multiply(left, right, semiring=semiring, method="dense")


def _dense(dtype: str) -> None:
    wide = {"int32": [6 * 10**8], "int64": [2**40]}.get(dtype, [0.5])
    for top in (9, 999, 10**6, *wide):
        a = _noise(top, dtype)
        _multiply(a, a.T, method="dense")
    _multiply(-a, -a, method="dense")
    for semiring in ("min-plus", "max-plus"):
        _unpacked(a, semiring)


def _other_semiring(semiring: str) -> None:
    for dtype in _TYPES:
        wide = 0.5 if "float" in dtype else 10**4 if semiring == "max-times" else 10**6
        for top in (9, 999, wide):
            _multiply(_noise(top, dtype), _noise(top, dtype), semiring=semiring)
    for dtype in ("float32", "float64"):
        _unpacked(_noise(0.5, dtype), semiring)


def _pruned(top: float, dtypes: tuple[str, ...]) -> None:
    points = np.random.default_rng(0).random(_SIDE)
    bowl = (points[:, None] - points) ** 2 * top
    for dtype in dtypes:
        smooth = (bowl if top < 1 else bowl.round()).astype(dtype)
        for b in (smooth, _noise(top, dtype)):  # searched by groups; by rows, and transposed
            _multiply(smooth, b, method="pruned")
        explain(smooth, smooth, threads=1)


WARMUPS: dict[str, Callable[[], object]] = {
    **{f"pruned product, {lane}": partial(_pruned, *way) for lane, way in _SEARCH_LANES.items()},
    **{f"dense product, {dtype}": partial(_dense, dtype) for dtype in _TYPES},
    **{
        f"{name} product": partial(_other_semiring, name)
        for name in ("max-times", "max-min", "min-max")
    },
}
