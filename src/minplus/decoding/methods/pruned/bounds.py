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

_TASK_ROWS = 256


@kernel
def _pack(matrix: np.ndarray, sign: float, model: Model, rows: tuple[int, int]) -> None:
    """Fill those rows of every panel."""
    order, pitch = model.order, len(model.order)
    for top in range(rows[0], rows[1], LANES):
        for panel in range(len(model.panels)):
            columns = vec.load(order, panel * PANEL, PANEL)
            for row in range(top, top + LANES):
                costs = vec.multiply(vec.gather(matrix, order[row] * len(matrix), columns), sign)
                vec.store(model.panels, (panel * pitch + row) * PANEL, costs)


@kernel
def _bound(model: Model, span: tuple[int, int], absent: float, scatter: int) -> None:
    """Take the outliers out of those panels, and fill their floors and corners.

    An outlier is the cheapest move into a state from one stripe of rows. They are taken out only
    if they lie in `scatter` rows or more: each of those then has a higher floor.
    """
    pitch, stripes = len(model.order), model.outliers.shape[1]
    for panel in range(*span):
        costs, marks = model.panels[panel], model.floors[panel]
        for stripe in range(stripes):
            top = stripe * pitch // stripes
            least, origins = vec.load(costs, top * PANEL, PANEL), vec.splat(model.order, top, PANEL)
            for row in range(top, (stripe + 1) * pitch // stripes):
                moves = vec.load(costs, row * PANEL, PANEL)
                origins = vec.select(vec.less(moves, least), row, origins)
                least, marks[row] = vec.minimum(least, moves), 0
            at = (panel * stripes + stripe) * PANEL
            vec.store(model.outliers, at, least)
            vec.store(model.origins, at, vec.convert(origins, model.origins))
        origins_of, rows = model.origins[panel], 0
        for at in range(stripes * PANEL):
            rows += marks[vec.item(origins_of, at)] == 0
            marks[vec.item(origins_of, at)] = 1
        model.depths[panel] = stripes if rows >= scatter else 0
        for at in range(model.depths[panel] * PANEL):
            costs[vec.item(origins_of, at), at % PANEL] = absent
        for row in range(pitch):
            model.floors[panel, row] = vec.least(vec.load(costs, row * PANEL, PANEL))
        for group in range(pitch // GROUP):
            floors = vec.load(model.floors, panel * pitch + group * GROUP, GROUP)
            model.corners[panel, group] = vec.least(floors)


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
    panels, groups = pitch // PANEL, round_up(pitch // GROUP, LANES)
    stripes = (panels, min(pitch // choice.STRIPE_ROWS, choice.STRIPES), PANEL)

    def scratch() -> dict[str, np.ndarray]:
        lows, listed = np.full(groups, moves.absent), np.empty(pitch + LANES, np.int32)
        return {"lows": lows, "reach": np.zeros(panels, lane), "listed": listed}

    model = Model(
        order=order,
        places=places,
        panels=aligned_empty((panels, pitch, PANEL), lane),
        outliers=aligned_empty(stripes, lane),
        origins=aligned_empty(stripes, np.uint32),
        depths=np.empty(panels, np.int64),
        floors=aligned_empty((panels, pitch), lane),
        corners=np.full((panels, groups), moves.absent),
        loops=matrix.values[order, order] * matrix.sign,
        **scratch(),
    )
    rows, parts = spans(pitch, _TASK_ROWS), spans(panels, _TASK_ROWS // PANEL)
    scatter = int(choice.OUTLIER_SCATTER * min(pitch, stripes[1] * PANEL))
    run_tasks(lambda at, _: _pack(matrix.values, matrix.sign, model, rows[at]), len(rows), threads)
    run_tasks(lambda at, _: _bound(model, parts[at], moves.absent, scatter), len(parts), threads)
    return Engine(lambda: model._replace(**scratch()), advance, retrace, pitch, pitch**2, lane, places)
