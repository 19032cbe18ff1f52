"""Reductions, and the solutions that they carry back."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Generic, TypeVar

import numpy as np

Solution = TypeVar("Solution")
Answer = TypeVar("Answer")
Later = TypeVar("Later")


@dataclass(frozen=True)
class Clique:
    """One vertex from each part, and the total weight of the (hyper)edges among them.

    Attributes
    ----------
    weight
        The total.
    vertices
        In the order of the parts.
    """

    weight: int
    vertices: tuple[int, ...]


@dataclass(frozen=True)
class Corners:
    """A box around the origin of a central array, and the sum of its 2^d corners.

    Attributes
    ----------
    sum
        The sum of the corners.
    low, high
        Coordinates counted from the centre: `-n <= low[r] < 0 < high[r] <= n`.
    """

    sum: int
    low: tuple[int, ...]
    high: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Reduction(Generic[Solution, Answer]):
    """An instance of another problem, and the way back from its solution.

    Attributes
    ----------
    instance
        The array to solve.
    pull_back
        Turns an optimal solution of the instance into an optimal answer to the original problem.
    """

    instance: np.ndarray
    pull_back: Callable[[Solution], Answer] = field(repr=False)

    def then(
        self, construct: Callable[[np.ndarray], Reduction[Later, Solution]]
    ) -> Reduction[Later, Answer]:
        """Reduce the instance further.

        Parameters
        ----------
        construct
            The next reduction, such as `two_sided_to_central`.

        Returns
        -------
        Reduction
            Its `pull_back` goes through both steps.
        """
        following = construct(self.instance)
        # Holding the functions alone lets the intermediate instance be freed.
        outer, inner = self.pull_back, following.pull_back
        return Reduction(following.instance, lambda solution: outer(inner(solution)))
