"""Start the method that was named, or the one that should be fastest."""

import numpy as np

from minplus.graph.weights import cast_exactly
from minplus.paths.engine import Engine
from minplus.paths.job import Job, mapping_pages
from minplus.paths.methods.elimination.plan import eliminate, is_worth_trying
from minplus.paths.methods.floyd_warshall import (
    ClosedMatrix,
    closing_cost,
    floyd_warshall,
    lanes_to_try,
)
from minplus.paths.methods.thinning import thin
from minplus.paths.problem import FLOAT32, FLOAT64, INT64, Problem
from minplus.runtime.infinity import infinity
from minplus.runtime.memory import require_memory

METHODS = ("auto", "floyd-warshall", "elimination", "dijkstra", "subcubic")

_FEW_SOURCES = 12  # no preparation pays for fewer
_THIN_FROM = 400  # nodes; a smaller matrix is closed faster than it is thinned


def _dense_lanes(problem: Problem, job: Job) -> list[np.dtype]:
    is_single = problem.is_exact_in_float32 or (
        job.dtype == FLOAT32 and problem.may_round_to_float32
    )
    last = FLOAT32 if is_single else problem.number
    if not problem.is_exact or not problem.is_nonnegative or problem.columns == 0:
        return [last]
    row = problem.searches.row(problem.columns // 2)
    return lanes_to_try(problem, float(row[row != infinity(row.dtype)].max()), last)


def _subcubic(problem: Problem, job: Job) -> Engine:
    from minplus.paths.methods.subcubic import clustered_distances

    arcs = problem.arcs
    if arcs.size > problem.columns and not (job.clusters is None and job.factors is None):
        raise ValueError("clusters= and factors= cannot describe a graph with no_through nodes")
    require_memory(16 * arcs.size**2, f'method="subcubic" on {arcs.size} nodes')
    weights = arcs.with_weights(cast_exactly(arcs.weights, INT64, "a weight")).to_matrix()
    potentials = np.zeros(arcs.size) if problem.is_nonnegative else problem.potentials
    distances = clustered_distances(
        weights,
        potentials.astype(np.int64),
        clusters=job.clusters,
        factors=job.factors,
        threads=job.threads,
        progress=job.progress,
    )
    return ClosedMatrix("subcubic", np.ascontiguousarray(distances), infinity(INT64))


def _fastest(problem: Problem, job: Job) -> tuple[Problem, Engine]:
    size = problem.arcs.size
    if job.rows < min(_FEW_SOURCES, problem.columns) or size == 0:
        return problem, problem.searches
    if problem.arcs.is_matrix and size >= _THIN_FROM and job.rows >= 4 * _FEW_SOURCES:
        problem = thin(problem, job.threads)

    search_cost, dense_cost = job.rows * problem.searches.row_cost, np.inf
    lanes = [FLOAT64]
    has_room = job.host is not None or size * size * job.dtype.itemsize <= job.spare_memory
    if has_room and closing_cost(size, np.dtype(np.uint8)) < search_cost:
        lanes = _dense_lanes(problem, job)
        dense_cost = closing_cost(size, lanes[0])
    rival = min(search_cost, dense_cost)
    is_sparse = problem.arc_count < size * size / 16
    if is_sparse and is_worth_trying(problem, job, rival):
        with mapping_pages(job):
            sweeper = eliminate(problem, job, rival)
        if sweeper is not None:
            return problem, sweeper
    if dense_cost < search_cost:
        return problem, floyd_warshall(problem.arcs, lanes, job.threads, job.progress, job.host)
    return problem, problem.searches


def start(problem: Problem, method: str, job: Job) -> tuple[Problem, Engine]:
    """Do a method's work on the whole graph. The problem returned may have fewer arcs."""
    if method == "auto":
        return _fastest(problem, job)
    if method == "dijkstra":
        return problem, problem.searches
    if method == "subcubic":
        return problem, _subcubic(problem, job)
    if method == "elimination":
        sweeper = eliminate(problem, job)
        assert sweeper is not None  # it has no rival
        return problem, sweeper
    lanes = _dense_lanes(problem, job)
    return problem, floyd_warshall(problem.arcs, lanes, job.threads, job.progress, job.host)
