"""Small entries as monomials: the least sum is the lowest degree in an ordinary product.

The product of the matrices of z**a and z**b is evaluated at the roots of unity of a prime field,
with one ring product for each, and interpolated by the number-theoretic transform. A coefficient
counts the k that reach its sum, so it is below the prime and zero only if there are none.
"""

import functools
import itertools
import math

import numpy as np

from minplus.runtime.memory import require_memory
from minplus.subcubic.operands import ABSENT
from minplus.subcubic.ring import multiply_modulo, reduce
from minplus.subcubic.run import Run

_TILE_RESIDUES = 2**25
_BATCH_RESIDUES = 2**17


def point_count(largest_sum: int) -> int:
    """The number of evaluations, and so of ring products: a power of two above the degree."""
    return 1 << largest_sum.bit_length()


@functools.lru_cache(maxsize=8)
def _field(points: int, inner: int) -> tuple[int, np.ndarray]:
    """A prime above `inner`, and the powers of a root of unity of order `points` modulo it."""
    step = max(points, 2)
    prime = next(
        number
        for number in itertools.count((inner // step + 1) * step + 1, step)
        if all(number % divisor for divisor in range(2, math.isqrt(number) + 1))
    )
    non_square = next(g for g in range(2, prime) if pow(g, prime // 2, prime) != 1)
    root = pow(non_square, (prime - 1) // points, prime)
    powers = np.ones(1, np.int64)
    while len(powers) < points:
        powers = np.append(powers, powers * pow(root, len(powers), prime) % prime)
    return prime, reduce(powers.astype(np.float64), prime)


def _bit_reversed(points: int) -> np.ndarray:
    order = np.zeros(1, np.int64)
    while len(order) < points:
        order = np.append(2 * order, 2 * order + 1)
    return order


def _lowest_degrees(evaluations: np.ndarray, prime: int, powers: np.ndarray) -> np.ndarray:
    """Interpolate each column, given in bit-reversed order, and find its first non-zero term."""
    points, count = evaluations.shape
    terms = evaluations.astype(np.float64, order="C")
    for level in range(points.bit_length() - 1):
        half = 1 << level
        even, odd = terms.reshape(-1, 2, half, count).swapaxes(0, 1)
        turned = reduce(odd * powers[-np.arange(half) * (points // (2 * half)), None], prime)
        np.subtract(even, turned, out=odd)
        even += turned
    is_reached = reduce(terms, prime) != 0
    return np.where(is_reached.any(axis=0), is_reached.argmax(axis=0), ABSENT)


def _tile(a: np.ndarray, b: np.ndarray, points: int, run: Run) -> np.ndarray:
    prime, powers = _field(points, len(b))
    shape = len(a), b.shape[1]
    evaluations = np.empty((points, *shape), np.float32)  # residues have at most 24 bits
    roots = _bit_reversed(points)[:, None, None]
    step = 1 + _BATCH_RESIDUES // (a.size + b.size + math.prod(shape))
    for start in range(0, points, step):
        batch = roots[start : start + step]
        x, y = (powers[batch * side & (points - 1)] * (side != ABSENT) for side in (a, b))
        evaluations[start : start + step] = multiply_modulo(x, y, prime, run)
        run.count(entries_handled=x.size + y.size)
        run.advance(len(batch) / points)
    run.count(entries_handled=evaluations.size * points.bit_length())  # the transform's levels
    columns, step = evaluations.reshape(points, -1), 1 + _BATCH_RESIDUES // points
    degrees = [
        _lowest_degrees(columns[:, start : start + step], prime, powers)
        for start in range(0, math.prod(shape), step)
    ]
    return np.concatenate(degrees).reshape(shape)


def multiply_by_polynomials(a: np.ndarray, b: np.ndarray, points: int, run: Run) -> np.ndarray:
    """The product of non-negative matrices whose sums are all below `points`."""
    n, p = len(a), b.shape[1]
    if run.ring == "strassen":  # tiles of a fixed size would bring the exponent back to 3
        require_memory(4 * points * n * p, "the Strassen product", 'ring="blas" works in tiles')
        return _tile(a, b, points, run)
    side = math.isqrt(_TILE_RESIDUES // points)
    best = np.empty((n, p), np.int64)
    for i, j in itertools.product(range(0, n, side), range(0, p, side)):
        tile = best[i : i + side, j : j + side]
        with run.part(tile.size / best.size):
            tile[:] = _tile(a[i : i + side], b[:, j : j + side], points, run)
    return best
