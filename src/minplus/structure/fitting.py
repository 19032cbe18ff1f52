"""Find low-rank factors for all blocks by alternating least squares."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from minplus.structure.factors import Factors, magnitude
from minplus.structure.grid import Block, Grid

_SIDES = (256, 128, 64, 32, 16)
_MOST_RANK = 4
_SAMPLED_ENTRIES = 2**17
_SWEEPS = 2
_SWEEPS_WITH_HOLES = 12
_RIDGE = 1e-13  # makes a row with too few entries solvable, and is below the rounding of the rest


def _solve(blocks: np.ndarray, weights: np.ndarray | None, basis: np.ndarray) -> np.ndarray:
    """For each row of each block, the mix of the orthonormal `basis` nearest to its entries."""
    mixes = blocks @ basis
    if weights is None:
        return mixes
    count, length, rank = basis.shape
    outer = (basis[..., :, None] * basis[..., None, :]).reshape(count, length, rank * rank)
    normal = (weights @ outer).reshape(count, -1, rank, rank) + _RIDGE * np.eye(rank)
    return np.linalg.solve(normal, mixes[..., None])[..., 0]


def _growing_fits(
    blocks: np.ndarray, present: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray, float]]:
    """Yield x, y and the error of a stack of blocks for rank 1, 2, ... up to the full rank.

    Each rank starts from the last one and the worst row that it left, so that a weak component
    is found beside a strong one.
    """
    scale = np.abs(blocks).max(axis=(1, 2), keepdims=True)
    scale[scale == 0] = 1
    blocks = blocks / scale
    # Zeros in whole rows and columns leave the rank as it is; only scattered holes need weights.
    is_solid = (present == present.any(2, keepdims=True) & present.any(1, keepdims=True)).all()
    weights = None if is_solid else present.astype(np.float64)
    turned = blocks.mT, None if weights is None else weights.mT
    residual, y = blocks, np.empty((len(blocks), blocks.shape[2], 0))
    for _ in range(min(blocks.shape[1:])):
        worst_rows = np.einsum("bkj,bkj->bk", residual, residual).argmax(axis=1)
        direction = residual[np.arange(len(blocks)), worst_rows, :, None]
        y = np.concatenate([y, residual.mT @ (residual @ direction)], axis=2)
        for _ in range(_SWEEPS if is_solid else _SWEEPS_WITH_HOLES):
            x = np.linalg.qr(_solve(blocks, weights, np.linalg.qr(y).Q)).Q
            y = _solve(*turned, x)
        residual = (blocks - x @ y.mT) * present
        # Share the scale: either factor alone could overflow for floats near their limit.
        root = np.sqrt(scale)
        error = (np.abs(residual).max(axis=(1, 2), keepdims=True) / 4 * scale).max()
        yield x * root, y * root, 4 * float(error)


def _padded(cuts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The indices of each group, padded to one length, and which of them are not padding."""
    indices = cuts[:-1, None] + np.arange(np.diff(cuts).max())
    return np.minimum(indices, cuts[-1] - 1), indices < cuts[1:, None]


def fit_real(
    values: np.ndarray, present: np.ndarray, grid: Grid, rank: int
) -> tuple[np.ndarray, np.ndarray]:
    """Real factors x and y. The values of absent entries are ignored."""
    x, y = map(np.zeros, grid.factor_shapes(rank))
    if values.size == 0:
        return x, y
    columns, is_real = _padded(grid.column_cuts)
    for band, rows in enumerate(grid.bands()):
        known = (present[rows].take(columns, axis=1) & is_real).swapaxes(0, 1)
        blocks = np.where(known, values[rows].take(columns, axis=1).swapaxes(0, 1), 0.0)
        *_, (left, right, _) = islice(_growing_fits(blocks, known), rank)
        x[:, rows, : left.shape[2]] = left
        y[band, :, : left.shape[2]] = right[is_real]
    return x, y


def _sampled_errors(values: np.ndarray, present: np.ndarray, grid: Grid, ranks: int) -> list[float]:
    """The error on a fixed sample of the blocks, for each rank up to `ranks`."""
    (rows, real_rows), (columns, real_columns) = _padded(grid.row_cuts), _padded(grid.column_cuts)
    total = len(rows) * len(columns)
    count = min(total, max(2, _SAMPLED_ENTRIES // (rows.shape[1] * columns.shape[1])))
    down, across = np.divmod(np.random.default_rng(0).permutation(total)[:count], len(columns))
    entries = rows[down, :, None], columns[across, None, :]
    known = present[entries] & real_rows[down, :, None] & real_columns[across, None, :]
    fits = _growing_fits(np.where(known, values[entries], 0.0), known)
    return [error for _, _, error in islice(fits, ranks)]


def _choose(
    values: np.ndarray, present: np.ndarray, block: Block | None, rank: int | None
) -> tuple[Block, int]:
    """The largest block, then the least rank, with at most about twice the best error."""
    if block is not None and rank is not None:
        return block, rank
    if values.size == 0:
        return _SIDES[-1] if block is None else block, rank or 1
    sides = [side for side in _SIDES if side < 2 * max(values.shape)] or [_SIDES[-1]]
    errors = []
    for candidate in sides if block is None else [block]:
        grid = Grid.of(values.shape, candidate)
        # A rank near the side would fit anything, and leave the index nothing to skip.
        modest = max(1, min(grid.heights.max(), grid.widths.max()) // 4)
        found = _sampled_errors(values, present, grid, rank or min(_MOST_RANK, modest))
        if rank is None:
            errors += [(candidate, tried, error) for tried, error in enumerate(found, 1)]
        else:
            errors.append((candidate, rank, found[-1]))
    unit = 0.5 if values.dtype.kind == "i" else 1e-12 * float(np.abs(values).max())
    enough = 2 * min(error for _, _, error in errors) + unit
    return next((side, tried) for side, tried, error in errors if error <= enough)


def fit_factors(
    values: np.ndarray, present: np.ndarray, block: Block | None, rank: int | None
) -> Factors:
    """Factors of the same kind as the values; a block or rank left out is chosen from a sample."""
    block, rank = _choose(values, present, block, rank)
    grid = Grid.of(values.shape, block)
    x, y = fit_real(values, present, grid, rank)
    if values.dtype.kind == "f":
        return Factors(grid, x, y)
    return Factors.in_fixed_point(grid, x, y, magnitude(values[present]))
