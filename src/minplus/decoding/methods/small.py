"""Small jobs in plain NumPy, so that they wait for no compiler. The history holds the scores."""

import numpy as np

from minplus.decoding.costs import Moves
from minplus.decoding.engine import Block, Engine


def _advance(costs: np.ndarray, block: Block) -> bool:
    with np.errstate(over="ignore", invalid="ignore"):
        for sequence, moves in enumerate(block.moves):
            scores, history = block.scores[sequence], block.history[sequence]
            for move, emission in enumerate(block.emissions[sequence, 1 : moves + 1] * block.sign):
                history[move] = scores
                np.minimum.reduce(scores[:, None] + costs, out=scores, initial=block.absent)
                scores += emission
                if costs.dtype.kind == "i":
                    np.minimum(scores, block.absent, out=scores)
            if not min(scores.min(), history[:moves].min(initial=0)) > -block.absent:
                return False
    return True


def _retrace(costs: np.ndarray, moves: np.ndarray, history: np.ndarray, states: np.ndarray) -> None:
    with np.errstate(over="ignore"):
        for count, scores, path in zip(moves, history, states, strict=False):
            state = path[count]
            for move in reversed(range(count if state >= 0 else 0)):
                path[move] = state = (scores[move] + costs[:, state]).argmin()


def prepare(moves: Moves, steps: int, threads: int) -> Engine:
    matrix = moves.as_matrix()
    costs = matrix.values * matrix.sign
    return Engine(
        lambda _: costs, _advance, _retrace, len(costs), costs.size, costs.dtype, slice(None)
    )
