"""The dense method for models whose scores fit in one vector.

The time is the latency of a step, so back pointers cost nothing, and they make retracing one load.
"""

import numpy as np

from minplus.decoding.choice import TINY_STATES
from minplus.decoding.costs import Moves
from minplus.decoding.engine import Block, Engine
from minplus.decoding.methods.emission import emit
from minplus.runtime import vector as vec
from minplus.runtime.jit import kernel
from minplus.runtime.memory import aligned_empty


@kernel
def _advance(costs: np.ndarray, block: Block) -> bool:
    """`costs` is (states, TINY_STATES); the history gets the winning state before each."""
    emissions, _, absent, moves, scores, history = block
    states, zeros = len(costs), vec.splat(costs, 0, TINY_STATES)
    for sequence in range(len(moves)):
        at = sequence * TINY_STATES
        for move in range(moves[sequence]):
            best = vec.splat(costs, absent, TINY_STATES)
            winners = vec.splat(moves, 0, TINY_STATES)
            for state in range(states):
                row = vec.load(costs, state * TINY_STATES, TINY_STATES)
                sums = vec.add(row, vec.item(scores, at + state))
                winners = vec.select(vec.less(sums, best), state, winners)
                best = vec.minimum(best, sums)
            step = sequence * emissions.shape[1] + move + 1
            if not emit(
                block, scores, at, best, vec.load_partial(emissions, step * states, states, zeros)
            ):
                return False
            noted = (sequence * history.shape[1] + move) * TINY_STATES
            vec.store(history, noted, vec.convert(winners, history))
    return True


@kernel
def _follow(moves: np.ndarray, history: np.ndarray, states: np.ndarray) -> None:
    for sequence in range(len(moves)):
        state = states[sequence, moves[sequence]]
        for move in range(moves[sequence] - 1 if state >= 0 else -1, -1, -1):
            row = sequence * history.shape[1] + move
            state = np.int64(vec.item(history, row * TINY_STATES + state))
            states[sequence, move] = state


def prepare(moves: Moves, steps: int, threads: int) -> Engine:
    matrix, count = moves.as_matrix(), moves.states
    costs = aligned_empty((count, TINY_STATES), matrix.values.dtype)
    costs[:, :count], costs[:, count:] = matrix.values * matrix.sign, moves.absent
    return Engine(
        lambda _: costs,
        _advance,
        lambda _, *path: _follow(*path),
        TINY_STATES,
        costs.size,
        np.dtype(np.uint8),
        slice(count),
    )
