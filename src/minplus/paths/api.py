"""The public functions for shortest paths: check, prepare, sweep and wrap."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from minplus.graph.matrices import matrix_weights
from minplus.paths import choice
from minplus.paths.blocks import empty_table
from minplus.paths.nearest import find_nearest
from minplus.paths.preparation import host_of, prepare
from minplus.paths.request import Request, check
from minplus.paths.result import DistanceSummary, NearestSource, ShortestPaths
from minplus.paths.routes import detached
from minplus.paths.solver import Solver
from minplus.paths.stacks import is_stack, matrix_graph, solve_stack
from minplus.paths.summary import summarise
from minplus.paths.totals import FARTHEST, HARMONIC, REACHED, TOTAL
from minplus.runtime.arrays import check_choice, read_only, whole_number
from minplus.runtime.infinity import infinity
from minplus.runtime.progress import progress_bar
from minplus.runtime.sizes import round_up, spans

Nodes = Iterable[Hashable]
Weight = Hashable | Callable[[Any, Any, Any], Any]


def _solve(request: Request) -> ShortestPaths:
    table = empty_table(request.shape, request.dtype, len(request.along))
    solver = prepare(request, table)
    solver.fill(request, table)

    problem, given = solver.problem, request.graph.arcs.weights
    if request.is_borrowed and np.may_share_memory(problem.given.weights, given):
        is_complete = not problem.has_negative and request.cutoff == np.inf
        is_large = problem.columns > choice.SMALL_NODES
        distances = host_of(request, table) if is_complete and is_large else None
        problem = detached(problem, distances, request.threads)
    return ShortestPaths(request, table, problem, solver.method)


def _solve_stack(stack: Any, weight: Any, no_edge: Any, **options: Any) -> ShortestPaths:
    weights = matrix_weights(stack, "graph", no_edge)
    if weights.shape[1] != weights.shape[2]:
        raise ValueError(f"graph must be a stack of square matrices, not of shape {weights.shape}")
    if weight is None:
        weights = np.where(weights == infinity(weights.dtype), np.inf, 1.0)
    like_each = matrix_graph(np.zeros(weights.shape[1:], weights.dtype))
    request = check(like_each, weight=weight or "weight", **options)
    if request.along:
        raise ValueError("along= needs edge attributes, and a stack of matrices has none")
    distances, method = solve_stack(weights, request, _solve)
    return ShortestPaths(request, [distances], None, method)


def shortest_paths(
    graph: Any,
    *,
    directed: bool = True,
    sources: Nodes | None = None,
    targets: Nodes | None = None,
    cutoff: float | None = None,
    along: str | Iterable[Hashable] = (),
    weight: Weight = "weight",
    no_edge: float | None = None,
    method: str = "auto",
    dtype: DTypeLike | None = None,
    threads: int | None = None,
    progress: bool = False,
    clusters: Iterable[Hashable] | None = None,
    factors: tuple[ArrayLike, ArrayLike] | None = None,
) -> ShortestPaths:
    """The shortest paths from each source to each target; by default, between all pairs.

    Parameters
    ----------
    graph
        A square array or DataFrame, a SciPy sparse array, a `Graph`, a NetworkX graph, or a stack
        of matrices of shape (graphs, n, n). Weights may be negative, and 0 is a weight: an array
        marks a missing edge with `inf`, a mask, or the largest int32 or int64. Of parallel edges
        the least counts.
    directed
        If false, every edge can be taken both ways. An undirected graph stays undirected.
    sources
        A label for each row of the result. Labels may repeat.
    targets
        A label for each column of the result. Labels may repeat.
    cutoff
        A pair that is further apart than this has no path.
    along
        Edge attributes to sum along the paths. Of equally short paths any one may serve, but it is
        the same for all attributes, sources, targets and thread counts.
    weight
        The edge attribute to minimise, None to count edges, or for a NetworkX graph a function of
        an edge's ends and attributes.
    no_edge
        An entry of a matrix that means "no edge", such as 0.
    method
        "auto", "floyd-warshall", "elimination", "dijkstra" or "subcubic". The last is the paper's
        algorithm, for whole numbers only; `minplus.subcubic.counted` reports its work.
    dtype
        float64, float32, int64 or int32. By default float32 for float32 weights, else float64.
    threads
        By default, the cores that the process may use.
    progress
        Whether to show a bar on standard error.
    clusters
        For "subcubic" only: a cluster label for each node. Fitted when left out.
    factors
        For "subcubic" only: integer arrays (p, q) with weight(u, v) near p[u] · q[v]. Fitted when
        left out. Like `clusters`, they affect only the speed.

    Returns
    -------
    ShortestPaths
        The table as `.distances`, the sums as `.along`, and paths on demand.

    Raises
    ------
    NegativeCycleError
        If the graph has a negative cycle, even one that no source reaches.
    KeyError
        If a node or an attribute is unknown.
    OverflowError
        If a distance is too large for `dtype`, or comes from integers and is not exact in it.
    MemoryError
        At once, if the result cannot fit.

    Notes
    -----
    For n nodes and m edges, Floyd-Warshall takes n³ sums and Dijkstra m log n for each source. On
    road-like graphs elimination takes about m to prepare, and then a few sums for each entry of
    the table. A `Graph` keeps that preparation for later calls.

    Examples
    --------
    >>> paths = shortest_paths([[0, 4, 1], [np.inf, 0, np.inf], [np.inf, -2, 0]])
    >>> paths.distances[0]
    array([ 0., -1.,  1.])
    >>> paths.path(0, 1)
    [0, 2, 1]
    >>> from minplus import Graph
    >>> roads = Graph.from_edges(list("aba"), list("bcc"), [2, 3, 9], attributes={"km": [4, 4, 5]})
    >>> table = shortest_paths(roads, sources=["a"], targets=["c", "b"], along=["km"])
    >>> table.distances, table.along["km"]
    (array([[5., 2.]]), array([[8., 4.]]))
    """
    options: dict[str, Any] = {
        "directed": directed,
        "sources": sources,
        "targets": targets,
        "cutoff": cutoff,
        "along": along,
        "weight": weight,
        "no_edge": no_edge,
        "method": method,
        "dtype": dtype,
        "threads": threads,
        "progress": progress,
        "clusters": clusters,
        "factors": factors,
    }
    return _solve_stack(graph, **options) if is_stack(graph) else _solve(check(graph, **options))


def _blocks(request: Request, solver: Solver, rows: int) -> Iterator[ShortestPaths]:
    workspaces = solver.workspaces()
    with progress_bar(request.progress, len(request.sources), "Shortest paths") as advance:
        for first, stop in spans(len(request.sources), rows):
            part = request._replace(sources=request.sources[first:stop], progress=False)
            table = empty_table(part.shape, part.dtype, len(part.along))
            solver.fill(part, table, workspaces)
            advance(stop - first)
            yield ShortestPaths(part, table, solver.problem, solver.method)


def iter_distances(
    graph: Any,
    *,
    directed: bool = True,
    sources: Nodes | None = None,
    targets: Nodes | None = None,
    cutoff: float | None = None,
    along: str | Iterable[Hashable] = (),
    weight: Weight = "weight",
    no_edge: float | None = None,
    method: str = "auto",
    dtype: DTypeLike | None = None,
    block_rows: int | None = None,
    threads: int | None = None,
    progress: bool = False,
) -> Iterator[ShortestPaths]:
    """The table of `shortest_paths` as blocks of rows, for one that is too large to hold.

    The other arguments and the errors are those of `shortest_paths`, for one graph. The graph is
    checked and prepared by this call; each block is computed when it is asked for.

    Parameters
    ----------
    block_rows
        Rows in a block. By default about 16 MB of them, or enough to keep the threads busy.

    Returns
    -------
    Iterator[ShortestPaths]
        The blocks, in the order of the sources. Each has its own memory.

    Notes
    -----
    The time is that of `shortest_paths`. The memory is one block and a multiple of the graph.

    Examples
    --------
    >>> for block in iter_distances([[0, 2], [5, 0]], block_rows=1):
    ...     print(block.sources, block.distances)
    (0,) [[0. 2.]]
    (1,) [[5. 0.]]
    """
    rows = None if block_rows is None else whole_number("block_rows", block_rows, 1)
    request = check(
        graph,
        directed=directed,
        sources=sources,
        targets=targets,
        cutoff=cutoff,
        along=along,
        weight=weight,
        no_edge=no_edge,
        method=method,
        dtype=dtype,
        threads=threads,
        progress=progress,
    ).in_blocks(choice.SPARE_MEMORY)
    solver = prepare(request, [])
    fitting = choice.BLOCK_BYTES * len(request.sources) // (request.table_bytes + 1)
    return _blocks(request, solver, rows or round_up(fitting + 1, solver.batch * request.threads))


def distance_summary(
    graph: Any,
    *,
    directed: bool = True,
    sources: Nodes | None = None,
    targets: Nodes | None = None,
    cutoff: float | None = None,
    weight: Weight = "weight",
    no_edge: float | None = None,
    method: str = "auto",
    threads: int | None = None,
    progress: bool = False,
) -> DistanceSummary:
    """How many targets each source reaches and how far away they are, without holding the table.

    The arguments and the errors are those of `shortest_paths`, for one graph.

    Returns
    -------
    DistanceSummary
        `.reached`, `.total`, `.farthest` and `.harmonic` for each source. Closeness, eccentricity
        and accessibility follow from them.

    Notes
    -----
    It takes no longer than the table would, and memory linear in the graph. Sums are float64; one
    of integer distances that would be rounded raises OverflowError.

    Examples
    --------
    >>> summary = distance_summary([[0, 2, np.inf], [np.inf, 0, 2], [np.inf, np.inf, 0]])
    >>> summary.reached, summary.total, summary.harmonic
    (array([3, 2, 1]), array([6., 2., 0.]), array([0.75, 0.5 , 0.  ]))
    """
    request = check(
        graph,
        directed=directed,
        sources=sources,
        targets=targets,
        cutoff=cutoff,
        weight=weight,
        no_edge=no_edge,
        method=method,
        threads=threads,
        progress=progress,
    )._replace(dtype=np.dtype(np.float64))
    totals, method = summarise(request)
    return DistanceSummary(
        tuple(request.graph.names.at(request.sources.tolist())),
        read_only(totals[:, REACHED].astype(np.int64)),
        read_only(totals[:, TOTAL].copy()),
        read_only(np.where(totals[:, REACHED] > 0, totals[:, FARTHEST], np.nan)),
        read_only(totals[:, HARMONIC].copy()),
        method,
    )


def nearest_source(
    graph: Any,
    sources: Nodes,
    *,
    directed: bool = True,
    direction: str = "from",
    cutoff: float | None = None,
    weight: Weight = "weight",
    no_edge: float | None = None,
    dtype: DTypeLike | None = None,
    threads: int | None = None,
) -> NearestSource:
    """For every node, the nearest of `sources` and how far away it is.

    The other arguments and the errors are those of `shortest_paths`, for one graph.

    Parameters
    ----------
    sources
        The labels of the places to choose among. Of equally near ones, the first wins.
    direction
        "from" measures the way from a source to the node, as an ambulance goes. "to" measures the
        way from the node to a source, as a patient goes.

    Returns
    -------
    NearestSource
        `.distances` and `.nearest` for each node.

    Notes
    -----
    One search, m log n for n nodes and m edges, however many sources there are.

    Examples
    --------
    >>> from minplus import Graph
    >>> road = Graph.from_edges(list("abc"), list("bcd"), [1, 5, 2], directed=False)
    >>> nearest = nearest_source(road, ["a", "d"])
    >>> nearest.distances, nearest.source("c")
    (array([0., 1., 2., 0.]), 'd')
    """
    check_choice("direction", direction, ("from", "to"))
    if sources is None:
        raise TypeError("sources must be a list of node labels, not None")
    request = check(
        graph,
        directed=directed,
        sources=sources,
        cutoff=cutoff,
        weight=weight,
        no_edge=no_edge,
        dtype=dtype,
        threads=threads,
    )
    distances, nearest = find_nearest(request, direction == "to")
    labels = request.graph.names
    given = tuple(labels.at(request.sources.tolist()))
    return NearestSource(given, read_only(distances), read_only(nearest), labels)


def prepare_rows(graph: Any, **options: Any) -> Solver:
    """A solver for a store, which asks for a few rows at a time and maybe in other processes.

    The options are those of `shortest_paths`; `sources` only guides the choice of method.

    >>> prepare_rows([[0, 2], [5, 0]]).rows([1])
    array([[5., 0.]])
    """
    return prepare(check(graph, **options).in_blocks(choice.STORE_SPARE_MEMORY), [])
