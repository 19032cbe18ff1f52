"""Check whole rows for overflow, and undo what a problem did to its weights."""

import numpy as np

from minplus.paths.problem import INT64, INTEGER_LIMIT, Problem
from minplus.paths.routes import add_along, grow_tree
from minplus.runtime.infinity import infinity


def _require_closed(problem: Problem, sources: np.ndarray, reached: np.ndarray) -> None:
    """An arc from a reached node to an unreached one shows that a distance overflowed."""
    arcs = problem.arcs.listed()
    tails = arcs.tails()
    for source, row in zip(sources, reached, strict=True):
        flags = np.zeros(arcs.size, bool)
        flags[: problem.columns] = row
        flags[problem.starts[source]] = True
        if (flags[tails] & ~flags[arcs.heads]).any():
            is_integer = problem.number == INT64
            raise OverflowError(INTEGER_LIMIT if is_integer else "a distance overflows float64")


def correct(problem: Problem, sources: np.ndarray, rows: np.ndarray) -> None:
    """Turn distances over `problem.arcs` into those over `problem.given`, in place."""
    reached = rows != infinity(rows.dtype)
    if problem.may_overflow and not reached.all():
        _require_closed(problem, sources, reached)
    if problem.is_inflated:
        for source, row in zip(sources, rows, strict=True):
            add_along(grow_tree(problem, problem.arcs, source, row), problem.given.weights, row)
    elif problem.number == INT64 and problem.has_negative:
        potentials = problem.potentials
        shift = potentials[: problem.columns] - potentials[problem.starts[sources], None]
        shift[np.arange(len(sources)), sources] = 0
        np.add(rows, shift, out=rows, where=reached)
