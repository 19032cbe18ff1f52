"""Hand a product to the paper's algorithm, which works on int64 in min-plus."""

from collections.abc import Callable

import numpy as np

from minplus.product.operands import Operand
from minplus.product.pair import Pair
from minplus.product.request import Request
from minplus.runtime.infinity import infinity
from minplus.subcubic import entry

_INT64 = np.dtype(np.int64)
_ABSENT = infinity(_INT64)


def _as_min_plus(matrix: np.ndarray, name: str, pair: Pair) -> np.ndarray:
    values = Operand(name, matrix, None, pair.semiring).converted(_INT64, _INT64, 1)
    if not pair.maximise:
        return values
    if (values == -_ABSENT).any():
        raise OverflowError(f"{name} holds {-_ABSENT}, which is too large for method='subcubic'")
    return np.where(values == infinity(_INT64, pair.semiring), _ABSENT, -values)


def multiply_subcubic(
    request: Request,
    pair: Pair,
    out: np.ndarray,
    indices: np.ndarray | None,
    advance: Callable[[float], None],
) -> None:
    for operand, found in ((request.a, pair.left), (request.b, pair.right)):
        if not found.whole:
            operand.require_whole("method='subcubic'")
    if out.dtype.kind == "f":
        exact = 2 ** (np.finfo(out.dtype).nmant + 1)
        # Rounding is monotone, so it keeps the least sum; but it can tie it with an earlier one.
        if indices is not None and pair.left.magnitude + pair.right.magnitude > exact:
            raise OverflowError(
                f"method='subcubic' finds {out.dtype} witnesses only for sums up to {exact}"
            )
    values, winners = entry.multiply(
        _as_min_plus(pair.a, "a", pair),
        _as_min_plus(pair.b, "b", pair),
        model=request.model,
        negated=pair.maximise,
        witness=indices is not None,
        threads=request.threads,
        advance=lambda fraction: advance(fraction * out.size),
    )
    np.copyto(out, -values if pair.maximise else values, casting="unsafe")
    out[values == _ABSENT] = infinity(out.dtype, pair.semiring)
    if indices is not None:
        indices[...] = winners
