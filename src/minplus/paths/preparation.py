"""Step 2: pose the problem, choose a method, and let it do its work on the whole graph."""

import math
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from minplus.graph.graph import Graph
from minplus.graph.weights import cast_exactly
from minplus.paths import choice
from minplus.paths.blocks import Table, mapping_pages
from minplus.paths.methods.small import (
    ClosedMatrix,
    SmallSearches,
    close_small,
    searches_need_kernel,
)
from minplus.paths.problem import INT64, Problem
from minplus.paths.request import Request
from minplus.paths.solver import Solver
from minplus.runtime.infinity import infinity
from minplus.runtime.memory import require_memory

# What has been worked out for one reading of a graph, by name. A graph never changes, so all of it
# stays true while the graph lives.
Kept = dict[str, Any]
_KEPT: WeakKeyDictionary[Graph, dict[tuple[bool, bool], Kept]] = WeakKeyDictionary()


def _kept(request: Request, as_integers: bool) -> Kept:
    readings, key = _KEPT.setdefault(request.graph, {}), (request.directed, as_integers)
    if key not in readings:
        problem = Problem(request.graph, request.directed, request.threads, as_integers)
        readings[key] = {"problem": problem}
    return readings[key]


def pose(request: Request) -> tuple[Problem, Kept]:
    """Raises on a negative cycle, or on weights that the request rules out."""
    kept = _kept(request, False)
    is_subcubic = request.method == "subcubic"
    if not kept["problem"].is_exact and (request.dtype.kind == "i" or is_subcubic):
        weights = kept["problem"].given.weights
        if (fractions := weights[weights != np.floor(weights)]).size:
            needs = 'method="subcubic"' if is_subcubic else f"dtype={request.dtype}"
            raise ValueError(f"{needs} needs whole numbers as weights, but one is {fractions[0]}")
        kept = _kept(request, True)
    return kept["problem"], kept


def _runs_reversed(problem: Problem, request: Request) -> bool:
    """Attributes always go forwards, or a tie would fall differently in tables of other shapes."""
    is_free = request.is_tall and request.block_memory is None
    return is_free and not (request.along or problem.needs_whole_rows)


def host_of(request: Request, table: Table) -> np.ndarray | None:
    """The result, if it will hold every pair in order."""
    sources, size = request.sources, len(request.graph)
    is_square = bool(table) and request.targets is None and len(sources) == size
    return table[0] if is_square and (sources == np.arange(size)).all() else None


def _small(problem: Problem, request: Request, kept: Kept) -> Solver:
    rows = len(request.sources)
    is_plain = problem.is_nonnegative and not (request.along or problem.needs_whole_rows)
    if is_plain and rows * choice.SMALL_SEARCH_SHARE < problem.arcs.size:
        if searches_need_kernel(rows, problem.arcs.size):
            return _forward_searches(problem, request, kept)
        return SmallSearches(problem, request)
    if "closed" not in kept:
        kept["closed"] = close_small(problem)
    return ClosedMatrix(problem, request, "floyd-warshall", kept["closed"], problem.absent)


def _forward_searches(problem: Problem, request: Request, kept: Kept) -> Any:
    """Whole rows are often asked for one at a time, so their last solver is kept."""
    is_plain = request.targets is None and not request.along
    settings = (problem, request.dtype, request.cutoff)
    if is_plain and (last := kept.get("searcher")) and last[0] == settings:
        return last[1]
    from minplus.paths.methods.dijkstra.searcher import Searcher

    searcher = Searcher(problem, request)
    if is_plain:
        kept["searcher"] = settings, searcher
    return searcher


def _dijkstra(problem: Problem, request: Request, kept: Kept) -> Any:
    if not _runs_reversed(problem, request):
        return _forward_searches(problem, request, kept)
    from minplus.paths.methods.dijkstra.searcher import Searcher

    if "reversed" not in kept:
        kept["reversed"] = problem.arcs.with_attributes(()).reversed()
    return Searcher(problem, request, kept["reversed"])


def _floyd_warshall(
    problem: Problem, request: Request, table: Table, rival: float
) -> Solver | None:
    from minplus.paths.methods.floyd_warshall import ClosedInLanes, dense_lanes, floyd_warshall

    lanes = dense_lanes(problem, request.dtype)
    if choice.closing_cost(problem.arcs.size, lanes[0]) >= rival:
        return None
    host = host_of(request, table)
    rows = floyd_warshall(problem.arcs, lanes, request.threads, request.progress, host)
    return ClosedInLanes(problem, request, rows)


def _elimination(
    problem: Problem, request: Request, kept: Kept, table: Table, rival: float
) -> Solver | None:
    from minplus.paths.methods.elimination.plan import eliminate
    from minplus.paths.methods.elimination.sweeper import Sweeper

    is_reversed = _runs_reversed(problem, request)
    if "hierarchy" not in kept:
        with mapping_pages(table, request.threads):
            hierarchy = eliminate(problem, request, request.shape[is_reversed], rival)
        if hierarchy is None:
            return None
        kept["hierarchy"] = hierarchy
    return Sweeper(problem, request, kept["hierarchy"], is_reversed)


