"""Decide how far to eliminate, and what to do with the core that is left."""

import math

import numpy as np

from minplus.graph.arcs import Arcs
from minplus.paths.job import Job
from minplus.paths.methods.elimination.contraction import Contraction
from minplus.paths.methods.elimination.hierarchy import build_hierarchy
from minplus.paths.methods.elimination.sweep import ARC_COST, Sweeper
from minplus.paths.methods.floyd_warshall import closing_cost, floyd_warshall, lanes_to_try
from minplus.paths.problem import FLOAT32, Problem

_LEAST_COST = 300_000  # nanoseconds on the smallest graph
_SETUP_COST = 350  # nanoseconds for each arc
_LINK_COST = 4.0  # nanoseconds to visit a link, once to contract and once to prune
_MOST_GROWTH = 1.5  # links that multiply by more than this will go on multiplying
_LIGHT_DEGREE = 4  # removing such a node adds next to no arcs
_LIGHT_WORK = 20  # for each link; without a limit, a hub's long list would be read over and over
_RISKED_SHARE = 0.4  # of the rival's time, that may go on an attempt that could fail
_FEWEST_ROUNDS = 8
_NARROW_CORE = 256  # a smaller core is not worth a try in narrow lanes


def _sweep_lane(problem: Problem) -> np.dtype:
    return FLOAT32 if problem.is_exact_in_float32 else problem.number


def _core_lanes(problem: Problem, size: int, heaviest: float) -> list[np.dtype]:
    lane = _sweep_lane(problem)
    return [lane] if size < _NARROW_CORE else lanes_to_try(problem, 2 * heaviest, lane)


def _with_closed_core(problem: Problem, contraction: Contraction, threads: int) -> Sweeper:
    members, arcs = contraction.core()
    lanes = _core_lanes(problem, arcs.size, arcs.weights.max(initial=0))
    core = np.empty((arcs.size, arcs.size), problem.number)
    floyd_warshall(arcs, lanes, threads, host=core).write(np.arange(arcs.size), core, None)
    np.minimum(core, problem.absent, out=core)
    lane = _sweep_lane(problem)
    return Sweeper(build_hierarchy(contraction, members, core, lane), core)


def _with_open_core(problem: Problem, arcs: Arcs) -> Sweeper:
    contraction = Contraction(arcs, problem.absent, problem.is_nonnegative)
    contraction.run(degree=_LIGHT_DEGREE, work=_LIGHT_WORK * contraction.links)
    members, core = contraction.core()
    unknown, lane = np.empty((0, 0), problem.number), _sweep_lane(problem)
    return Sweeper(build_hierarchy(contraction, members, unknown, lane), core)


def is_worth_trying(problem: Problem, job: Job, rival: float) -> bool:
    """Whether the fixed, serial costs are small beside `rival` nanoseconds of parallel work."""
    return _LEAST_COST + _SETUP_COST * problem.arc_count < _RISKED_SHARE * rival / job.threads


def eliminate(problem: Problem, job: Job, rival: float = math.inf) -> Sweeper | None:
    """Prepare the sweeps, or return None if they would cost more than `rival` nanoseconds.

    Where little fills in, as on road networks, nodes are removed until a small dense core is left.
    Where much does, as on random graphs, only the lightest go, and the core stays sparse.
    """
    arcs = problem.listed_arcs()
    contraction = Contraction(arcs, problem.absent, problem.is_nonnegative)
    rounds_cost = job.rows * _FEWEST_ROUNDS * ARC_COST * contraction.links
    is_dense = contraction.run(
        links=_MOST_GROWTH * (contraction.links + 4 * arcs.size),
        work=_RISKED_SHARE * rival / job.threads / _LINK_COST,
    )
    size = contraction.core_size
    closed_cost = closing_cost(size, _core_lanes(problem, size, 0)[0]) + 3.0 * job.rows * size
    if not is_dense and 2 * size * size * problem.number.itemsize > job.spare_memory:
        closed_cost = math.inf
    best = min(rival, closed_cost)
    if not is_dense and rounds_cost < best:
        sweeper = _with_open_core(problem, arcs)
        trial_rows = sweeper.batch * job.threads / _RISKED_SHARE
        if sweeper.settles_within(best / max(job.rows, trial_rows), job.dtype):
            return sweeper
    return _with_closed_core(problem, contraction, job.threads) if closed_cost < rival else None
