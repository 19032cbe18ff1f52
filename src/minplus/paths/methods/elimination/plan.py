"""Decide how far to eliminate, and what to do with the core that is left."""

import math

import numpy as np

from minplus.graph.arcs import Arcs
from minplus.paths import choice
from minplus.paths.conversion import convert_rows
from minplus.paths.methods.elimination.contraction import Contraction
from minplus.paths.methods.elimination.course import lay_out, workspace_for
from minplus.paths.methods.elimination.hierarchy import Hierarchy, open_hierarchy
from minplus.paths.methods.elimination.knots import untied
from minplus.paths.methods.elimination.labels import batch_size
from minplus.paths.methods.elimination.links import Rules
from minplus.paths.methods.elimination.sweep import sweep
from minplus.paths.methods.elimination.sweeper import sweep_lane
from minplus.paths.methods.floyd_warshall import floyd_warshall, lanes_to_try
from minplus.paths.problem import FLOAT64, Problem
from minplus.paths.request import Request
from minplus.runtime.arrays import read_only
from minplus.runtime.lanes import lane_absent


def _core_lanes(problem: Problem, size: int, heaviest: float) -> list[np.dtype]:
    if size < choice.NARROW_CORE:
        return [problem.number]
    return lanes_to_try(problem, 2 * heaviest, sweep_lane(problem))


def _with_closed_core(problem: Problem, contraction: Contraction, threads: int) -> Hierarchy:
    hierarchy = open_hierarchy(contraction)
    core, size = hierarchy.core, hierarchy.core.size
    matrix = np.empty((size, size), problem.number)
    lanes = _core_lanes(problem, size, core.weights.max(initial=0))
    rows = floyd_warshall(core, lanes, threads, host=matrix)
    if rows.dtype != matrix.dtype:
        limit = lane_absent(rows.dtype)
        convert_rows(read_only(rows), np.arange(size), limit, matrix, problem.absent, size)
    return hierarchy._replace(matrix=matrix)


def _with_open_core(
    problem: Problem, contraction: Contraction, most_cost: float
) -> Hierarchy | None:
    """Try the core's rounds on one batch; None if a source would cost more than `most_cost`."""
    contraction.run(degree=choice.LIGHT_DEGREE, work=choice.LIGHT_WORK * contraction.core_links)
    hierarchy = open_hierarchy(contraction)
    core, lane = hierarchy.core, sweep_lane(problem)
    round_cost = choice.SWEPT_ARC_COST * (len(core.weights) + 4 * core.size) + 1
    (course,), _ = lay_out(hierarchy, None, lane)
    course = course._replace(most_rounds=int(min(most_cost / round_cost + 1, core.size)))
    sample = np.linspace(0, len(hierarchy.places) - 1, batch_size(lane)).astype(np.int64)
    arcs = sweep(course, hierarchy.places[sample], *workspace_for(course))
    rounds = (arcs - len(hierarchy.down.weights)) / max(len(core.weights), 1)
    hierarchy = hierarchy._replace(crossing_cost=rounds * round_cost)
    return hierarchy if hierarchy.row_cost(problem.columns) < most_cost else None


def _planned(
    problem: Problem, arcs: Arcs, rows: int, rival: float, room: float, threads: int
) -> Hierarchy | None:
    """Where little fills in, as on roads, nodes are removed until a small dense core is left.

    Where much does, as on random graphs, only the lightest go, and the core stays sparse.
    """
    rules = Rules(problem.absent, problem.is_nonnegative)
    sharing = 1 if rival == math.inf else threads  # the rival's work, where ours is serial
    contraction = Contraction(arcs, rules)
    rounds_cost = rows * choice.FEWEST_ROUNDS * choice.SWEPT_ARC_COST * contraction.core_links
    is_dense = contraction.run(
        links=choice.MOST_GROWTH * (contraction.core_links + 4 * arcs.size),
        work=choice.RISKED_SHARE * rival / sharing / choice.LINK_COST,
    )
    size = contraction.core_size
    closed_cost = choice.closing_cost(size, _core_lanes(problem, size, 0)[0])
    closed_cost += choice.CLOSED_ENTRY_COST * rows * size
    if not is_dense and 2 * size * size * problem.number.itemsize > room:
        closed_cost = math.inf
    best = min(rival, closed_cost)
    if not is_dense and rounds_cost < best:
        trial_rows = batch_size(sweep_lane(problem)) * sharing / choice.RISKED_SHARE
        found = _with_open_core(problem, Contraction(arcs, rules), best / max(rows, trial_rows))
        if found is not None:
            return found
    return _with_closed_core(problem, contraction, threads) if closed_cost < rival else None


def eliminate(problem: Problem, request: Request, rows: int, rival: float) -> Hierarchy | None:
    """A hierarchy for that many rows, or None if they would cost over `rival` nanoseconds."""
    arcs = problem.listed_arcs()
    if not arcs.attributes:
        return _planned(problem, arcs, rows, rival, request.spare_memory, request.threads)
    if problem.number == FLOAT64 and not problem.needs_whole_rows:
        arcs, exits = untied(problem, arcs)
    else:
        arcs, exits = arcs.with_attributes(()), np.arange(arcs.size)
    # The plan decides between tied paths, so it must follow from the graph alone.
    hierarchy = _planned(problem, arcs, arcs.size, math.inf, choice.SPARE_MEMORY, request.threads)
    assert hierarchy is not None  # it has no rival
    return hierarchy._replace(exits=hierarchy.places[exits])
