"""Rows of distances by Dijkstra's search: O(m log n) each, and nothing to prepare."""

import math
from typing import Any

import numpy as np

from minplus.graph.arcs import Arcs
from minplus.paths import choice
from minplus.paths.arc_arrays import ArcArrays
from minplus.paths.blocks import Table
from minplus.paths.methods.dijkstra.search import Goal, Scratch, claim, search
from minplus.paths.problem import Problem
from minplus.paths.request import Request
from minplus.paths.solver import Solver, first_beyond
from minplus.paths.totals import FARTHEST, REACHED, empty_totals
from minplus.runtime.infinity import infinity
from minplus.runtime.lanes import lane_absent

_NO_NODES = np.empty(0, np.int64)
_NO_TALLY = (_NO_NODES, empty_totals(0))


def _goal(size: int, potentials: np.ndarray, ends: np.ndarray | int, cutoff: float) -> Goal:
    """`ends` lists the columns' nodes, or says how many of the first nodes they are."""
    padding = lane_absent(potentials.dtype)
    beyond = first_beyond(cutoff, padding)
    horizon = padding if len(potentials) else beyond
    if isinstance(ends, int):
        return Goal(potentials, _NO_NODES, _NO_NODES, ends, beyond, horizon, padding)
    wanted = np.bincount(ends, minlength=size)
    return Goal(potentials, ends, wanted, len(ends), beyond, horizon, padding)


def distances_from(
    arcs: Arcs, potentials: np.ndarray, starts: np.ndarray | list[int], cutoff: float = math.inf
) -> np.ndarray:
    """Each node's distance from the nearest of `starts`, in the type of `potentials`.

    Those are empty if no weight is negative.
    """
    goal = _goal(arcs.size, potentials, arcs.size, cutoff)
    out, together = np.empty((1, arcs.size), potentials.dtype), np.array([starts], np.int64)
    scratch = Scratch.of(arcs.size, goal)
    search(ArcArrays.of(arcs), goal, together, out, infinity(out.dtype), _NO_TALLY, scratch)
    return out[0]


def search_from_all(
    problem: Problem, sources: np.ndarray, cutoff: float
) -> tuple[np.ndarray, np.ndarray]:
    """Each node's least distance from the sources, and the first of them that gives it, or -1."""
    arcs, starts = problem.arcs, problem.starts[sources]
    horizon = math.inf if problem.has_negative else cutoff
    row = distances_from(arcs, problem.search_potentials, starts, horizon)
    owners = np.full(arcs.size, -1)
    claim(ArcArrays.of(arcs), starts, row, owners, np.empty(arcs.size, np.int64))
    if problem.has_split_nodes:  # such a node is not its own start
        nodes, firsts = np.unique(sources, return_index=True)
        owners[nodes] = np.where(row[nodes] > 0, firsts, np.minimum(owners[nodes], firsts))
        row[nodes] = 0
    beyond = row >= first_beyond(cutoff, infinity(row.dtype))
    row[beyond], owners[beyond] = infinity(row.dtype), -1
    return row[: problem.columns], owners[: problem.columns]


class Searcher(Solver):
    """A search ends at the cutoff, or when it has settled every target."""

    method = "dijkstra"
    cuts_exactly = True

    def __init__(self, problem: Problem, request: Request, backward: Arcs | None = None) -> None:
        """With `backward`, the problem's arcs turned round, it searches from the targets."""
        super().__init__(problem, request, backward is not None)
        arcs, potentials = backward or problem.arcs, problem.search_potentials
        ends = problem.columns if self.ends is None else self.ends
        self._arcs = arcs
        self._goal = _goal(arcs.size, -potentials if backward else potentials, ends, self.cutoff)
        self.row_cost = choice.search_cost(arcs)
        self._spare: list[Scratch] = []  # from an earlier call: a short search costs less than one

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_spare": []}

    def workspace(self) -> Scratch:
        try:
            return self._spare.pop()
        except IndexError:
            return Scratch.of(self._arcs.size, self._goal)

    def take_back(self, workspace: Scratch) -> None:
        self._spare = [workspace]

    def _search(
        self, starts: np.ndarray, out: np.ndarray, scratch: Scratch, tally: tuple = _NO_TALLY
    ) -> int:
        arcs, each = ArcArrays.of(self._arcs), starts.reshape(-1, 1)
        return search(arcs, self._goal, each, out, infinity(out.dtype), tally, scratch)

    def write(self, starts: np.ndarray, out: Table, workspace: Scratch) -> None:
        self._search(starts, out[0], workspace)

    def tally(self, sources: np.ndarray, totals: np.ndarray, workspace: Scratch) -> None:
        if not self.is_direct:
            return super().tally(sources, totals, workspace)
        totals[:] = 0
        wanted = self._goal.wanted
        totals[:, REACHED] = 1 if self.ends is None else wanted[sources]
        totals[totals[:, REACHED] == 0, FARTHEST] = -np.inf
        nothing = np.empty((len(sources), 0))
        self._search(self.problem.starts[sources], nothing, workspace, (sources, totals))

    def probe(self, nodes: np.ndarray) -> float:
        """Correct `row_cost` by a few of these rows; returns the part of it that is searching."""
        count = min(len(nodes) // choice.SOURCES_PER_PROBE + 1, choice.MOST_PROBES, len(nodes))
        sample = nodes[np.linspace(0, len(nodes), count, endpoint=False).astype(int)]
        starts = sample if self.is_reversed else self.problem.starts[sample]
        size, scratch = self._arcs.size, self.workspace()
        nothing = np.empty((1, 0), self.dtype if self.is_direct else self.problem.number)
        done = seen = 0
        while done < count and seen < size:
            seen += self._search(starts[done : done + 1], nothing, scratch)
            done += 1
        self.take_back(scratch)
        searching = choice.search_cost(self._arcs) * seen / max(done * size, 1)
        self.row_cost = searching + choice.COPIED_ENTRY_COST * self.width
        return searching
