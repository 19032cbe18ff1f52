"""A step that visits only the rows of a panel that could lower one of its scores.

A state's score plus its floor bounds all its sums into the panel, and rounded addition is monotone,
so a row whose bound does not beat the panel's worst score so far is skipped exactly. The history
holds the scores, and retracing finds the winner again, so skipped ties do no harm.
"""

from typing import NamedTuple

import numpy as np

from minplus.decoding.engine import Block
from minplus.decoding.methods.emission import emit
from minplus.runtime import vector as vec
from minplus.runtime.jit import inline, kernel

PANEL = 32  # target states that are relaxed together
GROUP = 32  # source states that one coarse bound covers; a multiple of PANEL
LANES = 8
# For each mask of LANES bits, the positions of those that are set.
_SET_BITS = np.argsort(~np.arange(256)[:, None] >> np.arange(LANES) & 1, kind="stable").astype(
    np.uint8
)


class Model(NamedTuple):
    """Costs between states in the order of `order`, which repeats its last up to the pitch."""

    order: np.ndarray  # (pitch,): the caller's number of each state
    places: np.ndarray  # (states,): its inverse
    panels: np.ndarray  # (pitch / PANEL, pitch, PANEL): the moves into a panel, but for outliers
    outliers: np.ndarray  # (pitch / PANEL, stripes, PANEL): cheap moves that are always tried
    origins: np.ndarray  # the same shape: the states that they come from
    depths: np.ndarray  # (pitch / PANEL,): how many stripes of outliers each panel has
    floors: np.ndarray  # (pitch / PANEL, pitch): the least of each such row
    corners: np.ndarray  # (pitch / PANEL, groups): the least floor of each group; padded absent
    loops: np.ndarray  # (pitch,): the cost of staying
    lows: np.ndarray  # scratch (groups,): the least score of each group; padded absent
    reach: np.ndarray  # scratch (pitch / PANEL,): how far above the least bound rows have mattered
    listed: np.ndarray  # scratch (pitch + LANES,): the rows to visit


@inline
def _coarse(model: Model, panel: int, first: int) -> vec.Vector:
    corners = vec.load(model.corners, panel * len(model.lows) + first, LANES)
    return vec.add(corners, vec.load(model.lows, first, LANES))


@inline
def _list_rows(model: Model, scores: np.ndarray, panel: int, low: float, high: float) -> int:
    """List the rows whose bounds lie from `low` up to `high`, with no branch on any one."""
    count = 0
    for first in range(0, len(model.lows), LANES):
        groups = vec.bits(vec.less(_coarse(model, panel, first), high))
        while groups:
            top = (first + vec.lowest_bit(groups)) * GROUP
            groups &= groups - 1
            floors = vec.load(model.floors, panel * len(scores) + top, GROUP)
            bounds = vec.add(floors, vec.load(scores, top, GROUP))
            rows = vec.bits(vec.less(bounds, high)) & ~vec.bits(vec.less(bounds, low))
            for shift in range(0, GROUP, LANES):
                mask = rows >> shift & 255
                found = vec.convert(vec.load(_SET_BITS, mask * LANES, LANES), model.listed)
                vec.store(model.listed, count, vec.add(found, top + shift))
                count += vec.count_bits(mask)
    return count


@inline
def _row(model: Model, scores: np.ndarray, panel: int, row: int) -> vec.Vector:
    costs = vec.load(model.panels, (panel * len(scores) + row) * PANEL, PANEL)
    return vec.add(costs, vec.item(scores, row))


