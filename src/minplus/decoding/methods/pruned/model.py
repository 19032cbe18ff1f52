"""The prepared transitions, exact and as a 16-bit sketch, and a thread's scratch space."""

from typing import Any, NamedTuple

import numpy as np

from minplus.runtime import vector as vec
from minplus.runtime.jit import inline

PANEL = 32  # target states that are relaxed together
GROUP = 32  # source states that one coarse bound covers; a multiple of PANEL
LANES = 8  # bounds that are tested together
SKETCH_TOP = 65535.0  # a sketched cost, or a sum of two, stops here
# Each term of a sketched sum is rounded down by less than 1, plus the error of scaling it.
SKETCH_MARGIN = 3.0


class Table(NamedTuple):
    """Costs between states in the order of `Model.order`, with their bounds."""

    panels: np.ndarray  # (pitch / PANEL, pitch, PANEL): the moves from each state to a panel
    floors: np.ndarray  # (pitch / PANEL, pitch): the least of each such row
    corners: np.ndarray  # (pitch / PANEL, groups): the least floor of each group; padded with `top`
    loops: np.ndarray  # (pitch,): the cost of staying
    top: Any  # no cost exceeds it
    margin: Any  # a sum that exceeds another by this much is no better


class Model(NamedTuple):
    order: np.ndarray  # (pitch,): the caller's number of each state; the last repeats to the pitch
    places: np.ndarray  # (states,): its inverse
    exact: Table
    sketch: Table  # `sketched` from the least cost
    scale: np.ndarray  # (1,) float64: units of the sketch to one of cost


class Search(NamedTuple):
    """What one thread writes as it searches one table."""

    scores: np.ndarray  # (pitch,): those of the step before
    lows: np.ndarray  # (groups,): the least score of each group; padded with the table's top
    reach: np.ndarray  # (pitch / PANEL,): how far above the least bound rows have mattered
    masks: np.ndarray  # (groups,) int64: a group's first row, above a bit for each row to visit
    listed: np.ndarray  # (pitch + LANES,) int32: the rows visited


class Scratch(NamedTuple):
    exact: Search
    sketch: Search


@inline
def sketched(model: Model, costs: vec.Vector, least: Any) -> vec.Vector:
    """How far the costs lie above `least`, in whole units of the sketch."""
    units = vec.multiply(vec.convert(vec.subtract(costs, least), model.scale), model.scale[0])
    units = vec.select(vec.less(units, SKETCH_TOP), units, SKETCH_TOP)
    return vec.convert(vec.convert(units, _WORDS), model.sketch.loops)


_WORDS = np.empty(0, np.int32)
