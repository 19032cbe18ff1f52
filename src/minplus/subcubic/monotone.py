"""Lemma 6.1: the product with a matrix whose rows fall slowly, which range mode needs."""

from typing import Any

import numpy as np

from minplus.runtime.arrays import first_position, whole_number
from minplus.structure.factors import LIMIT, LIMIT_BITS, Factors
from minplus.structure.grid import Grid
from minplus.subcubic.operands import ABSENT, NO_WITNESSES, Operands
from minplus.subcubic.parameters import OMEGA, Tuning, side
from minplus.subcubic.phases import ModelledMatrix, multiply_modelled
from minplus.subcubic.run import Run, start_run
from minplus.subcubic.scans import relax_with
from minplus.subcubic.work import CountedProduct


def monotone_product(
    a: Any,
    b: Any,
    *,
    drop: int | None = None,
    block: int | None = None,
    steep: int | None = None,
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
    """The min-plus product of any a with a b whose rows never rise.

    Parameters
    ----------
    a, b
        As in `low_rank_product`. Absent entries of b are passed over.
    drop
        μ, the most that the sum of a column falls to the next. It is measured unless given.
    block
        The columns in a strip: the paper's Δ.
    steep
        The paper's γ. Where a row falls so far within a strip, its sums are taken one by one. The
        rest is near rank 1.
    rho, rounds, bucket, seed, deterministic, omega, ring, threads, progress
        As in `low_rank_product`.

    Returns
    -------
    CountedProduct
        The values, and the work of the phases of `low_rank_product` and of "steep".

    Raises
    ------
    ValueError
        If a row of b rises, or a column's sum falls by more than `drop`.
    OverflowError
        For an entry beyond 2**58.

    Notes
    -----
    With `ring="strassen"` and no holes in b, the work is Õ(n^2.81 μ^(1/6) + n^2.96).

    Examples
    --------
    >>> monotone_product([[0, 2]], [[5, 4, 4], [9, 1, 0]]).values.tolist()
    [[5, 3, 2]]
    """
    tuning = Tuning(omega, rho, rounds, bucket, seed, deterministic, ring)
    operands = Operands.read(a, b)
    a, b = operands.a, operands.b
    drop = _checked_drop(b, None if drop is None else whole_number("drop", drop, 0))
    block = None if block is None else whole_number("block", block, 1)
    steep = None if steep is None else whole_number("steep", steep, 1)
    with start_run("monotone product", ring, threads, progress) as run:
        values = multiply_monotone(a, b, drop, tuning, run, block=block, steep=steep)
    return operands.result(values, run)


def multiply_monotone(
    a: np.ndarray,
    b: np.ndarray,
    drop: int,
    tuning: Tuning,
    run: Run,
    witnesses: np.ndarray = NO_WITNESSES,
    *,
    block: int | None = None,
    steep: int | None = None,
) -> np.ndarray:
    n = side(len(a), *b.shape)
    block, steep = block or tuning.strip_for(n, drop), steep or tuning.steep_for(n, drop)
    run.note(drop=drop, steep=steep)
    with run.phase("model"):
        right = _gentle_pieces(b, block, steep, run)
    with run.part(3 / 4):
        values = multiply_modelled(a, right, tuning, run, witnesses)
    with run.part(1 / 4), run.phase("steep"):
        relax_with(a, b, b != right.b, values, witnesses, run)
    return values


def _checked_drop(b: np.ndarray, allowed: int | None) -> int:
    lowest = np.minimum.accumulate(b, axis=1)
    if (rises := (b != ABSENT) & (b > lowest)).any():
        raise ValueError(
            f"the rows of b must not rise, but {first_position('b', rises)} is {b[rises][0]}, "
            f"after {lowest[rises][0]}"
        )
    falls = np.where(lowest[:, :-1] == ABSENT, 0, lowest[:, :-1] - lowest[:, 1:])
    if falls.sum(axis=0, dtype=np.float64).max(initial=0) > 4 * LIMIT:
        raise OverflowError(f"the column sums of b fall by over 2**{LIMIT_BITS + 2} at one step")
    drops = falls.sum(axis=0)
    if allowed is not None and (excess := drops > allowed).any():
        j = int(excess.argmax())
        raise ValueError(
            f"the sum of b's column {j + 1} is {drops[j]} below that of column {j}, more than "
            f"drop={allowed}; b[{falls[:, j].argmax()}, {j + 1}] falls most"
        )
    return int(drops.max(initial=0)) if allowed is None else allowed


def _gentle_pieces(b: np.ndarray, width: int, steep: int, run: Run) -> ModelledMatrix:
    """b with its steep pieces made absent, each other piece modelled by its midpoint.

    The model ignores the row blocks, so a strip is one block of full height.
    """
    grid = Grid.of(b.shape, (max(len(b), 1), width))
    low = grid.reduce_columns(np.minimum, b)
    high = grid.reduce_columns(np.maximum, np.where(b == ABSENT, -LIMIT, b))
    is_gentle = (low != ABSENT) & (high - low < steep)
    x = np.where(is_gentle, (low + high) // 2, 0).T[..., None]
    y = np.ones(grid.factor_shapes(1)[1], np.int64)
    gentle = np.where(grid.over_columns(is_gentle), b, ABSENT)
    return ModelledMatrix(gentle, Factors(grid, x, y), run)
