"""Theorem 7.1: the product with a matrix of small mixed differences, such as prefix sums."""

from typing import Any

import numpy as np

from minplus.runtime.arrays import first_position, whole_number
from minplus.structure.differences import difference_factors, mixed_differences
from minplus.structure.grid import Block, Grid
from minplus.subcubic.operands import ABSENT, NO_WITNESSES, Operands
from minplus.subcubic.parameters import OMEGA, Tuning, side
from minplus.subcubic.phases import ModelledMatrix, multiply_modelled
from minplus.subcubic.run import Run, start_run
from minplus.subcubic.work import CountedProduct


def bounded_difference_product(
    a: Any,
    b: Any,
    *,
    order: int = 1,
    bound: int | None = None,
    block: Block | None = None,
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
    """The min-plus product of any a with a b whose mixed differences are small.

    Parameters
    ----------
    a, b
        As in `low_rank_product`.
    order
        t: how often the difference b[k + 1, j + 1] - b[k, j + 1] - b[k + 1, j] + b[k, j] is taken.
    bound
        M, the largest size of such a difference. It is measured unless given. Differences that
        would need an absent entry are passed over.
    block
        The side of the blocks of `BlockModel.from_differences`; by default the paper's Δ.
    rho, rounds, bucket, seed, deterministic, omega, ring, threads, progress
        As in `low_rank_product`.

    Returns
    -------
    CountedProduct
        The values, and the work of the phases of `low_rank_product`.

    Raises
    ------
    ValueError
        If a difference exceeds `bound`.
    OverflowError
        For an entry, a difference or a factor beyond 2**58.

    Notes
    -----
    With `ring="strassen"`, order 1 and no holes in b, the work is Õ(n^2.97 M^(1/6)). Higher orders
    save less.

    Examples
    --------
    >>> prefix_sums = np.array([[1, -1], [0, 1]]).cumsum(axis=0).cumsum(axis=1)
    >>> bounded_difference_product([[3, 0]], prefix_sums, bound=1).values.tolist()
    [[1, 1]]
    """
    tuning = Tuning(omega, rho, rounds, bucket, seed, deterministic, ring)
    order = whole_number("order", order, 1)
    operands = Operands.read(a, b)
    a, b = operands.a, operands.b
    sizes = np.abs(mixed_differences(b, b != ABSENT, order))
    bound = int(sizes.max(initial=0)) if bound is None else whole_number("bound", bound, 0)
    if (excess := sizes > bound).any():
        raise ValueError(
            f"the difference of order {order} that starts at {first_position('b', excess)} has "
            f"size {sizes[excess][0]}, more than bound={bound}"
        )
    with start_run("bounded-difference product", ring, threads, progress) as run:
        values = multiply_differences(a, b, bound, tuning, run, order=order, block=block)
    return operands.result(values, run)


def multiply_differences(
    a: np.ndarray,
    b: np.ndarray,
    bound: int,
    tuning: Tuning,
    run: Run,
    witnesses: np.ndarray = NO_WITNESSES,
    *,
    order: int = 1,
    block: Block | None = None,
) -> np.ndarray:
    if block is None:
        block = tuning.difference_block_for(side(len(a), *b.shape), bound, order)
    run.note(order=order, bound=bound)
    with run.phase("model"):
        factors = difference_factors(b, b != ABSENT, Grid.of(b.shape, block), order)
        right = ModelledMatrix(b, factors, run)
    return multiply_modelled(a, right, tuning, run, witnesses)
