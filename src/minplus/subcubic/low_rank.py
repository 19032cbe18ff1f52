"""Theorem 1.1: any matrix times one whose blocks are near low rank."""

from typing import Any

import numpy as np

from minplus.runtime.arrays import whole_number
from minplus.structure.fitting import fit_factors
from minplus.structure.grid import Block
from minplus.structure.model import BlockModel, integer_factors
from minplus.subcubic.operands import ABSENT, Operands
from minplus.subcubic.parameters import OMEGA, Tuning
from minplus.subcubic.phases import ModelledMatrix, multiply_modelled
from minplus.subcubic.run import start_run
from minplus.subcubic.work import CountedProduct


def low_rank_product(
    a: Any,
    b: Any,
    *,
    model: BlockModel | None = None,
    block: Block | None = None,
    rank: int | None = None,
    rho: int | None = None,
    rounds: int | None = None,
    bucket: int | None = None,
    seed: Any = 0,
    deterministic: bool = False,
    omega: float = OMEGA,
    ring: str = "blas",
    threads: int | None = None,
    progress: bool = False,
) -> CountedProduct:
    """The min-plus product of any a with a b whose Δ × Δ blocks are within W of rank d.

    Both hold whole numbers up to 2**58 in size, or absent entries. The result is exact whatever
    the structure and the parameters; they decide only the work, which the paper bounds by
    Õ(n³ / Δ^(1 / ⌊(d + 1) / 2⌋) + W^(1/4) n^((9 + ω) / 4)).

    - `model`: the factors of b. Without one, they are fitted with this `block` and `rank`.
    - `rho`: Phase 3 should list at most n³ / ρ triples. By default (n^(3 - ω) / W)^(1/4).
    - `rounds`: how many columns Phase 2 samples with `seed`. By default 10 ρ ln n, or none once W
      exceeds n^(3 - ω). At sizes that fit in memory, `rounds=0` is usually fastest.
    - `deterministic`: take the columns of a greedy hitting set instead.
    - `bucket`, `ring`: for each round's `bounded_product`. `omega` enters only the formulas.

    The phases are "model", "approximate" (1), "choose columns" and "cover" (2), and "list" (3).

    >>> b = np.outer(np.arange(4), np.arange(4))
    >>> product = low_rank_product([[9, 4, 1, 0]], b)
    >>> product.values.tolist(), product.work.parameters["error"]
    ([[0, 3, 5, 7]], 0)
    """
    tuning = Tuning(omega, rho, rounds, bucket, seed, deterministic)
    rank = None if rank is None else whole_number("rank", rank, 1)
    operands = Operands.read(a, b)
    if model is not None:
        if not isinstance(model, BlockModel):
            raise TypeError(f"model must be a BlockModel, not {type(model).__name__}")
        if block is not None or rank is not None:
            raise ValueError("block and rank are for fitting a model, and one was given")
        model.require_match(b)
    with start_run("low-rank product", ring, threads, progress) as run:
        with run.phase("model"):
            if model is None:
                right = fitted(operands.b, block, rank)
            else:
                right = ModelledMatrix(operands.b, integer_factors(model))
        return operands.result(multiply_modelled(operands.a, right, tuning, run), run)


def fitted(b: np.ndarray, block: Block | None = None, rank: int | None = None) -> ModelledMatrix:
    return ModelledMatrix(b, fit_factors(b, b != ABSENT, block, rank))
