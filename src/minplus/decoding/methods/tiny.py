"""The dense method for models whose scores fit in one vector.

The time is the latency of a step, so back pointers cost nothing, and they make retracing one load.
"""

from collections.abc import Callable

import numpy as np

from minplus.decoding.choice import TINY_STATES
from minplus.decoding.costs import Moves
from minplus.decoding.engine import Block, Engine
from minplus.decoding.methods.emission import emit
from minplus.runtime import vector as vec
from minplus.runtime.jit import kernel
from minplus.runtime.memory import aligned_empty


def _stepper(width: int) -> Callable[[np.ndarray, Block], bool]:
    """A kernel for up to `width` states; a narrower vector comes back from memory sooner."""

    @kernel
    def advance(costs: np.ndarray, block: Block) -> bool:
        """`costs` is (states, width); the history gets the winning state before each."""
        emissions, _, _, moves, scores, history = block
        states, zeros = len(costs), vec.splat(costs, 0, width)
        for sequence in range(len(moves)):
            at = sequence * width
            for move in range(moves[sequence]):
                best = vec.add(vec.load(costs, 0, width), vec.item(scores, at))
                winners = vec.splat(moves, 0, width)
                best = vec.minimum(best, block.absent)
                for state in range(1, states):
                    sums = vec.add(
                        vec.load(costs, state * width, width), vec.item(scores, at + state)
                    )
                    winners = vec.select(vec.less(sums, best), state, winners)
                    best = vec.minimum(best, sums)
                step = sequence * emissions.shape[1] + move + 1
                if not emit(
                    block,
                    scores,
                    at,
                    best,
                    vec.load_partial(emissions, step * states, states, zeros),
                ):
                    return False
                noted = (sequence * history.shape[1] + move) * width
                vec.store(history, noted, vec.convert(winners, history))
        return True

    return advance


_ADVANCE = {width: _stepper(width) for width in (2, 4, TINY_STATES)}


@kernel
def _follow(moves: np.ndarray, history: np.ndarray, states: np.ndarray) -> None:
    for sequence in range(len(moves)):
        state = states[sequence, moves[sequence]]
        for move in range(moves[sequence] - 1 if state >= 0 else -1, -1, -1):
            row = sequence * history.shape[1] + move
            state = np.int64(vec.item(history, row * history.shape[2] + state))
            states[sequence, move] = state


def prepare(moves: Moves, steps: int, threads: int) -> Engine:
    matrix, count = moves.as_matrix(), moves.states
    width = min(width for width in _ADVANCE if width >= count)
    costs = aligned_empty((count, width), matrix.values.dtype)
    costs[:, :count], costs[:, count:] = matrix.values * matrix.sign, moves.absent
    return Engine(
        lambda _: costs,
        _ADVANCE[width],
        lambda _, *path: _follow(*path),
        width,
        costs.size,
        np.dtype(np.uint8),
        slice(count),
    )
