"""Small products in plain NumPy, so that a first answer needs neither Numba nor a compilation."""

import functools

import numpy as np

from minplus.product.errors import InvalidEntryError
from minplus.runtime.infinity import PRODUCT_SEMIRINGS, Semiring, allowed_range, infinity

_TERM_BYTES = 2**19  # made at a time, so that they stay in the cache


def _range(stack: np.ndarray, semiring: str) -> tuple[float, float]:
    """The least and greatest entry, markers included."""
    low, high = np.minimum.reduce(stack, None).item(), np.maximum.reduce(stack, None).item()
    lowest, highest = allowed_range(stack.dtype, semiring)
    if not (lowest.item() <= low and high <= highest.item()):
        raise InvalidEntryError
    return low, high


def _best_of_slice(a: np.ndarray, b: np.ndarray, some: slice, ring: Semiring) -> np.ndarray:
    terms = b[:, some, None].repeat(a.shape[1], 2)  # [matrix, k, i, j]
    ring.combine(terms, a.swapaxes(1, 2)[:, some, :, None], out=terms)
    return ring.choose.reduce(terms, 1)


def _best(
    a: np.ndarray, b: np.ndarray, ring: Semiring, witness: bool
) -> tuple[np.ndarray, np.ndarray | None]:
    # NumPy is quick along the last axis only, and finds witnesses along no other.
    if not witness and b.shape[2] * 2 > b.shape[1]:
        step = max(_TERM_BYTES // (a[..., 0].nbytes * b.shape[2]), 1)
        parts = (_best_of_slice(a, b, slice(k, k + step), ring) for k in range(0, a.shape[2], step))
        return functools.reduce(ring.choose, parts), None
    terms = a[:, :, None].repeat(b.shape[2], 2)
    ring.combine(terms, np.ascontiguousarray(b.swapaxes(1, 2))[:, None], out=terms)
    winners = terms.argmax(3) if ring.maximises else terms.argmin(3)
    starts = np.arange(0, terms.size, a.shape[2]).reshape(winners.shape)
    return terms.take(starts + winners), winners


def multiply_small(
    a: np.ndarray, b: np.ndarray, picks: np.ndarray, semiring: str, indices: np.ndarray | None
) -> np.ndarray | None:
    """The stack of products, with its witnesses in `indices`; None if a term might overflow."""
    ring, marker = PRODUCT_SEMIRINGS[semiring], infinity(a.dtype, semiring)
    # In a sum of floats an invalid entry spoils some result, so those are checked instead.
    checks_results = a.dtype.kind == "f" and ring.combine is np.add
    if not checks_results:
        (a_low, a_high), (b_low, b_high) = _range(a, semiring), _range(b, semiring)
    stand_in = 0
    if a.dtype.kind == "i" and ring.combine is np.multiply:
        if a_high * b_high > int(allowed_range(a.dtype, semiring)[1]):
            return None
    elif a.dtype.kind == "i" and ring.combine is np.add:
        largest = max(-a_low, a_high, -b_low, b_high)
        if int(marker) in (a_low, a_high, b_low, b_high):
            # Two stand-ins add up without wrapping, and one outweighs every real sum.
            stand_in = int(marker) // 2
            present = [np.where(x == marker, 0, x) for x in (a, b)]
            largest = 8 * max(int(np.abs(x).max()) for x in present)
            a, b = (np.where(x == marker, stand_in, x) for x in (a, b))
        if 2 * largest >= abs(int(marker)) - 1:
            return None
    if len(picks) > 1:
        a, b = a[picks[:, 0]], b[picks[:, 1]]
    try:
        with np.errstate(over="raise", under="ignore", invalid="ignore"):
            values, winners = _best(a, b, ring, indices is not None)
    except FloatingPointError:
        return None
    if checks_results:
        _range(values, semiring)
    if stand_in:
        values[np.abs(values // 2) > abs(stand_in) // 4] = marker
    if indices is not None and winners is not None:
        winners[values == marker] = -1
        indices[...] = winners.reshape(indices.shape)
    values += 0  # no -0.0
    return values
