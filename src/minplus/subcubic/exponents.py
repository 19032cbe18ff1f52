"""Small entries as exponents of floats: one BLAS product gives the least sums.

With 2**bits above the inner dimension, a stands for 2**(-bits * a), scaled to use the whole
exponent range. However a sum of such terms is rounded, its exponent tells its largest term.
"""

import numpy as np

from minplus.subcubic.operands import ABSENT, shifted
from minplus.subcubic.ring import multiply_positive
from minplus.subcubic.run import Run


def _capacity(inner: int, dtype: type[np.floating]) -> int:
    """The largest sum that the normal numbers of this type can tell apart from all lower ones."""
    limits = np.finfo(dtype)
    if inner >= 2**limits.nmant:
        return -1
    return (limits.maxexp - limits.minexp) // inner.bit_length() - 1


def _encode(matrix: np.ndarray, span: int, top: int, bits: int, dtype: type) -> np.ndarray:
    powers: np.ndarray = np.zeros(span + 2, dtype)
    powers[:-1] = np.ldexp(1.0, top - bits * np.arange(span + 1))
    return powers[np.minimum(matrix, span + 1)]


def _in_range(a: np.ndarray, b: np.ndarray, a_span: int, b_span: int, run: Run) -> np.ndarray:
    """The product of the entries from 0 to their span; larger ones count as absent."""
    dtype = np.float32 if a_span + b_span <= _capacity(len(b), np.float32) else np.float64
    bits = len(b).bit_length()
    top = np.finfo(dtype).maxexp - bits
    a_top = (bits * a_span + 1) // 2
    x, y = _encode(a, a_span, a_top, bits, dtype), _encode(b, b_span, top - a_top, bits, dtype)
    fraction, exponent = np.frexp(multiply_positive(x, y, run))
    run.count(entries_handled=x.size + y.size + fraction.size)
    return np.where(fraction == 0, np.int64(ABSENT), (top + bits - exponent) // bits)


def windows(a: np.ndarray, b: np.ndarray, a_span: int, b_span: int) -> list[tuple[np.ndarray, int]]:
    """For a and for b, the starts of the occupied windows of values, and the span of a window.

    Any window of a with any window of b is within the exact range.
    """
    capacity = _capacity(len(b), np.float64)
    a_part = min(a_span, max(capacity // 2, capacity - b_span))
    b_part = min(b_span, capacity - a_part)

    def starts(matrix: np.ndarray, span: int, part: int) -> np.ndarray:
        if span == part:
            return np.zeros(1, np.int64)
        return np.unique(matrix[matrix != ABSENT] // (part + 1)) * (part + 1)

    return [(starts(a, a_span, a_part), a_part), (starts(b, b_span, b_part), b_part)]


def multiply_by_exponents(
    a: np.ndarray, b: np.ndarray, cut: list[tuple[np.ndarray, int]], run: Run
) -> np.ndarray:
    """The product of non-negative matrices, with one BLAS product for each pair of `windows`."""
    (a_starts, a_span), (b_starts, b_span) = cut

    def window(matrix: np.ndarray, start: int) -> np.ndarray:
        return np.where(matrix < start, ABSENT, matrix - start) if start else matrix

    best = np.full((len(a), b.shape[1]), ABSENT)
    for a_start in a_starts:
        a_window = window(a, a_start)
        for b_start in b_starts:
            sums = _in_range(a_window, window(b, b_start), a_span, b_span, run)
            np.minimum(best, shifted(sums, a_start + b_start), out=best)
            run.advance(1 / (len(a_starts) * len(b_starts)))
    return best
