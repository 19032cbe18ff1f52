"""The package's `matmul`: Dask arrays go to the lazy product, all else to the local one."""

import functools
from collections.abc import Callable
from typing import Any, ParamSpec

from minplus import product

_Arguments = ParamSpec("_Arguments")


def _accepting_dask(local: Callable[_Arguments, Any]) -> Callable[_Arguments, Any]:
    @functools.wraps(local, assigned=("__name__", "__qualname__", "__doc__", "__annotations__"))
    def dispatch(a: Any, b: Any, **options: Any) -> Any:
        if any(type(operand).__module__.startswith("dask.array") for operand in (a, b)):
            from minplus.interop.dask import product as dask

            return dask.matmul(a, b, **{**(local.__kwdefaults__ or {}), **options})
        return local(a, b, **options)  # type: ignore[arg-type]

    return dispatch  # type: ignore[return-value]


matmul = _accepting_dask(product.matmul)