def _subcubic(problem: Problem, request: Request) -> Solver:
    from minplus.paths.methods.subcubic import clustered_distances

    arcs = problem.arcs
    if problem.has_split_nodes and not (request.clusters is None and request.factors is None):
        raise ValueError("clusters= and factors= cannot describe a graph with no_through nodes")
    require_memory(16 * arcs.size**2, f'method="subcubic" on {arcs.size} nodes')
    weights = arcs.with_weights(cast_exactly(arcs.weights, INT64, "a weight")).to_matrix()
    potentials = np.zeros(arcs.size) if problem.is_nonnegative else problem.potentials
    labels = list(problem.labels)
    distances = clustered_distances(
        weights,
        potentials.astype(np.int64),
        clusters=request.clusters,
        factors=request.factors,
        labels=None if labels == list(range(len(labels))) else labels,
        scanned=problem.scanned,
        threads=request.threads,
        progress=request.progress,
    )
    return ClosedMatrix(problem, request, "subcubic", distances, infinity(INT64))


def _thinned(problem: Problem, request: Request, kept: Kept, rows: int) -> Problem:
    closing = choice.closing_cost(problem.arcs.size, problem.likely_lane(request.dtype))
    is_large = closing >= choice.THIN_FROM and rows >= 4 * choice.FEW_SOURCES
    if "thinned" not in kept and problem.arcs.is_matrix and is_large:
        from minplus.paths.methods.thinning import thin

        kept["thinned"] = thin(problem, request.threads)
    return kept.get("thinned", problem)


def _fastest(problem: Problem, request: Request, kept: Kept, table: Table) -> Solver | None:
    """The solver that should be fastest; None stands for plain searches."""
    size, is_reversed = problem.arcs.size, _runs_reversed(problem, request)
    rows, columns = request.shape[is_reversed], request.shape[not is_reversed]
    searching, searcher = rows * choice.search_cost(problem.arcs), None
    if request.cutoff < math.inf:
        searcher = _dijkstra(problem, request, kept)
        searching = rows * searcher.probe(request.targets if is_reversed else request.sources)
    if (hierarchy := kept.get("hierarchy")) is not None:
        sweeping = choice.SELECTED_NODE_COST * size + rows * hierarchy.row_cost(columns)
        if sweeping < searching + rows * columns * choice.COPIED_ENTRY_COST:
            return _elimination(problem, request, kept, table, math.inf)

    closing = math.inf
    room = max(request.spare_memory, 2 * request.graph.arcs.weights.nbytes)
    if size * size * request.dtype.itemsize <= room or host_of(request, table) is not None:
        lane = problem.likely_lane(request.dtype)
        if "thinned" in kept:  # then a search is at hand, to tell how narrow a lane will do
            from minplus.paths.methods.floyd_warshall import dense_lanes

            lane = dense_lanes(problem, request.dtype)[0]
        closing = choice.closing_cost(size, lane)
    rival = min(searching, closing)
    is_sparse = problem.arc_count < choice.SPARSE_SHARE * size * size
    is_new = is_sparse and hierarchy is None
    may_pay = is_new and choice.elimination_may_pay(problem.arc_count, rival, request.threads)
    if may_pay and (found := _elimination(problem, request, kept, table, rival)):
        return found
    if closing < math.inf and choice.closing_cost(size, np.dtype(np.uint8)) < searching:
        return _floyd_warshall(problem, request, table, searching) or searcher
    return searcher


def prepare(request: Request, table: Table) -> Solver:
    """Start the method that was named, or the one that should be fastest.

    `table` is the result, still unwritten, or an empty list if rows will be taken in blocks.
    """
    problem, kept = pose(request)
    method, solver = request.method, None
    if method == "auto" and problem.arcs.size <= choice.SMALL_NODES:
        solver = _small(problem, request, kept)
    elif method == "elimination" or (method == "auto" and request.along):
        # Methods break ties differently, so with attributes only the graph may decide.
        solver = _elimination(problem, request, kept, table, math.inf)
    elif method == "floyd-warshall":
        solver = _floyd_warshall(problem, request, table, math.inf)
    elif method == "subcubic":
        solver = _subcubic(problem, request)
    elif method == "auto":
        rows = request.shape[_runs_reversed(problem, request)]
        is_point_query = "hierarchy" in kept and request.targets is not None
        if rows >= min(choice.FEW_SOURCES, problem.columns) or is_point_query:
            problem = _thinned(problem, request, kept, rows)
            solver = _fastest(problem, request, kept, table)
    return solver or _dijkstra(problem, request, kept)
