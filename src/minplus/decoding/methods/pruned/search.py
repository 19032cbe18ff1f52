"""Find the best moves into a panel, visiting only the rows that could hold one.

A state's score plus its floor bounds all its sums into the panel, and rounded addition is monotone,
so a row whose bound does not beat the panel's worst score so far is skipped exactly. The search
runs first on the sketch, which is a quarter of the size; exact costs are then read only for the
rows that win there or come within its margin. Retracing finds the winner again from the scores, so
skipped ties do no harm.
"""

import numpy as np

from minplus.decoding.methods.pruned.model import (
    GROUP,
    LANES,
    PANEL,
    Model,
    Scratch,
    Search,
    Table,
    sketched,
)
from minplus.runtime import vector as vec
from minplus.runtime.jit import inline, kernel

# For each mask of LANES bits, the positions of those that are set.
_SET_BITS = np.argsort(~np.arange(256)[:, None] >> np.arange(LANES) & 1, kind="stable").astype("u1")


@inline
def begin_step(model: Model, scratch: Scratch, scores: np.ndarray) -> int:
    """Copy and sketch the scores, with their lows, and give a state with the least score."""
    exact, sketch = scratch
    top = 0
    for group in range(len(scores) // GROUP):
        values = vec.load(scores, group * GROUP, GROUP)
        vec.store(exact.scores, group * GROUP, values)
        exact.lows[group] = vec.least(values)
        top = group if exact.lows[group] < exact.lows[top] else top
    least = exact.lows[top]
    for group in range(len(scores) // GROUP):
        units = sketched(model, vec.load(scores, group * GROUP, GROUP), least)
        vec.store(sketch.scores, group * GROUP, units)
        sketch.lows[group] = vec.least(units)
    leaders = vec.equal(vec.load(scores, top * GROUP, GROUP), least)
    return top * GROUP + vec.lowest_bit(vec.bits(leaders))


@inline
def _coarse(table: Table, search: Search, panel: int, first: int) -> vec.Vector:
    corners = vec.load(table.corners, panel * len(search.lows) + first, LANES)
    return vec.lane_add(corners, vec.load(search.lows, first, LANES))


@inline
def _row(table: Table, search: Search, panel: int, row: int) -> vec.Vector:
    costs = vec.load(table.panels, (panel * len(search.scores) + row) * PANEL, PANEL)
    return vec.lane_add(costs, vec.item(search.scores, row))


@inline
def _list_rows(table: Table, search: Search, panel: int, span: tuple, count: int) -> int:
    """List after the first `count` the rows whose bounds lie in a half-open span.

    No branch depends on one row. All groups are tested before any is listed, because a processor
    may hold loads back until it knows where the stores before them go.
    """
    (low, high), found = span, 0
    for first in range(0, len(search.lows), LANES):
        groups = vec.bits(vec.less(_coarse(table, search, panel, first), high))
        while groups:
            top = (first + vec.lowest_bit(groups)) * GROUP
            groups &= groups - 1
            floors = vec.load(table.floors, panel * len(search.scores) + top, GROUP)
            bounds = vec.lane_add(floors, vec.load(search.scores, top, GROUP))
            rows = vec.bits(vec.less(bounds, high)) & ~vec.bits(vec.less(bounds, low))
            search.masks[found] = top << GROUP | rows
            found += 1
    for word in search.masks[:found]:
        for shift in range(0, GROUP, LANES):
            mask = word >> shift & 255
            offsets = vec.convert(vec.load(_SET_BITS, mask * LANES, LANES), search.listed)
            vec.store(search.listed, count, vec.add(offsets, (word >> GROUP) + shift))
            count += vec.count_bits(mask)
    return count


@inline
def _search(table: Table, search: Search, panel: int, leader: int) -> tuple[vec.Vector, int]:
    """The least cost of reaching each state of the panel, and how many rows are listed.

    Rows come in up to three rounds of rising bounds, as sorting would give them but at no cost: the
    first reaches about as far as was needed in the steps before.
    """
    scores, lows, reaches, _, listed = search
    stays = vec.load(table.loops, panel * PANEL, PANEL)
    stays = vec.minimum(vec.lane_add(stays, vec.load(scores, panel * PANEL, PANEL)), table.top)
    best = vec.minimum(stays, _row(table, search, panel, leader))
    coarse = _coarse(table, search, panel, 0)
    for first in range(LANES, len(lows), LANES):
        coarse = vec.minimum(coarse, _coarse(table, search, panel, first))
    least, reach, count, rounds = vec.least(coarse), reaches[panel], 0, 0
    low, worst = least, min(vec.greatest(best) + table.margin, table.top)
    while low < worst:
        high, visited = min(worst, low + reach) if rounds < 2 else worst, count
        count = _list_rows(table, search, panel, (low, high), count)
        for at in range(visited, count):
            best = vec.minimum(_row(table, search, panel, np.int64(vec.item(listed, at))), best)
        low, worst, rounds = high, min(vec.greatest(best) + table.margin, table.top), rounds + 1
    if least < worst < table.top:
        needed = worst - least
        reaches[panel] = min(needed, 2 * reach) if reach > needed / 64 else needed
    return best, count


@inline
def relax(model: Model, scratch: Scratch, panel: int, leader: int) -> vec.Vector:
    """The least cost of reaching each state of the panel, after `begin_step`."""
    exact, sketch, listed = model.exact, model.sketch, scratch.sketch.listed
    rough, count = _search(sketch, scratch.sketch, panel, leader)
    limits = vec.lane_add(rough, sketch.margin)
    if vec.greatest(limits) == sketch.top:  # a state lies beyond the range of the sketch
        return _search(exact, scratch.exact, panel, leader)[0]
    best = vec.splat(exact.loops, exact.top, PANEL)
    for first in range(0, count, 64):
        close = 0
        for at in range(min(first + 64, count) - 1, first - 1, -1):
            sums = _row(sketch, scratch.sketch, panel, np.int64(vec.item(listed, at)))
            close = 2 * close + (vec.bits(vec.less(sums, limits)) != 0)
        while close:
            row = np.int64(vec.item(listed, first + vec.lowest_bit(close)))
            best = vec.minimum(_row(exact, scratch.exact, panel, row), best)
            close &= close - 1
    return best


@kernel
def retrace(model: Model, moves: np.ndarray, history: np.ndarray, states: np.ndarray) -> None:
    table, order, pitch = model.exact, model.order, len(model.order)
    for sequence in range(len(moves)):
        state = states[sequence, moves[sequence]]
        for move in range(moves[sequence] - 1 if state >= 0 else -1, -1, -1):
            before, place = history[sequence, move], model.places[state]
            first, lane = place // PANEL * pitch, place % PANEL
            least = before[place] + table.loops[place]
            for top in range(0, pitch, GROUP):
                floors = vec.load(table.floors, first + top, GROUP)
                rows = vec.bits(
                    vec.less_equal(vec.add(floors, vec.load(before, top, GROUP)), least)
                )
                while rows:
                    row = top + vec.lowest_bit(rows)
                    rows &= rows - 1
                    total = vec.item(before, row) + vec.item(
                        table.panels, (first + row) * PANEL + lane
                    )
                    if total < least or (total == least and order[row] < state):
                        least, state = total, order[row]
            states[sequence, move] = state
