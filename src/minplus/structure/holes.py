"""Lemma 7.1's factors for blocks with absent entries, whose differences cannot be taken.

The lemma's L is a polynomial in k for each column plus a polynomial in j for each row, all of
degree below t. That is linear in the coefficients, so least squares finds the nearest such L
whatever the offsets of rows and columns. If the holes can be filled so that the lemma's error is W,
then L is within W √(entries of the block), before its coefficients are rounded.
"""

import itertools

import numpy as np

from minplus.structure.factors import LIMIT, Factors

_RIDGE = 1e-9  # settles the coefficients that the entries leave open
_REFINEMENTS = 4  # each gains about six digits, on exact residuals
_BATCH_ENTRIES = 2**18


def _fit(
    blocks: np.ndarray, present: np.ndarray, down: np.ndarray, across: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """u and v such that each of a stack of blocks is near u @ across.T + down @ v.T.

    For a given v each row's u is a small problem of its own. Eliminating those leaves one system
    with `order` unknowns for each column, so the columns should be the shorter side.
    """
    (count, height, width), order = blocks.shape, down.shape[1]
    if width > height:
        return _fit(blocks.mT, present.mT, across, down)[::-1]
    p_norms, q_norms = (np.linalg.norm(basis, axis=0).clip(1) for basis in (down, across))
    p, q = down / p_norms, across / q_norms
    seen = present[..., None] * q
    row_inverses = np.linalg.inv(seen.mT @ q + _RIDGE * np.eye(order))
    coupling = np.einsum("nkjb,ka->nkbja", seen, p).reshape(count, height, order, -1)
    flat = count, height * order, width * order
    system = -coupling.reshape(flat).mT @ (row_inverses @ coupling).reshape(flat)
    own = np.einsum("nkj,ka,kb->jnab", present, p, p) + _RIDGE * np.eye(order)
    columns = np.arange(width)
    system.reshape(count, width, order, width, order)[:, columns, :, columns] += own
    inverse = np.linalg.inv(system)

    u, v = (np.zeros((count, length, order), blocks.dtype) for length in (height, width))

    def residual() -> np.ndarray:
        return np.where(present, blocks - u @ across.T - down @ v.mT, 0)

    def row_steps(left: np.ndarray) -> np.ndarray:
        return (row_inverses @ (left @ q)[..., None])[..., 0]

    def rounded(steps: np.ndarray) -> np.ndarray:
        is_whole = blocks.dtype.kind == "i"
        return np.rint(steps.clip(-LIMIT, LIMIT)).astype(np.int64) if is_whole else steps

    for _ in range(_REFINEMENTS):
        left = residual()
        left = left - present * (row_steps(left) @ q.T)
        steps = inverse @ (left.mT @ p).reshape(count, -1, 1)
        v += rounded(steps.reshape(v.shape) / p_norms)
        u += rounded(row_steps(residual()) / q_norms)
    return u, v


def refit(factors: Factors, values: np.ndarray, present: np.ndarray, chosen: np.ndarray) -> None:
    """Overwrite the free halves of the factors in the `chosen` blocks, a table by (K, J).

    x is (binomials of k, free), and y is (free, binomials of j).
    """
    grid, order = factors.grid, factors.rank // 2
    heights, widths = grid.heights, grid.widths
    for height, width in itertools.product(np.unique(heights), np.unique(widths)):
        bands, groups = np.nonzero(chosen & np.outer(heights == height, widths == width))
        step = 1 + _BATCH_ENTRIES // (height * width * order**2)
        for start in range(0, len(bands), step):
            band, group = bands[start : start + step, None], groups[start : start + step, None]
            rows = grid.row_cuts[band] + np.arange(height)
            columns = grid.column_cuts[group] + np.arange(width)
            entries = rows[:, :, None], columns[:, None, :]
            bases = factors.x[0, rows[0], :order], factors.y[0, columns[0], order:]
            u, v = _fit(values[entries], present[entries], *bases)
            factors.x[group, rows, order:], factors.y[band, columns, :order] = u, v
