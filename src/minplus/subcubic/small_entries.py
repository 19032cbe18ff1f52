"""Alon, Galil and Margalit: the min-plus product of small integers by ring multiplication."""

from typing import Any

import numpy as np

from minplus.runtime.arrays import check_choice
from minplus.subcubic.exponents import multiply_by_exponents, windows
from minplus.subcubic.operands import ABSENT, Operands, from_zero, shifted
from minplus.subcubic.parameters import RING_EXPONENTS
from minplus.subcubic.polynomials import multiply_by_polynomials, point_count
from minplus.subcubic.run import Run, start_run
from minplus.subcubic.work import CountedProduct

_MOST_RING_PRODUCTS = 2**20
# Costs beside a ring product, in multiplications: for each result, and for each call from Python.
_DECODING_COST = 500
_CALL_COST = 10**6


class NotSmallError(ValueError):
    """The entries would take more ring products than are allowed."""


def small_entry_product(
    a: Any,
    b: Any,
    *,
    ring: str = "blas",
    encoding: str = "auto",
    threads: int | None = None,
    progress: bool = False,
) -> CountedProduct:
    """The min-plus product of two matrices of small whole numbers, by ring multiplication.

    Parameters
    ----------
    a, b
        Matrices of whole numbers up to 2**58 in size, or absent entries. Only the spread M within
        each row of a and each column of b counts. Labelled ones pair up by label.
    ring
        "blas", which is cubic, or "strassen", which has ω = log₂ 7 and needs polynomials.
    encoding
        "exponent" puts the entries into the exponents of floats: one ring product up to M = 50 at
        n = 1000, and about (M / 50)² beyond. "polynomial" takes at most 8M products over a prime
        field. "auto" picks the cheaper.
    threads
        For the compiled loops and for BLAS. By default MINPLUS_THREADS, or else the usable cores.
    progress
        Show a bar on standard error.

    Returns
    -------
    CountedProduct
        The values, and the work of the one phase, "ring".

    Raises
    ------
    ValueError
        For a fraction or NaN, or entries that would take over a million ring products.
    OverflowError
        For an entry beyond 2**58.

    Notes
    -----
    With `ring="strassen"` the work is Õ(M n^2.81).

    Examples
    --------
    >>> product = small_entry_product([[0, 3], [2, 0]], [[5, 9], [1, 4]])
    >>> product.values.tolist(), product.work.total.ring_products
    ([[4, 7], [1, 4]], 1)
    """
    check_choice("ring", ring, tuple(RING_EXPONENTS))
    check_choice("encoding", encoding, ("auto", "exponent", "polynomial"))
    if ring == "strassen" and encoding == "exponent":
        raise ValueError("Strassen's subtractions cancel exponents; use encoding='polynomial'")
    operands = Operands.read(a, b)
    with start_run("small-entry product", ring, threads, progress) as run, run.phase("ring"):
        values, encoding = multiply_small(operands.a, operands.b, run, encoding)
    run.note(encoding=encoding)
    return operands.result(values, run)


def multiply_small(
    a: np.ndarray,
    b: np.ndarray,
    run: Run,
    encoding: str = "auto",
    most_products: int = _MOST_RING_PRODUCTS,
) -> tuple[np.ndarray, str]:
    """The product, and the encoding that it used."""
    results, inner = len(a) * b.shape[1], len(b)
    if results * inner == 0:
        return np.full((len(a), b.shape[1]), ABSENT), encoding
    (a, a_least, a_span), (b, b_least, b_span) = from_zero(a, axis=1), from_zero(b, axis=0)
    run.count(entries_handled=a.size + b.size + results)
    cut = windows(a, b, a_span, b_span)
    pairs, points = len(cut[0][0]) * len(cut[1][0]), point_count(a_span + b_span)
    if encoding == "auto":
        cost = results * (inner + _DECODING_COST)
        is_cheaper = points <= most_products and points * cost < pairs * (cost + _CALL_COST)
        encoding = (
            "polynomial" if run.ring == "strassen" or (pairs > 1 and is_cheaper) else "exponent"
        )
    if (products := pairs if encoding == "exponent" else points) > most_products:
        raise NotSmallError(
            f"entries that spread over {a_span:,} and {b_span:,} are not small: they would take "
            f"{products:,} ring products; minplus.matmul takes any entries"
        )
    if encoding == "exponent":
        sums = multiply_by_exponents(a, b, cut, run)
    else:
        sums = multiply_by_polynomials(a, b, points, run)
    return shifted(sums, a_least + b_least), encoding
