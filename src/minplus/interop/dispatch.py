"""The package's array functions: Dask arrays go to a lazy version, all else to the local one."""

import functools
import inspect
from collections.abc import Callable
from importlib import import_module
from typing import Any

# For each function, the job that offers it and the module of `interop.dask` with its lazy twin.
_HOMES = {
    "matmul": ("product", "product"),
    "convolve": ("convolution", "convolution"),
    "rolling_ball": ("convolution", "convolution"),
    "mode_filter": ("modes", "mode_filter"),
}


def _is_dask(value: Any) -> bool:
    return type(value).__module__.startswith("dask.array")


def _accepting_dask(local: Callable[..., Any], lazy_module: str) -> Callable[..., Any]:
    @functools.wraps(local, assigned=("__name__", "__qualname__", "__doc__", "__annotations__"))
    def dispatch(*arguments: Any, **options: Any) -> Any:
        if not any(map(_is_dask, (*arguments, *options.values()))):
            return local(*arguments, **options)
        call = inspect.signature(local).bind(*arguments, **options)
        call.apply_defaults()
        lazy = getattr(import_module(f"minplus.interop.dask.{lazy_module}"), local.__name__)
        return lazy(*call.args, **call.kwargs)

    return dispatch


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    job, lazy_module = _HOMES[name]
    local = getattr(import_module(f"minplus.{job}"), name)
    return globals().setdefault(name, _accepting_dask(local, lazy_module))
