"""What `viterbi` returns."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True, eq=False)
class Decoded:
    """The best path of a sequence, or of each sequence of a batch. It unpacks as a pair.

    Attributes
    ----------
    states : ndarray of int64
        The state at each step, of shape (steps,) or (b, steps). It is -1 past a sequence's length,
        and throughout a sequence that has no possible path.
    score : scalar or ndarray
        The sum along each path: int64 if every argument held integers, else float64. Where there
        is no path it is `infinity(score.dtype, semiring)`.

    Examples
    --------
    >>> from minplus import viterbi
    >>> states, score = viterbi([[1, 0], [0, 5]], [[0, -2], [-2, 0]])
    >>> states.tolist(), int(score)
    ([1, 1], 5)
    """

    states: np.ndarray
    score: Any

    def __iter__(self) -> Iterator[Any]:
        return iter((self.states, self.score))
