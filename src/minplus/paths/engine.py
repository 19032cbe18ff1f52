"""What the solver asks of a method, once its work on the whole graph is done."""

from typing import Any, Protocol

import numpy as np


class Engine(Protocol):
    method: str
    batch: int  # rows that are computed together
    row_cost: float  # rough nanoseconds for one row on one thread

    def workspace(self) -> Any:
        """Scratch memory for one thread."""

    def write(self, starts: np.ndarray, out: np.ndarray, workspace: Any) -> None:
        """Fill each row of `out` with the distances from its start, `infinity` if unreachable."""
