"""The decorators that own Numba's compile options."""

import contextlib
from collections.abc import Callable
from typing import Any

import numba
from numba.core import event

from minplus.runtime.notices import CompilerDisabledError, compilation_starts
from minplus.runtime.stamps import closure_stamp

if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
    raise CompilerDisabledError(
        "this job needs compiled kernels, whose vector instructions Python cannot run; "
        "unset NUMBA_DISABLE_JIT"
    )

# No fastmath: infinity is our "absent", and sums must round the same way everywhere.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "fastmath": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,
}
# The pipeline and the cache lean on Numba's internals; without them we are only slower to start.
with contextlib.suppress(ImportError, AttributeError):
    from minplus.runtime.pipeline import KernelCompiler

    _OPTIONS["pipeline_class"] = KernelCompiler


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first call, without the GIL or reference counts; the caller owns all buffers."""
    if function.__closure__:
        # Machine code is found by name, and kernels from one factory would share theirs.
        function.__qualname__ += f"_{closure_stamp(function)}"
    dispatcher: Any = numba.njit(**_OPTIONS)(function)
    with contextlib.suppress(ImportError, AttributeError, TypeError, OSError):
        from minplus.runtime.cache import KernelCache

        dispatcher._cache = KernelCache(function)
    return dispatcher


def inline(function: Callable[..., Any]) -> Callable[..., Any]:
    """A piece of a kernel: always inlined, so it may take and return vectors. Not for Python."""
    options = {**_OPTIONS, "forceinline": True, "no_cpython_wrapper": True}
    return numba.njit(**options)(function)


class _Compilations(event.Listener):
    def on_start(self, event: Any) -> None:
        compilation_starts()

    def on_end(self, event: Any) -> None:
        """Only the start is of interest."""


event.register("numba:compile", _Compilations())
