"""Order the states, cut the transitions into panels, and find the least cost of each piece."""

import numpy as np

from minplus.decoding import choice
from minplus.decoding.costs import Moves
from minplus.decoding.engine import Engine
from minplus.decoding.methods.pruned.search import GROUP, LANES, PANEL, Model, advance, retrace
from minplus.runtime import vector as vec
from minplus.runtime.jit import kernel
from minplus.runtime.memory import aligned_empty
from minplus.runtime.sizes import round_up, spans
from minplus.runtime.threads import run_tasks
from minplus.structure.ordering import order_lines

_PACKED_ROWS = 256  # in one task


@kernel
def _pack(
    matrix: np.ndarray,
    sign: float,
    order: np.ndarray,
    rows: tuple[int, int],
    panels: np.ndarray,
    floors: np.ndarray,
) -> None:
    """Fill those rows of every panel, and their floors."""
    pitch = len(order)
    for top in range(rows[0], rows[1], LANES):
        for panel in range(len(panels)):
            columns = vec.load(order, panel * PANEL, PANEL)
            for row in range(top, top + LANES):
                costs = vec.multiply(vec.gather(matrix, order[row] * len(matrix), columns), sign)
                vec.store(panels, (panel * pitch + row) * PANEL, costs)
                floors[panel, row] = vec.least(costs)


def _order(matrix: Moves, steps: int) -> np.ndarray:
    """The states, so that those of a panel are reached at similar costs."""
    if matrix.states >= choice.ORDERED_STATES and steps >= choice.ORDERED_STEPS:
        marker = matrix.sign * matrix.absent
        sample = matrix.values[:: 1 + matrix.states // 32]
        magnitude = np.abs(sample[sample != marker]).max(initial=0)
        order = order_lines(matrix.values, 1, PANEL, marker, magnitude).order
        if order is not None:
            return order
    return np.arange(matrix.states)


def prepare(moves: Moves, steps: int, threads: int) -> Engine:
    matrix, count = moves.as_matrix(), moves.states
    moves.require_matrices(1)
    pitch, lane = round_up(count, GROUP), matrix.values.dtype
    order, places = _order(matrix, steps), np.empty(count, np.int64)
    places[order] = np.arange(count)
    # Absent padding would keep the last panel's worst score infinite, so repeat the last state.
    order = np.append(order, np.full(pitch - count, order[-1])).astype(np.int64)
    panels = aligned_empty((pitch // PANEL, pitch, PANEL), lane)
    floors = aligned_empty(panels.shape[:2], lane)
    parts = spans(pitch, _PACKED_ROWS)
    run_tasks(
        lambda part, _: _pack(matrix.values, matrix.sign, order, parts[part], panels, floors),
        len(parts),
        threads,
    )
    groups = round_up(pitch // GROUP, LANES)
    corners = np.full((len(panels), groups), moves.absent)
    corners[:, : pitch // GROUP] = floors.reshape(len(panels), -1, GROUP).min(axis=2)
    loops = matrix.values[order, order] * matrix.sign

    def model() -> Model:
        scratch = (
            np.full(groups, moves.absent),
            np.zeros(len(panels), lane),
            np.empty(pitch + LANES, np.int32),
        )
        return Model(order, places, panels, floors, corners, loops, *scratch)

    return Engine(model, advance, retrace, pitch, pitch**2, lane, places)
