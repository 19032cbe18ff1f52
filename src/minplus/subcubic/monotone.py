"""Lemma 6.1: the product with a matrix whose rows fall slowly, which range mode needs."""

from typing import Any

import numpy as np

from minplus.runtime.arrays import first_position, whole_number
from minplus.structure.factors import LIMIT, LIMIT_BITS, Factors
from minplus.structure.grid import Grid
from minplus.subcubic.operands import ABSENT, Operands
from minplus.subcubic.parameters import OMEGA, Tuning, side
from minplus.subcubic.phases import ModelledMatrix, multiply_modelled
from minplus.subcubic.run import Run, start_run
from minplus.subcubic.scans import relax_entries
from minplus.subcubic.tasks import over_rows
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
    """The min-plus product of any a with a b whose rows never rise, in Õ(n^((14 + ω) / 6) μ^(1/6)).

    μ is `drop`, the most that the sum of a column falls to the next; it is measured unless given.
    A rise or a greater fall raises ValueError. Absent entries are passed over.

    The columns are cut into strips of `block` (the paper's Δ). Where a row falls by `steep` (γ)
    or more within a strip, its sums are taken one by one in the phase "steep". The rest is near
    rank 1 and goes through `low_rank_product`, which explains the other keywords.

    >>> monotone_product([[0, 2]], [[5, 4, 4], [9, 1, 0]]).values.tolist()
    [[5, 3, 2]]
    """
    tuning = Tuning(omega, rho, rounds, bucket, seed, deterministic)
    operands = Operands.read(a, b)
    a, b = operands.a, operands.b
    drop = _checked_drop(b, None if drop is None else whole_number("drop", drop, 0))
    n = side(len(a), *b.shape)
    block = tuning.strip_for(n, drop) if block is None else whole_number("block", block, 1)
    steep = tuning.steep_for(n, drop) if steep is None else whole_number("steep", steep, 1)
    with start_run("monotone product", ring, threads, progress) as run:
        run.parameters.update(drop=drop, steep=steep)
        with run.phase("model"):
            right = _gentle_pieces(b, block, steep)
        with run.part(3 / 4):
            values = multiply_modelled(a, right, tuning, run)
        with run.part(1 / 4), run.phase("steep"):
            _relax_steep_pieces(a, b, b != right.b, values, run)
    return operands.result(values, run)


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


def _gentle_pieces(b: np.ndarray, width: int, steep: int) -> ModelledMatrix:
    """b with its steep pieces made absent, each other piece modelled by its midpoint.

    The model ignores the row blocks, so a strip is one block of full height.
    """
    grid = Grid.of(b.shape, (max(len(b), 1), width))
    low = grid.reduce_columns(np.minimum, b)
    high = grid.reduce_columns(np.maximum, np.where(b == ABSENT, -LIMIT, b))
    is_gentle = (low != ABSENT) & (high - low < steep)
    x = np.where(is_gentle, (low + high) // 2, 0).T[..., None]
    y = np.ones(grid.factor_shapes(1)[1], np.int64)
    return ModelledMatrix(np.where(grid.over_columns(is_gentle), b, ABSENT), Factors(grid, x, y))


def _relax_steep_pieces(
    a: np.ndarray, b: np.ndarray, is_steep: np.ndarray, values: np.ndarray, run: Run
) -> None:
    rows, columns = np.divmod(np.flatnonzero(is_steep), max(b.shape[1], 1))
    entries = b[is_steep]

    def relax(part: slice) -> int:
        return relax_entries(a[part], rows, columns, entries, values[part])

    run.count(triples_listed=over_rows(relax, len(a), len(entries), run))
