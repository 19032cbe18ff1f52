"""What every method gives the sweep, and what it is given."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np


class Block(NamedTuple):
    """A run of m moves, so of m + 1 steps, in each of g sequences. All arrays are in C order."""

    emissions: np.ndarray  # (g, m + 1, states): costs once multiplied by `sign`; step 0 is unused
    sign: Any
    absent: Any  # no cost exceeds it, and the sum of two does not wrap
    moves: np.ndarray  # (g,): how many of the m moves each sequence makes
    scores: np.ndarray  # (g, pitch): the least cost of each state so far, in the engine's order
    history: np.ndarray  # (g, m or more, pitch): what the engine notes to retrace each move


class Engine(NamedTuple):
    """Transitions prepared for one method.

    `advance(model, block)` takes `block.scores` from the first step to the last and fills
    `block.history`. It returns False as soon as a cost is NaN or -inf.

    `retrace(model, moves, history, states)` reads `states[s, moves[s]]` and, unless that is -1,
    fills in the states before it, each the lowest that wins. They are in the caller's numbering.
    """

    model: Callable[[int], Any]  # for one task at a time, which may use that many threads
    advance: Callable[[Any, Block], bool]
    retrace: Callable[[Any, np.ndarray, np.ndarray, np.ndarray], None]
    pitch: int  # the states and their padding, which starts absent
    sums: int  # at most, in one step
    noted: np.dtype  # the type of the history
    places: np.ndarray | slice  # where each state stands in `scores`
