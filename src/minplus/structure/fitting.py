"""Find low-rank factors for all blocks by alternating least squares."""

from collections.abc import Iterator
from itertools import islice
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from minplus.structure.factors import LIMIT, Factors, magnitude, peaks
from minplus.structure.grid import Block, Grid

_LEAST_SIDE = 16
_USUAL_MOST_SIDE = 256
_MOST_RANK = 4
_SAMPLED_ENTRIES = 2**17
_MOST_OVERSHOOT = 1024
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


def _padded(cuts: np.ndarray, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The indices of some groups, padded to one length, and which of them are not padding."""
    starts, stops = cuts[groups, None], cuts[groups + 1, None]
    indices = starts + np.arange((stops - starts).max())
    return np.minimum(indices, stops - 1), indices < stops


def fit_real(
    values: np.ndarray, present: np.ndarray, grid: Grid, rank: int
) -> tuple[np.ndarray, np.ndarray]:
    """Real factors x and y. The values of absent entries are ignored."""
    x, y = map(np.zeros, grid.factor_shapes(rank))
    # Blocks are stacked with others of similar width, so that padding stays in proportion.
    classes = np.frexp(grid.widths.max(initial=1) // grid.widths)[1] // 3
    for groups in (np.flatnonzero(classes == kind) for kind in np.unique(classes)):
        columns, is_real = _padded(grid.column_cuts, groups)
        for band, rows in enumerate(grid.bands()):
            known = (present[rows].take(columns, axis=1) & is_real).swapaxes(0, 1)
            blocks = np.where(known, values[rows].take(columns, axis=1).swapaxes(0, 1), 0.0)
            *_, (left, right, _) = islice(_growing_fits(blocks, known), rank)
            x[groups, rows, : left.shape[2]] = left
            y[band, columns[is_real], : left.shape[2]] = right[is_real]
    return x, y


def _sampled_errors(values: np.ndarray, present: np.ndarray, grid: Grid, ranks: int) -> list[float]:
    """The error on a fixed sample of the blocks, large ones first, for each rank up to `ranks`."""
    areas = np.outer(grid.heights, grid.widths).ravel()
    count = min(len(areas), max(2, _SAMPLED_ENTRIES // areas.max()))
    chosen = np.random.default_rng(0).choice(len(areas), count, False, areas / values.size)
    down, across = np.divmod(chosen, len(grid.widths))
    rows, real_rows = _padded(grid.row_cuts, down)
    columns, real_columns = _padded(grid.column_cuts, across)
    entries = rows[:, :, None], columns[:, None, :]
    known = present[entries] & real_rows[:, :, None] & real_columns[:, None, :]
    fits = _growing_fits(np.where(known, values[entries], 0.0), known)
    return [error for _, _, error in islice(fits, ranks)]


class _Option(NamedTuple):
    block: Block
    rank: int
    error: float
    saving: float
    """What a half-space index gains on a scan of the block."""


def _choose(
    values: np.ndarray, present: np.ndarray, block: Block | None, rank: int | None
) -> tuple[Block, int]:
    """Among the candidates within about twice the best error, the one cheapest to search."""
    if block is not None and rank is not None:
        return block, rank
    if values.size == 0:
        return _LEAST_SIDE if block is None else block, rank or 1
    # Blocks must be able to grow with n, or the index would save only a constant factor.
    longest = min(2 * max(values.shape) - 1, max(_USUAL_MOST_SIDE, min(values.shape) // 4))
    doublings = max(1, (longest // _LEAST_SIDE).bit_length())
    sides = [_LEAST_SIDE << doubling for doubling in reversed(range(doublings))]
    options = []
    for candidate in sides if block is None else [block]:
        grid = Grid.of(values.shape, candidate)
        side = min(grid.heights.max(), grid.widths.max())
        # A rank near the side would fit anything, and leave the index nothing to skip.
        errors = _sampled_errors(values, present, grid, rank or max(1, min(_MOST_RANK, side // 4)))
        for tried, error in enumerate(errors, 1) if rank is None else [(rank, errors[-1])]:
            options.append(_Option(candidate, tried, error, saving=side ** (1 / tried)))
    unit = 0.5 if values.dtype.kind == "i" else 1e-12 * float(np.abs(values).max())
    enough = 2 * min(option.error for option in options) + unit
    best = max((option for option in options if option.error <= enough), key=attrgetter("saving"))
    return best.block, best.rank


def fit_factors(
    values: np.ndarray, present: np.ndarray, block: Block | None, rank: int | None
) -> Factors:
    """Factors of the same kind as the values; a block or rank left out is chosen from a sample."""
    block, rank = _choose(values, present, block, rank)
    grid = Grid.of(values.shape, block)
    x, y = fit_real(values, present, grid, rank)
    if values.dtype.kind == "f":
        return Factors(grid, x, y)
    # A fit can run wild over a block's holes. Giving that block up keeps the precision of the rest.
    largest = magnitude(values[present])
    sizes = np.multiply(*peaks(grid, x, y)).sum(axis=2, keepdims=True)
    is_tame = sizes <= min(_MOST_OVERSHOOT * largest, LIMIT // 2)
    return Factors.in_fixed_point(grid, x * grid.over_rows(is_tame), y, largest)
