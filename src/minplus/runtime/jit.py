"""The decorators that own Numba's compile options."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

import numba
from numba.core import event

from minplus.runtime.cache import KernelCache

# No fastmath: infinity is our "absent", and sums must round the same way everywhere.
_OPTIONS = {"nogil": True, "fastmath": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first call, without the GIL or reference counts; the caller owns all buffers."""
    dispatcher: Any = numba.njit(**_OPTIONS, _nrt=False)(function)  # type: ignore[call-overload]
    with contextlib.suppress(RuntimeError, OSError):  # nowhere to write: go on uncached
        dispatcher._cache = KernelCache(function)
    return dispatcher


def inline(function: Callable[..., Any]) -> Callable[..., Any]:
    """A piece of a kernel: always inlined, so it may take and return vectors. Not for Python."""
    options = {**_OPTIONS, "_nrt": False, "forceinline": True, "no_cpython_wrapper": True}
    return numba.njit(**options)(function)  # type: ignore[call-overload]


class _FirstCompilation(event.Listener):
    def __init__(self, callback: Callable[[], None]) -> None:
        self._pending = [callback]

    def on_start(self, event: Any) -> None:
        while self._pending:
            self._pending.pop()()

    def on_end(self, event: Any) -> None:
        """Only the start is of interest."""


@contextlib.contextmanager
def announce_compilation(callback: Callable[[], None]) -> Iterator[None]:
    """Call `callback` once, when the first kernel that is not in the disk cache starts to build."""
    with event.install_listener("numba:compile", _FirstCompilation(callback)):
        yield
