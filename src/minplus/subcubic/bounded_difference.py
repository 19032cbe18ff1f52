"""Theorem 7.1: the product with a matrix of small mixed differences, such as prefix sums."""

from typing import Any

import numpy as np

from minplus.runtime.arrays import first_position, whole_number
from minplus.structure.differences import difference_factors, mixed_differences
from minplus.structure.grid import Block, Grid
from minplus.subcubic.operands import ABSENT, Operands
from minplus.subcubic.parameters import OMEGA, Tuning, side
from minplus.subcubic.phases import ModelledMatrix, multiply_modelled
from minplus.subcubic.run import start_run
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
    """The min-plus product of any a with a b whose differences of order t are at most M.

    A difference is b[k + 1, j + 1] - b[k, j + 1] - b[k + 1, j] + b[k, j], taken `order` times.
    M is `bound`, and is measured unless given; a larger difference raises ValueError. Those that
    would need an absent entry are passed over. The paper bounds the work by
    Õ(n³ (M / n^(3 - ω))^(1 / (2t² + 4))).

    Blocks of side `block` (by default the paper's Δ, but at least 8) get the factors of
    `BlockModel.from_differences`. `low_rank_product` does the rest and explains the other keywords.

    >>> prefix_sums = np.array([[1, -1], [0, 1]]).cumsum(axis=0).cumsum(axis=1)
    >>> bounded_difference_product([[3, 0]], prefix_sums, bound=1).values.tolist()
    [[1, 1]]
    """
    tuning = Tuning(omega, rho, rounds, bucket, seed, deterministic)
    order = whole_number("order", order, 1)
    operands = Operands.read(a, b)
    a, b = operands.a, operands.b
    present = b != ABSENT
    sizes = np.abs(mixed_differences(b, present, order))
    bound = int(sizes.max(initial=0)) if bound is None else whole_number("bound", bound, 0)
    if (excess := sizes > bound).any():
        raise ValueError(
            f"the difference of order {order} that starts at {first_position('b', excess)} has "
            f"size {sizes[excess][0]}, more than bound={bound}"
        )
    if block is None:
        block = tuning.difference_block_for(side(len(a), *b.shape), bound, order)
    with start_run("bounded-difference product", ring, threads, progress) as run:
        run.parameters.update(order=order, bound=bound)
        with run.phase("model"):
            factors = difference_factors(b, present, Grid.of(b.shape, block), order)
            right = ModelledMatrix(b, factors)
        return operands.result(multiply_modelled(a, right, tuning, run), run)
