"""Find again the whole rows behind a table that lacks some of its columns or distances."""

import math
from collections.abc import Callable

import numpy as np

from minplus.paths import choice
from minplus.paths.corrections import correct
from minplus.paths.methods.small import close_small
from minplus.paths.problem import Problem
from minplus.paths.routes import NEAR
from minplus.runtime.infinity import infinity


def row_finder(problem: Problem, cutoff: float) -> Callable[[int], np.ndarray]:
    """A function from a source to its distances, in `problem.number`, at least up to the cutoff."""
    closed = close_small(problem) if problem.arcs.size <= choice.SMALL_NODES else None
    # Another method may have rounded a distance to just within the cutoff.
    horizon = math.inf if problem.has_negative or problem.needs_whole_rows else cutoff * (1 + NEAR)

    def find(source: int) -> np.ndarray:
        start = problem.starts[source]
        if closed is None:
            from minplus.paths.methods.dijkstra.searcher import distances_from

            row = distances_from(problem.arcs, problem.search_potentials, [start], horizon)
        else:
            row = np.where(closed[start] < problem.absent, closed[start], infinity(closed.dtype))
        row = row[: problem.columns]
        row[source] = 0
        correct(problem, np.array([source]), row[None])
        return row

    return find
