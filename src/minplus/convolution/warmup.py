"""Tiny convolutions that compile every kernel."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from minplus.convolution.api import convolve, convolve_witness

# For each lane, an entry that leads to it.
_ENTRIES: dict[str, Any] = {
    "uint8": 1,
    "uint16": 2**8,
    "int32": 2**16,
    "int64": 2**32,
    "float32": np.float32(1),
    "float64": 1.0,
}


def _convolve(lane: str, shape: tuple[int, ...]) -> None:
    operand = np.full(shape, _ENTRIES[lane])
    operand.flat[0] = 0
    for method in ("dense", "pruned"):
        convolve(operand, operand, method=method, threads=1)
        if np.dtype(lane).itemsize >= 4:
            convolve_witness(operand, operand, method=method, threads=1)


WARMUPS: dict[str, Callable[[], object]] = {
    f"convolution, {name}, {lane}": partial(_convolve, lane, shape)
    for name, shape in (("planes", (2, 2)), ("lines", (2,)))
    for lane in _ENTRIES
}
