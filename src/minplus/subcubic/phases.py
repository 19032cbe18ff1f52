"""The three phases of Theorem 4.1, on clean int64 operands."""

import numpy as np

from minplus.runtime.sizes import ceil_div
from minplus.structure.factors import Factors
from minplus.subcubic.bounded import multiply_bounded
from minplus.subcubic.halfspace.batch import FAR
from minplus.subcubic.halfspace.geometry import Geometry
from minplus.subcubic.halfspace.searches import minima, relax_within
from minplus.subcubic.hitting_set import greedy_hitting_set, heavy_lists
from minplus.subcubic.operands import ABSENT, NO_WITNESSES, shifted
from minplus.subcubic.parameters import Tuning, side
from minplus.subcubic.run import Run
from minplus.subcubic.witnesses import lowest_witnesses


class ModelledMatrix:
    """A right operand ready for products. Its error is measured here, whatever its source."""

    def __init__(self, b: np.ndarray, factors: Factors, run: Run) -> None:
        self.b = b
        self.factors = factors
        self.error = int(factors.error(b, b != ABSENT))
        self.geometry = Geometry.of(b, factors)
        run.count(entries_handled=b.size * factors.rank)


class Phases:
    """One product, a method for each phase."""

    def __init__(
        self,
        a: np.ndarray,
        right: ModelledMatrix,
        tuning: Tuning,
        run: Run,
        witnesses: np.ndarray = NO_WITNESSES,
    ) -> None:
        self.right, self.tuning, self.run = right, tuning, run
        self.uncovered = a.copy()
        """A, with the pairs that Phase 2 has covered made absent."""
        self.best = np.full((len(a), right.b.shape[1]), ABSENT)
        """The paper's Ĉ: the least true sum seen so far."""
        self.witnesses = witnesses
        """The lowest k seen with that sum; empty if not wanted."""

    def approximate(self) -> np.ndarray:
        """Phase 1: the paper's C̃ = A ⋆ L, which is within W of the product."""
        return minima(self.right.geometry, self.uncovered, self.run)

    def choose_columns(self, estimate: np.ndarray) -> list[int]:
        """The columns for Phase 2: a sample, or a hitting set. Any choice is correct."""
        tuning, error, p = self.tuning, self.right.error, self.best.shape[1]
        n = side(len(self.best), len(self.right.b), p)
        rho = tuning.rho_for(n, error)
        self.run.note(rho=rho)
        if not tuning.covers(n, error):
            return []
        if tuning.deterministic:
            length = ceil_div(p, rho)
            lists = heavy_lists(
                self.uncovered, self.right.geometry, estimate, error, length, self.run
            )
            return greedy_hitting_set(lists, p, self.run)
        return (
            np.random.default_rng(tuning.seed).permutation(p)[: tuning.rounds_for(n, rho)].tolist()
        )

    def cover(self, estimate: np.ndarray, column: int) -> None:
        """A round of Phase 2: take over every sum of the pairs (i, k) that nearly win this column.

        Around the column, such entries of A lie in [-W, 3W]. Pairs that an earlier round covered
        stay out, and so do the rows and inner indices that are left with none.
        """
        b = self.right.b
        pivots, centres = b[:, column], estimate[:, column]
        ceilings = np.where(centres == ABSENT, 0, centres) + 3 * self.right.error
        is_kept = self.uncovered <= ceilings[:, None] - np.minimum(pivots, FAR)
        self.run.count(entries_handled=is_kept.size)
        rows, inner = is_kept.any(axis=1).nonzero()[0], is_kept.any(axis=0).nonzero()[0]
        if len(rows) == 0:
            return
        pairs, pivots, centres = (rows[:, None], inner), pivots[inner], centres[rows, None]
        small = np.where(is_kept[pairs], self.uncovered[pairs] + pivots - centres, ABSENT)
        moved = shifted(b[inner], -pivots[:, None])
        relative, bucket = multiply_bounded(small, moved, self.tuning, self.run)
        sums, known = shifted(relative, centres), self.best[rows]
        self.best[rows] = np.minimum(known, sums)
        if len(self.witnesses):
            relative[sums > known] = ABSENT
            found = lowest_witnesses(small, moved, relative, bucket, self.run)
            rivals = self.witnesses[rows]
            wins = (found >= 0) & ((sums < known) | (inner[found] < rivals))
            self.witnesses[rows] = np.where(wins, inner[found], rivals)
        self.uncovered[is_kept] = ABSENT
        self.run.count(pairs_covered=int(np.count_nonzero(is_kept)))

    def list_the_rest(self, estimate: np.ndarray) -> None:
        """Phase 3: visit the uncovered triples that are within 2W of C̃ and could beat Ĉ."""
        error = self.right.error
        margin = error + (len(self.witnesses) > 0)  # a tie can bring a lower witness
        bounds = np.minimum(shifted(estimate, 2 * error), shifted(self.best, margin - 1))
        bounds[estimate == ABSENT] = -FAR
        results = self.best, self.witnesses
        relax_within(self.right.geometry, self.uncovered, bounds, results, margin, self.run)


def multiply_modelled(
    a: np.ndarray,
    right: ModelledMatrix,
    tuning: Tuning,
    run: Run,
    witnesses: np.ndarray = NO_WITNESSES,
) -> np.ndarray:
    """The product. If given, `witnesses` holds -1 for each result and receives its lowest k."""
    phases, factors = Phases(a, right, tuning, run, witnesses), right.factors
    run.note(omega=tuning.omega, block=factors.grid.block, rank=factors.rank, error=right.error)
    if a.size * right.b.size == 0:
        return phases.best
    with run.part(1 / 3):
        with run.phase("approximate"):
            estimate = phases.approximate()
        with run.phase("choose columns"), run.part(0):
            columns = phases.choose_columns(estimate)
        run.add(rounds=len(columns), products=1)
        with run.phase("cover"):
            for column in columns:
                with run.part(0):
                    phases.cover(estimate, column)
                run.advance(1 / len(columns))
            if not columns:
                run.advance(1)
        with run.phase("list"):
            phases.list_the_rest(estimate)
    return phases.best
