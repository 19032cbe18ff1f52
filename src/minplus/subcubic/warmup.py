"""Tiny calls that between them compile every kernel of the paper's products."""

from collections.abc import Callable

import numpy as np


def _scans() -> None:
    from minplus.subcubic import bounded_product, entry, monotone_product

    monotone_product([[0, 2]], [[5, 4, 4], [9, 1, 0]], block=3, steep=2)
    bounded_product([[0, 1]], [[0], [9]], bucket=2)
    b = np.outer(np.arange(4), np.arange(4))
    entry.multiply(b, b, model=None, negated=False, witness=True, threads=1, advance=lambda _: None)


def _trees() -> None:
    from minplus.structure.model import BlockModel
    from minplus.subcubic import low_rank_product

    # All sums tie at 0 while no box is narrow, so the tree gives up and the tour runs too.
    line = np.arange(-32, 32)[:, None]
    zeros = np.zeros((64, 64), np.int64)
    model = BlockModel.from_factors(zeros, line * [1, 1, 1], line * [1, 1, -2], block=64)
    low_rank_product(zeros, zeros, model=model, rounds=0)


WARMUPS: dict[str, Callable[[], object]] = {
    "the paper's products": _scans,
    "the paper's products of rank 2 and up": _trees,
}
