"""Exact ordinary matrix products: by BLAS, or by Strassen's recursion over BLAS."""

import numpy as np

from minplus.subcubic.run import Run

STRASSEN_LEAF = 128
_MULTIPLICATIONS_PER_CALL = 2**32  # Ctrl-C cannot interrupt BLAS


def reduce(values: np.ndarray, modulus: int) -> np.ndarray:
    """Residues of about half the modulus at most; exact for whole floats up to 2**52."""
    return values - modulus * np.rint(values / modulus)


def _blas(x: np.ndarray, y: np.ndarray, run: Run) -> np.ndarray:
    run.count(ring_multiplications=x.size * y.shape[-1])
    step = max(1, _MULTIPLICATIONS_PER_CALL // max(y.size, 1))
    with np.errstate(invalid="ignore"):  # all entries are finite, yet BLAS can raise this flag
        slabs = [x[..., row : row + step, :] @ y for row in range(0, x.shape[-2], step)]
    return slabs[0] if len(slabs) == 1 else np.concatenate(slabs, axis=-2)


def _blas_modulo(x: np.ndarray, y: np.ndarray, modulus: int, run: Run) -> np.ndarray:
    depth = 2**51 // (modulus // 2 + 1) ** 2
    total = np.zeros(())
    for k in range(0, x.shape[-1], depth):
        total = reduce(total + _blas(x[..., k : k + depth], y[..., k : k + depth, :], run), modulus)
    return total


def _quarters(matrix: np.ndarray) -> list[np.ndarray]:
    *stack, rows, columns = matrix.shape
    if rows % 2 or columns % 2:
        matrix = np.pad(matrix, [(0, 0)] * len(stack) + [(0, rows % 2), (0, columns % 2)])
    return [part for half in np.split(matrix, 2, -2) for part in np.split(half, 2, -1)]


def _strassen_modulo(x: np.ndarray, y: np.ndarray, modulus: int, run: Run) -> np.ndarray:
    if min(x.shape[-2], *y.shape[-2:]) <= STRASSEN_LEAF:
        return _blas_modulo(x, y, modulus, run)

    def times(left: np.ndarray, right: np.ndarray) -> np.ndarray:
        return _strassen_modulo(reduce(left, modulus), reduce(right, modulus), modulus, run)

    x11, x12, x21, x22 = _quarters(x)
    y11, y12, y21, y22 = _quarters(y)
    p1 = times(x11 + x22, y11 + y22)
    p2 = times(x21 + x22, y11)
    p3 = times(x11, y12 - y22)
    p4 = times(x22, y21 - y11)
    p5 = times(x11 + x12, y22)
    p6 = times(x21 - x11, y11 + y12)
    p7 = times(x12 - x22, y21 + y22)
    run.count(entries_handled=5 * x11.size + 5 * y11.size + 8 * p1.size)
    whole = np.block([[p1 + p4 - p5 + p7, p3 + p5], [p2 + p4, p1 - p2 + p3 + p6]])
    return reduce(whole[..., : x.shape[-2], : y.shape[-1]], modulus)


def multiply_positive(x: np.ndarray, y: np.ndarray, run: Run) -> np.ndarray:
    """A rounded product without subtractions, which keeps the size of each sum's largest term."""
    run.count(ring_products=1)
    return _blas(x, y, run)


def multiply_modulo(x: np.ndarray, y: np.ndarray, modulus: int, run: Run) -> np.ndarray:
    """Exact products of two stacks of float64 residues, as `reduce` gives them."""
    if modulus > 2**24:
        raise OverflowError("the inner dimension is too long for exact modular arithmetic")
    run.count(ring_products=len(x))
    return (_strassen_modulo if run.ring == "strassen" else _blas_modulo)(x, y, modulus, run)


def multiply_boolean(x: np.ndarray, y: np.ndarray, run: Run) -> np.ndarray:
    """Whether some k has both x[i, k] and y[k, j]."""
    if run.ring == "blas":
        return multiply_positive(x.astype(np.float32), y.astype(np.float32), run) > 0
    stacks = x[None].astype(np.float64), y[None].astype(np.float64)
    return multiply_modulo(*stacks, len(y) + 1, run)[0] != 0
