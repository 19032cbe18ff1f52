"""Convolve two coded operands by the method that the caller named."""

import math
from dataclasses import dataclass

import numpy as np

from minplus.convolution.choice import is_small
from minplus.convolution.coding import Coded
from minplus.convolution.methods.small import convolve_small
from minplus.convolution.window import Window
from minplus.runtime.arrays import check_choice
from minplus.runtime.memory import require_memory
from minplus.runtime.progress import progress_bar
from minplus.runtime.threads import thread_count

METHODS = ("auto", "dense", "pruned")
MOST_DIMENSIONS = 3


def check_dimensions(name: str, array: np.ndarray, kernel: np.ndarray | None) -> None:
    if not 1 <= array.ndim <= MOST_DIMENSIONS:
        raise ValueError(f"{name} must have 1 to 3 dimensions, but has shape {array.shape}")
    if kernel is not None and kernel.ndim != array.ndim:
        raise ValueError(
            f"{name} and kernel must have the same number of dimensions, but have shapes "
            f"{array.shape} and {kernel.shape}"
        )


def require_room(window: Window, result_bytes: int, operand_bytes: int) -> None:
    """Refuse a job at once. `result_bytes` is for each entry of the result."""
    require_memory(
        math.prod(window.shape) * result_bytes + operand_bytes,
        f"a convolution with a result of shape {window.shape}",
        "pass a Dask array to work on a chunk at a time",
    )


@dataclass(frozen=True)
class Solver:
    method: str
    threads: int
    progress: bool

    @classmethod
    def checked(cls, method: str, threads: int | None, progress: bool) -> "Solver":
        check_choice("method", method, METHODS)
        return cls(method, thread_count(threads), progress)

    def solve(
        self, a: Coded, kernel: Coded, window: Window, lane: np.dtype, witness: bool = False
    ) -> tuple[np.ndarray, np.ndarray | None]:
        """The least sums in lanes, and their witnesses if wanted. Nothing may be empty."""
        with progress_bar(self.progress, 1, "Convolving") as advance:
            if self.method == "auto" and is_small(
                a.values.shape, kernel.values.shape, window.shape
            ):
                return convolve_small(a.in_lanes(lane), kernel.in_lanes(lane), window, witness)
            from minplus.convolution.methods.compiled import fill
            from minplus.convolution.methods.layout import Layout

            layout = Layout(a, kernel, window, lane, witness, self.threads)
            fill(layout, self.method, self.threads, advance)
            return layout.results()
