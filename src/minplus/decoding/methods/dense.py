"""Try every move, a panel of target states at a time. The history holds the scores."""

from typing import NamedTuple

import numpy as np

from minplus.decoding.costs import Moves
from minplus.decoding.engine import Block, Engine
from minplus.decoding.methods.emission import emit
from minplus.runtime import vector as vec
from minplus.runtime.host import VECTOR_BITS
from minplus.runtime.jit import inline, kernel
from minplus.runtime.memory import aligned_empty
from minplus.runtime.sizes import round_up

_PANEL = 32
# Floats that are not negative sort as their bits do, and AVX-512 has more units for integers.
_COMPARE_BITS = VECTOR_BITS == 512


class Model(NamedTuple):
    """Costs, padded with absent ones up to the pitch."""

    panels: np.ndarray  # (pitch / _PANEL, states made even, _PANEL): the moves into a panel
    arrivals: np.ndarray  # (states, pitch): the moves into each state
    least: float  # of all the costs


@inline
def _relax(
    panel: np.ndarray, scores: np.ndarray, back: int, absent: float, kind: np.ndarray
) -> vec.Vector:
    """The least sums into a panel, taking its rows forward or `back`, compared as `kind`'s type."""
    blank = vec.splat(scores, absent, _PANEL)
    one = other = vec.reinterpret(blank, kind)
    state = back * (len(panel) - 2)
    for _ in range(len(panel) // 2):
        sums = vec.add(vec.load(panel, state * _PANEL, _PANEL), vec.item(scores, state))
        one = vec.minimum(vec.reinterpret(sums, kind), one)
        sums = vec.add(vec.load(panel, (state + 1) * _PANEL, _PANEL), vec.item(scores, state + 1))
        other = vec.minimum(vec.reinterpret(sums, kind), other)
        state += 2 - 4 * back
    return vec.reinterpret(vec.minimum(one, other), blank)


@kernel
def _advance(model: Model, block: Block) -> bool:
    emissions, _, absent, moves, scores, history = block
    panels, (states, pitch) = model.panels, model.arrivals.shape
    zeros = vec.splat(scores, 0, _PANEL)
    for sequence in range(len(moves)):
        for move in range(moves[sequence]):
            before, at, negative = history[sequence, move], sequence * pitch, 0
            step = (sequence * emissions.shape[1] + move + 1) * states
            for first in range(0, pitch, _PANEL):
                values = vec.load(scores, at + first, _PANEL)
                vec.store(before, first, values)
                negative |= vec.bits(vec.less(values, -model.least))
                for line in range(first, first + _PANEL, 8):
                    vec.prefetch(emissions, step + 2 * states + line)
                    vec.prefetch(before, 2 * pitch + line)
            # To and fro: a step starts with the costs that the last one left in the cache.
            back = move & 1
            for ahead in range(len(panels)):
                panel = len(panels) - 1 - ahead if back else ahead
                if _COMPARE_BITS and not negative:
                    best = _relax(panels[panel], before, back, absent, moves)
                else:
                    best = _relax(panels[panel], before, back, absent, scores)
                first = panel * _PANEL
                emitted = vec.load_partial(emissions, step + first, states - first, zeros)
                if not emit(block, scores, at + first, best, emitted):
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
            for first in range(
                pitch - _PANEL, -1, -_PANEL
            ):  # no early exit, which would mispredict
                costs = vec.load(arrivals, into + first, _PANEL)
                sums = vec.add(costs, vec.load(history, before + first, _PANEL))
                winners = vec.bits(vec.equal(sums, least))
                state += (winners != 0) * (first + vec.lowest_bit(winners) - state)
            states[sequence, move] = state


def prepare(moves: Moves, steps: int, threads: int) -> Engine:
    matrix, count = moves.as_matrix(), moves.states
    moves.require_matrices(2)
    pitch, lane = round_up(count, _PANEL), matrix.values.dtype
    panels = aligned_empty((pitch // _PANEL, round_up(count, 2), _PANEL), lane)
    arrivals = aligned_empty((count, pitch), lane)
    panels[-1] = panels[:, -1] = arrivals[:, count:] = moves.absent
    for first, panel in zip(range(0, count, _PANEL), panels, strict=True):
        costs = panel[:count, : count - first]
        np.multiply(matrix.values[:, first : first + _PANEL], matrix.sign, out=costs)
        arrivals[first : first + _PANEL, :count] = costs.T
    model = Model(panels, arrivals, panels.min())
    return Engine(lambda _: model, _advance, _retrace, pitch, count * pitch, lane, slice(count))
