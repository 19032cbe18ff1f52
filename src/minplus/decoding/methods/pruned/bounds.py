"""Order the states, cut the transitions into panels, sketch them, and bound each piece."""

from typing import Any

import numpy as np

from minplus.decoding import choice
from minplus.decoding.costs import Moves
from minplus.decoding.engine import Engine
from minplus.decoding.methods.pruned import model as layout
from minplus.decoding.methods.pruned.crew import Crew, advance
from minplus.decoding.methods.pruned.model import GROUP, LANES, PANEL, Model, Table, sketched
from minplus.decoding.methods.pruned.search import retrace
from minplus.runtime import vector as vec
from minplus.runtime.jit import kernel
from minplus.runtime.memory import aligned_empty
from minplus.runtime.sizes import round_up, spans
from minplus.runtime.threads import run_tasks
from minplus.structure.ordering import order_lines

_TASK_ROWS = 256
_SAMPLED_ROWS = 16


@kernel
def _pack(matrix: np.ndarray, sign: Any, model: Model, rows: tuple[int, int]) -> None:
    """Fill those rows of the exact panels and floors."""
    table, order, pitch = model.exact, model.order, len(model.order)
    for top in range(rows[0], rows[1], LANES):
        for panel in range(len(table.panels)):
            columns = vec.load(order, panel * PANEL, PANEL)
            for row in range(top, top + LANES):
                costs = vec.multiply(vec.gather(matrix, order[row] * len(matrix), columns), sign)
                vec.store(table.panels, (panel * pitch + row) * PANEL, costs)
                table.floors[panel, row] = vec.least(costs)


@kernel
def _sketch(model: Model, source: np.ndarray, least: Any, target: np.ndarray) -> None:
    for at in range(0, len(source), LANES):
        vec.store(target, at, sketched(model, vec.load(source, at, LANES), least))


def _order(matrix: Moves, sample: np.ndarray, steps: int) -> np.ndarray:
    """The states, so that those of a panel are reached at similar costs."""
    if matrix.states >= choice.ORDERED_STATES and steps >= choice.ORDERED_STEPS:
        magnitude = np.abs(sample[sample != matrix.absent]).max(initial=0)
        order = order_lines(matrix.values, 1, PANEL, matrix.sign * matrix.absent, magnitude).order
        if order is not None:
            return order
    return np.arange(matrix.states)


def _scale(sample: np.ndarray, absent: Any) -> float:
    """Units of the sketch to one of cost, from how a state's few best moves differ.

    Any positive scale gives the same result; a poor one only leaves more to the exact table.
    """
    cheapest = np.sort(sample)[:, : PANEL + 1]
    with np.errstate(over="ignore", invalid="ignore"):
        gaps = np.where(cheapest == absent, 0, cheapest - cheapest[:, :1]).max(axis=1)
    gap = float(np.sort(gaps)[len(gaps) // 2])
    return choice.SKETCH_UNITS / (gap if 1e-100 < gap < 1e100 else 1.0)


def _empty_table(pitch: int, lane: np.dtype, top: Any, margin: Any) -> Table:
    panels = pitch // PANEL
    return Table(
        panels=aligned_empty((panels, pitch, PANEL), lane),
        floors=aligned_empty((panels, pitch), lane),
        corners=np.full((panels, round_up(pitch // GROUP, LANES)), top, lane),
        loops=np.empty(pitch, lane),
        top=top,
        margin=margin,
    )


def _new_search(table: Table) -> layout.Search:
    panels, pitch = table.floors.shape
    return layout.Search(
        scores=aligned_empty(pitch, table.loops.dtype),
        lows=np.full_like(table.corners[0], table.top),
        reach=np.zeros(panels, type(table.top)),
        masks=np.empty(pitch // GROUP, np.int64),
        listed=np.empty(pitch + LANES, np.int32),
    )


def _build(matrix: Moves, steps: int, threads: int) -> Model:
    count, lane = matrix.states, matrix.values.dtype
    sample = matrix.values[:: 1 + count // _SAMPLED_ROWS] * matrix.sign
    order, places, pitch = (
        _order(matrix, sample, steps),
        np.empty(count, np.int64),
        round_up(count, GROUP),
    )
    places[order] = np.arange(count)
    # Absent padding would keep the last panel's worst score infinite, so repeat the last state.
    order = np.append(order, np.full(pitch - count, order[-1])).astype(np.int64)
    exact = _empty_table(pitch, lane, matrix.absent, lane.type(0))
    sketch = _empty_table(pitch, np.dtype(np.uint16), layout.SKETCH_TOP, layout.SKETCH_MARGIN)
    model = Model(order, places, exact, sketch, np.array([_scale(sample, matrix.absent)]))
    rows = spans(pitch, _TASK_ROWS)
    run_tasks(lambda at, _: _pack(matrix.values, matrix.sign, model, rows[at]), len(rows), threads)
    exact.loops[:] = matrix.values[order, order] * matrix.sign
    exact.corners[:, : pitch // GROUP] = exact.floors.reshape(pitch // PANEL, -1, GROUP).min(axis=2)
    least = exact.corners.min()
    pieces = [
        (source.ravel()[slice(*span)], least, target.ravel()[slice(*span)])
        for source, target in zip(exact[:4], sketch[:4], strict=True)
        for span in spans(source.size, _TASK_ROWS * pitch)
    ]
    run_tasks(lambda at, _: _sketch(model, *pieces[at]), len(pieces), min(threads, len(rows)))
    sketch.corners[:, pitch // GROUP :] = sketch.top
    return model


def prepare(moves: Moves, steps: int, threads: int) -> Engine:
    matrix = moves.as_matrix()
    moves.require_matrices(1.3)
    model = _build(matrix, steps, threads)
    pitch, lane = len(model.order), matrix.values.dtype

    def crew(threads: int) -> Crew:
        members = range(max(min(threads, moves.states // choice.MEMBER_STATES), 1))
        tables = (model.exact, model.sketch)
        return Crew(model, [layout.Scratch(*map(_new_search, tables)) for _ in members])

    return Engine(
        crew, advance, lambda _, *path: retrace(model, *path), pitch, pitch**2, lane, model.places
    )
