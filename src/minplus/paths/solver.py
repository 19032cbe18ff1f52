"""Do the work that a graph needs once, then write any of its rows of distances."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from minplus.graph.graph import Graph, node_indices
from minplus.graph.inputs import as_graph
from minplus.graph.weights import cast_exactly, result_type
from minplus.paths.choice import METHODS, start
from minplus.paths.job import Job, for_row_blocks
from minplus.paths.problem import INT64, INTEGER_LIMIT, Problem
from minplus.paths.routes import Routes
from minplus.runtime.arrays import check_choice
from minplus.runtime.infinity import infinity
from minplus.runtime.memory import require_memory
from minplus.runtime.threads import thread_count

_CHUNKED_SPARE_MEMORY = 2**28
# A graph never changes, so what was worked out for it stays true while it lives.
_PROBLEMS: WeakKeyDictionary[Graph, dict[tuple[bool, bool], Problem]] = WeakKeyDictionary()


def _problem(graph: Graph, directed: bool, as_integers: bool, threads: int) -> Problem:
    known = _PROBLEMS.setdefault(graph, {})
    if (directed, as_integers) not in known:
        known[directed, as_integers] = Problem(graph, directed, threads, as_integers)
    return known[directed, as_integers]


def pose(graph: Graph, directed: bool, method: str, dtype: np.dtype, threads: int) -> Problem:
    """The graph as a problem; raises on a negative cycle, or weights that the request rules out."""
    directed = bool(directed) and graph.directed
    posed = _problem(graph, directed, False, threads)
    if posed.is_exact or (dtype.kind == "f" and method != "subcubic"):
        return posed
    weights = posed.given.weights
    if (fractions := weights[weights != np.floor(weights)]).size:
        needs = 'method="subcubic"' if method == "subcubic" else f"dtype={dtype}"
        raise ValueError(f"{needs} needs whole numbers as weights, but one is {fractions[0]}")
    return _problem(graph, directed, True, threads)


def empty_rows(rows: int, columns: int, dtype: np.dtype, what: str = "distances") -> np.ndarray:
    require_memory(
        rows * columns * dtype.itemsize,
        f"a table of {rows} x {columns} {what}",
        "ask for fewer rows with sources=, or for smaller entries with dtype=np.float32",
    )
    return np.empty((rows, columns), dtype)


class Solver:
    """A graph made ready for one method. It can be pickled, and shared between threads."""

    def __init__(self, problem: Problem, method: str, job: Job) -> None:
        self.dtype = job.dtype
        self.problem, self._engine = start(problem, method, job)
        self.method = self._engine.method
        self._is_direct = self.problem.surely_fits(job.dtype)

    @property
    def labels(self) -> tuple[Hashable, ...]:
        return self.problem.labels.as_tuple

    def rows(self, source_indices: ArrayLike, threads: int | None = None) -> np.ndarray:
        """The distances from the nodes at these positions, a row for each."""
        sources = node_indices(source_indices, "source_indices", self.problem.columns)
        out = empty_rows(len(sources), self.problem.columns, self.dtype)
        self.write(sources, out, thread_count(threads))
        return out

    def write(
        self, sources: np.ndarray, out: np.ndarray, threads: int, progress: bool = False
    ) -> None:
        problem, engine = self.problem, self._engine
        workspaces: dict[int, Any] = {}

        def task(rows: slice, worker: int) -> None:
            if worker not in workspaces:
                workspaces[worker] = engine.workspace()
            target, own = out[rows], sources[rows]
            block = target if self._is_direct else np.empty(target.shape, problem.number)
            engine.write(problem.starts[own], block, workspaces[worker])
            if problem.arcs.size > problem.columns:
                block[np.arange(len(own)), own] = 0  # a split node is not its own start
            if not self._is_direct:
                self._correct(own, block)
                if problem.is_integer:  # so that rounding them counts as an error
                    block = cast_exactly(block, INT64, "a distance")
                target[:] = cast_exactly(block, self.dtype, "a distance")

        row_cost = engine.row_cost if self._is_direct else engine.row_cost + 100.0 * out.shape[1]
        for_row_blocks(task, len(sources), row_cost, engine.batch, threads, progress)

    def _correct(self, sources: np.ndarray, block: np.ndarray) -> None:
        """Check for overflow, and undo what the problem did to its weights."""
        problem = self.problem
        reached = block != infinity(block.dtype)
        if problem.may_overflow and not reached.all():
            self._require_closed(sources, reached)
        if problem.is_inflated:
            routes = Routes(problem.arcs, problem.starts, problem.number)
            for source, row in zip(sources, block, strict=True):
                routes.add_again(source, row, problem.given.weights)
        elif problem.number == INT64 and problem.has_negative:
            potentials = problem.potentials
            shift = potentials[: problem.columns] - potentials[problem.starts[sources], None]
            shift[np.arange(len(sources)), sources] = 0
            np.add(block, shift, out=block, where=reached)

    def _require_closed(self, sources: np.ndarray, reached: np.ndarray) -> None:
        """An arc from a reached node to an unreached one shows that a distance overflowed."""
        problem = self.problem
        arcs = problem.arcs.listed()
        tails = arcs.tails()
        for source, row in zip(sources, reached, strict=True):
            flags = np.zeros(arcs.size, bool)
            flags[: problem.columns] = row
            flags[problem.starts[source]] = True
            if (flags[tails] & ~flags[arcs.heads]).any():
                is_integer = problem.number == INT64
                raise OverflowError(INTEGER_LIMIT if is_integer else "a distance overflows float64")


def prepare(
    graph: Any,
    *,
    directed: bool = True,
    method: str = "auto",
    dtype: DTypeLike | None = None,
    threads: int | None = None,
) -> Solver:
    """A solver for callers that will ask for all rows, a few at a time.

    The arguments are those of `shortest_paths`. A sparse graph takes far less than n² memory.

    >>> prepare([[0, 2], [5, 0]]).rows([1])
    array([[5., 0.]])
    """
    check_choice("method", method, METHODS)
    threads = thread_count(threads)
    graph, is_borrowed = as_graph(graph)
    if is_borrowed:
        graph = Graph.from_matrix(graph.arcs.matrix, graph.labels)
    chosen = result_type(graph.arcs.weights.dtype, dtype)
    problem = pose(graph, directed, method, chosen, threads)
    spare = max(_CHUNKED_SPARE_MEMORY, 2 * problem.arcs.weights.nbytes)
    return Solver(problem, method, Job(len(graph), chosen, threads, spare))
