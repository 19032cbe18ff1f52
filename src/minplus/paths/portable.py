"""Kernels that also run as plain Python, so that a small job need not wait for Numba.

Both forms do the same arithmetic in the same order, so no answer depends on which one ran. A
process moves on to the compiled form once Python has cost it about as much as loading that would.
"""

import sys
from collections.abc import Callable
from functools import cached_property
from types import FunctionType
from typing import Any

import numpy as np

from minplus.paths import choice


class Patience:
    """Counts the nanoseconds that one kind of work has taken outside Numba."""

    def __init__(self) -> None:
        self._spent = 0.0

    def allows(self, cost: float) -> bool:
        limit = choice.PATIENCE_WITH_NUMBA if "numba" in sys.modules else choice.PATIENCE
        if self._spent + cost >= limit:
            return False
        self._spent += cost
        return True


class Portable:
    """A function without vector operations, and the `pieces` that it calls.

    Call it with the number of arcs and nodes that it will visit, and then its own arguments.
    """

    def __init__(self, function: Callable[..., Any], *pieces: Callable[..., Any]) -> None:
        self._function, self._pieces = function, pieces
        self._patience = Patience()

    @cached_property
    def compiled(self) -> Callable[..., Any]:
        from minplus.runtime.jit import inline, kernel

        names = dict(self._function.__globals__)
        for piece in self._pieces:
            names[piece.__name__] = inline(FunctionType(piece.__code__, names))
        return kernel(FunctionType(self._function.__code__, names))

    def __call__(self, visits: float, *arguments: Any) -> Any:
        if not self._patience.allows(visits * choice.INTERPRETED_ARC_COST):
            return self.compiled(*arguments)
        with np.errstate(all="ignore"):  # as in a kernel
            return self._function(*arguments)
