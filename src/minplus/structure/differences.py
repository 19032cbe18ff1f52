"""Lemma 7.1: factors of rank 2t for a matrix whose t-th mixed differences are small."""

import math

import numpy as np

from minplus.structure.factors import LIMIT, LIMIT_BITS, Factors, magnitude
from minplus.structure.grid import Grid
from minplus.structure.holes import refit


def _require_room(size: int, order: int) -> None:
    if size > LIMIT:
        raise OverflowError(
            f"differences of order {order} need numbers of {size.bit_length()} bits, and exact "
            f"arithmetic ends at {LIMIT_BITS}; use a lower order or smaller blocks"
        )


def mixed_differences(values: np.ndarray, present: np.ndarray, order: int) -> np.ndarray:
    """The paper's D^t B for integers, with 0 wherever it would need an absent entry."""
    for _ in range(min(order, *values.shape)):
        _require_room(magnitude(values[present]), order)
        values = np.diff(np.diff(values, axis=0), axis=1)
        present = present[1:] & present[:-1]
        present = present[:, 1:] & present[:, :-1]
    return np.where(present, values, 0)


def _centred(values: np.ndarray, grid: Grid) -> Factors:
    """Order 1: L[k, j] = B[k, j0] + B[k0, j] - B[k0, j0], with (k0, j0) the block's centre."""
    k0 = grid.row_cuts[:-1] + grid.heights // 2
    j0 = grid.column_cuts[:-1] + grid.widths // 2
    x, y = (np.ones(shape, values.dtype) for shape in grid.factor_shapes(2))
    x[..., 1] = values[:, j0].T - grid.over_rows(values[np.ix_(k0, j0)])
    y[..., 0] = values[k0]
    return Factors(grid, x, y)


def _newton_series(
    values: np.ndarray, cuts: np.ndarray, order: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Expand each column of each band of rows from its first rows, to `order` terms.

    Returns binom(k, a) for each row, the a-th differences of each band, and the remainder.
    """
    sizes = np.diff(cuts)
    local = np.arange(cuts[-1]) - np.repeat(cuts[:-1], sizes)
    table = [[math.comb(k, a) for a in range(order)] for k in range(sizes.max())]
    if values.dtype.kind == "i":
        growth = sum(binomial << a for a, binomial in enumerate(table[-1]))
        _require_room(max(magnitude(values), 1) * (1 + growth), order)
    binomials = np.array(table, values.dtype)[local]
    terms = np.zeros((len(sizes), values.shape[1], order), values.dtype)
    remainder = values.copy()
    for a in range(min(order, len(table))):
        # Earlier terms have cleared the first a rows, so row a now holds the a-th difference.
        tall = sizes > a
        terms[tall, :, a] = remainder[cuts[:-1][tall] + a]
        remainder -= binomials[:, a, None] * np.repeat(terms[..., a], sizes, axis=0)
    return binomials, terms, remainder


def difference_factors(values: np.ndarray, present: np.ndarray, grid: Grid, order: int) -> Factors:
    """With |D^t B| <= M, the error at (k, j) of a block is at most M binom(k, t) binom(j, t).

    For t = 1 the expansion is around the centre, which divides that by four. Blocks with holes are
    fitted instead.
    """
    x, y = (np.zeros(shape, values.dtype) for shape in grid.factor_shapes(2 * order))
    if values.size == 0:
        return Factors(grid, x, y)
    if values.dtype.kind == "i":
        _require_room(magnitude(values[present]), order)
    is_holed = ~grid.reduce_rows(np.logical_and, grid.reduce_columns(np.logical_and, present).T)
    solid = np.where(grid.over_columns(grid.over_rows(is_holed).T), 0, values)
    if order == 1:
        factors = _centred(solid, grid)
    else:
        x[..., :order], y[..., :order], remainder = _newton_series(solid, grid.row_cuts, order)
        y[..., order:], x[..., order:], _ = _newton_series(remainder.T, grid.column_cuts, order)
        factors = Factors(grid, x, y)
    if is_holed.any():
        refit(factors, values, present, is_holed)
    return factors
