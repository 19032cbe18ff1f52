"""Run a checked product: make room, call the engines, and word their errors."""

import functools
import math
from collections.abc import Callable

import numpy as np

from minplus.product.choice import is_small
from minplus.product.errors import InvalidEntryError, ResultOverflowError
from minplus.product.methods.small import multiply_small
from minplus.product.operands import narrowed, overflow_error
from minplus.product.request import Request
from minplus.runtime.arrays import position
from minplus.runtime.infinity import infinity
from minplus.runtime.memory import require_memory
from minplus.runtime.progress import progress_bar

_type_name = functools.cache(str)  # NumPy takes longer to spell a type than to multiply small ones


def _is_writable_in_place(request: Request, out: np.ndarray | None) -> bool:
    return (
        out is not None
        and out.dtype == request.working
        and out.flags.carray
        and not any(np.may_share_memory(out, operand.values) for operand in (request.a, request.b))
    )


def _multiply(
    request: Request,
    out: np.ndarray | None,
    indices: np.ndarray | None,
    advance: Callable[[float], None],
) -> np.ndarray:
    if is_small(request):
        values = multiply_small(*request.stacks(), request.semiring, indices)
        if values is not None:
            return values
    from minplus.product.compiled import multiply_compiled

    return multiply_compiled(request, out, indices, advance)


def execute(
    request: Request, out: np.ndarray | None, witness: bool, progress: bool
) -> tuple[np.ndarray, np.ndarray | None]:
    """The values, in `out` if it is given, and the witnesses if they are wanted."""
    size = math.prod(request.shape)
    target = np.asarray(out) if _is_writable_in_place(request, out) else None
    narrowing = request.result.itemsize + 3 if request.result != request.working else 0
    per_entry = (
        (request.working.itemsize if target is None or request.batch else 0)
        + narrowing
        + 8 * witness
    )
    require_memory(
        size * per_entry + 16 * math.prod(request.batch),
        f"a {_type_name(request.result)} result of shape {request.shape}",
        "multiply some rows at a time, or pass Dask arrays",
    )
    indices = np.empty(request.shape, np.int64) if witness else None
    if size == 0 or request.sides[1] == 0:
        request.validate()
        values = np.full(request.shape, infinity(request.working, request.semiring))
        if indices is not None:
            indices.fill(-1)
    else:
        try:
            with progress_bar(progress, size, "Multiplying") as advance:
                values = _multiply(request, target, indices, advance).reshape(request.shape)
        except InvalidEntryError:
            failure: Exception | None = None
        except ResultOverflowError as error:
            entry = position("result", np.unravel_index(error.args[0], request.shape))
            failure = overflow_error(entry, request.working)
        else:
            return deliver(request, values, out), indices
        request.validate()
        raise failure or RuntimeError("an operand changed while it was being multiplied")
    return deliver(request, values, out), indices


def deliver(request: Request, values: np.ndarray, out: np.ndarray | None) -> np.ndarray:
    values = narrowed(values, request.result, request.semiring)
    if out is None:
        return values
    if not np.may_share_memory(values, out) or np.ma.isMaskedArray(out):
        out[...] = values
    return out
