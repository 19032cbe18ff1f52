"""Try the possible moves one by one. The history holds the scores."""

from typing import NamedTuple

import numpy as np

from minplus.decoding.costs import Moves
from minplus.decoding.engine import Block, Engine
from minplus.runtime import vector as vec
from minplus.runtime.jit import kernel

_MOVE_SUMS = 8  # a listed move takes as long as this many sums of a vector kernel


class Model(NamedTuple):
    """The moves into state j are those from `offsets[j]` to `offsets[j + 1]`, in any order."""

    offsets: np.ndarray
    sources: np.ndarray
    costs: np.ndarray


@kernel
def _advance(model: Model, block: Block) -> bool:
    emissions, sign, absent, moves, scores, history = block
    offsets, sources, costs = model
    for sequence in range(len(moves)):
        current = scores[sequence]
        for move in range(moves[sequence]):
            before, emitted = history[sequence, move], emissions[sequence, move + 1]
            for state in range(len(current)):
                before[state] = current[state]
            for state in range(len(current)):
                best = absent
                for at in range(vec.item(offsets, state), vec.item(offsets, state + 1)):
                    total = vec.item(before, vec.item(sources, at)) + vec.item(costs, at)
                    best = total if total < best else best
                best += sign * emitted[state]
                if not best > -absent:
                    return False
                current[state] = best if best < absent else absent
    return True


@kernel
def _retrace(model: Model, moves: np.ndarray, history: np.ndarray, states: np.ndarray) -> None:
    offsets, sources, costs = model
    for sequence in range(len(moves)):
        state = states[sequence, moves[sequence]]
        for move in range(moves[sequence] - 1 if state >= 0 else -1, -1, -1):
            before, first, stop = history[sequence, move], offsets[state], offsets[state + 1]
            state = np.int64(sources[first])
            least = before[state] + costs[first]
            for at in range(first + 1, stop):
                total = before[sources[at]] + costs[at]
                if total < least or (total == least and sources[at] < state):
                    least, state = total, np.int64(sources[at])
            states[sequence, move] = state


def prepare(moves: Moves, steps: int, threads: int) -> Engine:
    sources, targets, costs = moves.as_list()
    order = np.argsort(targets, kind="stable")
    offsets = np.zeros(moves.states + 1, np.int64)
    np.cumsum(np.bincount(targets, minlength=moves.states), out=offsets[1:])
    model = Model(offsets, sources[order].astype(np.uint32), costs[order])
    sums = _MOVE_SUMS * (len(costs) + moves.states)
    return Engine(lambda _: model, _advance, _retrace, moves.states, sums, costs.dtype, slice(None))