@inline
def _relax(model: Model, scores: np.ndarray, panel: int, leader: int, absent: float) -> vec.Vector:
    """The least cost of reaching each state of the panel.

    Rows come in rounds of rising bounds, as sorting would give them but at no cost: the first
    round reaches about as far as was needed in the steps before.
    """
    stays = vec.add(
        vec.load(model.loops, panel * PANEL, PANEL), vec.load(scores, panel * PANEL, PANEL)
    )
    best = vec.minimum(vec.minimum(stays, _row(model, scores, panel, leader)), absent)
    for stripe in range(model.depths[panel]):
        at = (panel * model.outliers.shape[1] + stripe) * PANEL
        origins = vec.gather(scores, 0, vec.load(model.origins, at, PANEL))
        best = vec.minimum(vec.add(origins, vec.load(model.outliers, at, PANEL)), best)
    bounds = _coarse(model, panel, 0)
    for first in range(LANES, len(model.lows), LANES):
        bounds = vec.minimum(bounds, _coarse(model, panel, first))
    least, worst, reach = vec.least(bounds), vec.greatest(best), model.reach[panel]
    low, rounds = least, 0
    while low < worst:
        high = min(worst, low + reach) if rounds < 2 else worst
        for at in range(_list_rows(model, scores, panel, low, high)):
            best = vec.minimum(_row(model, scores, panel, vec.item(model.listed, at)), best)
        low, worst, rounds = high, vec.greatest(best), rounds + 1
    if least < worst < absent:
        needed = worst - least
        model.reach[panel] = min(needed, 2 * reach) if reach > needed / 64 else needed
    return best


@kernel
def advance(model: Model, block: Block) -> bool:
    emissions, _, absent, moves, scores, history = block
    pitch = len(model.order)
    for sequence in range(len(moves)):
        for move in range(moves[sequence]):
            before, top = history[sequence, move], 0
            for group in range(pitch // GROUP):
                values = vec.load(scores, sequence * pitch + group * GROUP, GROUP)
                vec.store(before, group * GROUP, values)
                model.lows[group] = vec.least(values)
                top = group if model.lows[group] < model.lows[top] else top
            leaders = vec.equal(vec.load(before, top * GROUP, GROUP), model.lows[top])
            leader = top * GROUP + vec.lowest_bit(vec.bits(leaders))
            step = (sequence * emissions.shape[1] + move + 1) * emissions.shape[2]
            for ahead in range(len(model.panels)):
                # To and fro: a step starts with the rows that the last one left in the cache.
                panel = len(model.panels) - 1 - ahead if move & 1 else ahead
                for line in range(ahead * PANEL, (ahead + 1) * PANEL, LANES):
                    vec.prefetch(emissions, step + emissions.shape[2] + line)
                emitted = vec.gather(emissions, step, vec.load(model.order, panel * PANEL, PANEL))
                best = _relax(model, before, panel, leader, absent)
                if not emit(block, sequence * pitch + panel * PANEL, best, emitted):
                    return False
    return True


@inline
def _better(model: Model, winner: tuple, total: float, row: int) -> tuple:
    """The cheaper of two (cost, state), or the lower state."""
    if total < winner[0] or (total == winner[0] and model.order[row] < winner[1]):
        return total, model.order[row]
    return winner


@kernel
def retrace(model: Model, moves: np.ndarray, history: np.ndarray, states: np.ndarray) -> None:
    pitch = len(model.order)
    for sequence in range(len(moves)):
        state = states[sequence, moves[sequence]]
        for move in range(moves[sequence] - 1 if state >= 0 else -1, -1, -1):
            before, place = history[sequence, move], model.places[state]
            panel, lane = place // PANEL, place % PANEL
            winner = before[place] + model.loops[place], state
            for stripe in range(model.depths[panel]):
                row = np.int64(model.origins[panel, stripe, lane])
                winner = _better(model, winner, before[row] + model.outliers[panel, stripe, lane], row)
            for top in range(0, pitch, GROUP):
                floors = vec.load(model.floors, panel * pitch + top, GROUP)
                bounds = vec.add(floors, vec.load(before, top, GROUP))
                rows = vec.bits(vec.less_equal(bounds, winner[0]))
                while rows:
                    row = top + vec.lowest_bit(rows)
                    rows &= rows - 1
                    cost = vec.item(model.panels, (panel * pitch + row) * PANEL + lane)
                    winner = _better(model, winner, vec.item(before, row) + cost, row)
            states[sequence, move] = state = winner[1]
