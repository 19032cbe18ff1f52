"""Rows of distances, and of attributes' sums, from a hierarchy."""

from collections import defaultdict
from collections.abc import Hashable

import numpy as np

from minplus.paths import choice
from minplus.paths.blocks import Table, for_row_blocks
from minplus.paths.methods.elimination.course import Workspace, lay_out, swept, workspace_for
from minplus.paths.methods.elimination.hierarchy import Hierarchy
from minplus.paths.methods.elimination.labels import batch_size
from minplus.paths.methods.elimination.readout import Columns, tally_labels, write_rows
from minplus.paths.problem import FLOAT32, FLOAT64, Problem
from minplus.paths.request import Request
from minplus.paths.solver import Solver, first_beyond
from minplus.runtime.infinity import infinity
from minplus.runtime.lanes import lane_absent

_ROUNDING = 1e-9  # a greater share than a float64 sum along any path can be out


def sweep_lane(problem: Problem) -> np.dtype:
    return FLOAT32 if problem.is_exact_in_float32 else problem.number


def _core_sums(hierarchy: Hierarchy, name: Hashable, threads: int) -> np.ndarray:
    """An attribute's sums between all nodes of a closed core: sweep it as if it were open."""
    core, matrix = hierarchy.core, hierarchy.matrix
    slack = _ROUNDING * np.abs(matrix).max(initial=0, where=matrix < np.inf)
    tight = core.where(core.weights <= matrix[core.tails(), core.heads] + slack)
    none = core.where(np.zeros(len(core.weights), bool))
    nodes = np.arange(core.size, dtype=np.int32)
    alone = Hierarchy(nodes, nodes, none, none, tight, np.empty((0, 0)), {})
    (course,), places = lay_out(alone, None, FLOAT64, (name,))
    sums, columns = np.empty(matrix.shape), Columns(places, np.float64(np.inf))
    spaces: dict[int, Workspace] = defaultdict(lambda: workspace_for(course))

    def task(part: slice, worker: int) -> None:
        for rows, groups in swept(course, nodes[part], spaces[worker]):
            write_rows(groups, columns, 1, sums[part][rows], np.float64(0))

    row_cost = choice.FEWEST_ROUNDS * choice.SWEPT_ARC_COST * len(tight.weights)
    for_row_blocks(task, core.size, row_cost, batch_size(FLOAT64), threads)
    return sums


class Sweeper(Solver):
    method = "elimination"

    def __init__(
        self, problem: Problem, request: Request, hierarchy: Hierarchy, is_reversed: bool
    ) -> None:
        self.carries_attributes = bool(hierarchy.up.attributes)
        super().__init__(problem, request, is_reversed)
        along = request.along if self.carries_attributes else ()
        for name in along:
            if len(hierarchy.matrix) and name not in hierarchy.matrix_sums:
                hierarchy.matrix_sums[name] = _core_sums(hierarchy, name, request.threads)
        lane = FLOAT64 if along else sweep_lane(problem)
        facing = hierarchy.reversed() if is_reversed else hierarchy
        self._places = facing.places
        ends = None if self.ends is None else facing.exits[self.ends]
        self._courses, labels = lay_out(facing, ends, lane, along)
        columns = labels[facing.exits[: problem.columns] if ends is None else ends]
        self._table = Columns(columns, first_beyond(self.cutoff, lane_absent(lane)))
        self._in_order = self._table._replace(places=np.sort(columns))
        self.batch = batch_size(lane)
        self.row_cost = hierarchy.row_cost(len(columns)) * max(2 * len(along), 1)

    def workspace(self) -> Workspace:
        return workspace_for(self._courses[0])

    def write(self, starts: np.ndarray, out: Table, workspace: Workspace) -> None:
        distances, starts = out[0], self._places[starts]
        for index, course in enumerate(self._courses):
            for rows, groups in swept(course, starts, workspace):
                if index == 0:
                    write_rows(groups, self._table, 0, distances[rows], infinity(distances.dtype))
                if len(out) > 1:
                    write_rows(groups, self._table, 1, out[index + 1][rows], np.float64(np.nan))

    def tally(self, sources: np.ndarray, totals: np.ndarray, workspace: Workspace) -> None:
        if not self.is_direct:
            return super().tally(sources, totals, workspace)
        starts = self._places[self.problem.starts[sources]]
        for rows, groups in swept(self._courses[0], starts, workspace):
            if self.problem.has_split_nodes:  # such a node is not its own start
                lanes, columns = self.own_cells(sources[rows])
                groups[lanes // self.batch, self._table.places[columns] + lanes % self.batch] = 0
            found = np.empty((4, len(groups) * self.batch))
            tally_labels(groups, self._in_order, found)
            totals[rows] = found.T[: rows.stop - rows.start]
