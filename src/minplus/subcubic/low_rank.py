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
from minplus.subcubic.run import Run, start_run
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

    The result is exact whatever the structure and the parameters; they decide only the work.

    Parameters
    ----------
    a, b
        Matrices of whole numbers up to 2**58 in size, or absent entries. Labelled ones pair up by
        label.
    model
        The factors of b. Without one, they are fitted.
    block, rank
        For that fit, as in `BlockModel.fit`.
    rho
        Phase 3 should list at most n³ / ρ triples. By default (n^(3 - ω) / W)^(1/4).
    rounds
        How many columns Phase 2 samples. By default 10 ρ ln n, or none once W exceeds n^(3 - ω).
        At sizes that fit in memory, 0 is usually fastest.
    bucket
        For each round's `bounded_product`.
    seed
        For the sample.
    deterministic
        Take the columns of a greedy hitting set instead of a sample.
    omega
        The exponent in the formulas. Left out, it is log₂ 7 for `ring="strassen"`.
    ring, threads, progress
        As in `small_entry_product`.

    Returns
    -------
    CountedProduct
        The values, and the work of the phases "model", "approximate" (1), "choose columns" and
        "cover" (2), and "list" (3).

    Raises
    ------
    ValueError
        For a fraction or NaN, or a model of another matrix.
    OverflowError
        For an entry or a factor beyond 2**58.

    Notes
    -----
    With `ring="strassen"` and no holes in b, the work is Õ(n³ / Δ^e + W^(1/4) n^2.96), where e is 1
    for rank 1 and 2, and 1 / 2d for a higher rank.

    Examples
    --------
    >>> b = np.outer(np.arange(4), np.arange(4))
    >>> product = low_rank_product([[9, 4, 1, 0]], b)
    >>> product.values.tolist(), product.work.parameters["error"]
    ([[0, 3, 5, 7]], 0)
    """
    tuning = Tuning(omega, rho, rounds, bucket, seed, deterministic, ring)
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
                right = fitted(operands.b, run, block, rank)
            else:
                right = ModelledMatrix(operands.b, integer_factors(model), run)
        return operands.result(multiply_modelled(operands.a, right, tuning, run), run)


def fitted(
    b: np.ndarray, run: Run, block: Block | None = None, rank: int | None = None
) -> ModelledMatrix:
    return ModelledMatrix(b, fit_factors(b, b != ABSENT, block, rank), run)
