"""Run each matrix of a stack through the compiled engine that `choice` picks for it."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from minplus.product.choice import choose, is_direct, suits_stacks
from minplus.product.errors import ResultOverflowError
from minplus.product.extremes import may_overflow, measure
from minplus.product.methods.dense import multiply_dense
from minplus.product.methods.direct import multiply_direct
from minplus.product.methods.stacks import Stacks, multiply_stacks
from minplus.product.pair import Pair
from minplus.product.request import Request
from minplus.runtime.memory import require_memory


def _multiply_checked(
    pair: Pair,
    out: np.ndarray,
    indices: np.ndarray | None,
    threads: int,
    advance: Callable[[float], None],
) -> None:
    witnesses = None if indices is None else indices[None]
    picks = np.zeros((1, 2), np.int64)
    stacks = Stacks.of(pair.a[None], pair.b[None], picks, out[None], witnesses)
    multiply_direct(stacks, pair.semiring, threads, advance)


def _multiply_pair(
    request: Request,
    pair: Pair,
    out: np.ndarray,
    indices: np.ndarray | None,
    advance: Callable[[float], None],
) -> None:
    if request.method == "subcubic":
        from minplus.product.methods.subcubic import multiply_subcubic

        multiply_subcubic(request, pair, out, indices, advance)
        return
    choice = choose(request, pair, indices is not None)
    if choice.arrangement is not None:
        choice.arrangement.multiply(pair, request.memo, out, indices, request.threads, advance)
    elif choice.coding is not None:
        multiply_dense(pair.a, pair.b, choice.coding, out, indices, request.threads, advance)
    else:
        _multiply_checked(pair, out, indices, request.threads, advance)
        return
    if pair.may_overflow and np.isinf(out).any():  # absent, or a sum that left the type?
        _multiply_checked(pair, out, indices, request.threads, lambda _: None)


def multiply_compiled(
    request: Request,
    out: np.ndarray | None,
    indices: np.ndarray | None,
    advance: Callable[[float], None],
) -> np.ndarray:
    """The stack of results in the working type; it is `out` itself only if nothing can fail."""
    a, b, picks = request.stacks()
    shape = (len(picks), a.shape[1], b.shape[2])
    witnesses = None if indices is None else indices.reshape(shape)
    if suits_stacks(request, indices is not None):
        rows = a.reshape(len(a), -1), b.reshape(len(b), -1)
        found = [measure(x, request.semiring, request.threads, right=False) for x in rows]
        if not may_overflow(found[0], found[1], request.semiring):
            stacks = Stacks.of(a, b, picks, np.empty(shape, request.working), witnesses)
            multiply_stacks(stacks, request.semiring, request.threads, advance)
            return stacks.values
    if is_direct(request):
        stacks = Stacks.of(a, b, picks, np.empty(shape, request.working), witnesses)
        multiply_direct(stacks, request.semiring, request.threads, advance)
        return stacks.values
    for place, (left, right) in enumerate(picks):
        pair = Pair.measured(a[left], b[right], request.semiring, request.threads, request.memo)
        if pair.may_overflow and request.working == np.int32:
            require_memory(8 * math.prod(shape), "an int64 product, since int32 terms could wrap,")
            advance(-place * shape[1] * shape[2])
            return multiply_compiled(
                replace(request, result=np.dtype(np.int64)), None, indices, advance
            )
        if place == 0:
            in_place = out is not None and len(picks) == 1 and not pair.may_overflow
            values = (
                out.reshape(shape)
                if out is not None and in_place
                else np.empty(shape, request.working)
            )
        try:
            _multiply_pair(
                request,
                pair,
                values[place],
                None if witnesses is None else witnesses[place],
                advance,
            )
        except ResultOverflowError as error:
            raise ResultOverflowError(place * values[0].size + error.args[0]) from None
    return values
