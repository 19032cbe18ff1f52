"""Try every move, a panel of target states at a time. The history holds the scores."""

from typing import NamedTuple

import numpy as np

from minplus.decoding.costs import Moves
from minplus.decoding.engine import Block, Engine
from minplus.decoding.methods.emission import emit
from minplus.runtime import vector as vec
from minplus.runtime.jit import kernel
from minplus.runtime.memory import aligned_empty
from minplus.runtime.sizes import round_up

_PANEL = 32


class Model(NamedTuple):
    """Costs, padded with absent ones up to the pitch."""

    panels: np.ndarray  # (pitch / _PANEL, states, _PANEL): the moves from each state to a panel
    arrivals: np.ndarray  # (states, pitch): the moves into each state


@kernel
def _advance(model: Model, block: Block) -> bool:
    emissions, _, absent, moves, scores, history = block
    panels, (states, pitch) = model.panels, model.arrivals.shape
    zeros = vec.splat(scores, 0, _PANEL)
    for sequence in range(len(moves)):
        for move in range(moves[sequence]):
            at, before = sequence * pitch, (sequence * history.shape[1] + move) * pitch
            step = (sequence * emissions.shape[1] + move + 1) * states
            for first in range(0, pitch, _PANEL):
                vec.store(history, before + first, vec.load(scores, at + first, _PANEL))
            # To and fro: a step starts with the costs that the last one left in the cache.
            back = move & 1
            for ahead in range(0, pitch, _PANEL):
                first = pitch - _PANEL - ahead if back else ahead
                best, state = vec.splat(scores, absent, _PANEL), back * (states - 1)
                for _ in range(states):
                    row = vec.load(panels, first * states + state * _PANEL, _PANEL)
                    best = vec.minimum(vec.add(row, vec.item(history, before + state)), best)
                    state += 1 - 2 * back
                emitted = vec.load_partial(emissions, step + first, states - first, zeros)
                if not emit(block, at + first, best, emitted):
                    return False
    return True


@kernel
def _retrace(model: Model, moves: np.ndarray, history: np.ndarray, states: np.ndarray) -> None:
    arrivals, pitch = model.arrivals, history.shape[2]
    for sequence in range(len(moves)):
        state = states[sequence, moves[sequence]]
        for move in range(moves[sequence] - 1 if state >= 0 else -1, -1, -1):
            before, into = (sequence * history.shape[1] + move) * pitch, state * pitch
            best = vec.add(vec.load(history, before, _PANEL), vec.load(arrivals, into, _PANEL))
            for first in range(_PANEL, pitch, _PANEL):
                costs = vec.load(arrivals, into + first, _PANEL)
                best = vec.minimum(best, vec.add(costs, vec.load(history, before + first, _PANEL)))
            least = vec.least(best)
            for first in range(0, pitch, _PANEL):
                costs = vec.load(arrivals, into + first, _PANEL)
                sums = vec.add(costs, vec.load(history, before + first, _PANEL))
                winners = vec.bits(vec.equal(sums, least))
                if winners:
                    state = first + vec.lowest_bit(winners)
                    break
            states[sequence, move] = state


def prepare(moves: Moves, steps: int, threads: int) -> Engine:
    matrix, count = moves.as_matrix(), moves.states
    moves.require_matrices(2)
    pitch, lane = round_up(count, _PANEL), matrix.values.dtype
    model = Model(
        aligned_empty((pitch // _PANEL, count, _PANEL), lane), aligned_empty((count, pitch), lane)
    )
    model.panels[-1] = model.arrivals[:, count:] = moves.absent
    for first, panel in zip(range(0, count, _PANEL), model.panels, strict=True):
        costs = panel[:, : count - first]
        np.multiply(matrix.values[:, first : first + _PANEL], matrix.sign, out=costs)
        model.arrivals[first : first + _PANEL, :count] = costs.T
    return Engine(lambda: model, _advance, _retrace, pitch, count * pitch, lane, slice(count))
