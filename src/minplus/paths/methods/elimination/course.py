"""Lay a hierarchy out for one table, and sweep it.

The way down visits only the nodes from which a target can be reached downward, as in RPHAST
(Delling, Goldberg and Werneck, 2011).
"""

from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import numpy as np

from minplus.graph.arcs import Arcs
from minplus.paths import choice
from minplus.paths.blocks import ranges
from minplus.paths.methods.elimination.hierarchy import Hierarchy
from minplus.paths.methods.elimination.labels import batch_size
from minplus.paths.methods.elimination.sweep import (
    WHERE,
    Course,
    Lists,
    Scratch,
    mark_above,
    sweep,
)
from minplus.runtime.arrays import read_only
from minplus.runtime.lanes import lane_absent
from minplus.runtime.memory import aligned_empty
from minplus.runtime.sizes import ceil_div, round_up, spans


class Workspace(NamedTuple):
    groups: np.ndarray  # a row of labels for each of a few batches
    scratch: Scratch


def _descent(hierarchy: Hierarchy, ends: np.ndarray | None) -> tuple[np.ndarray, np.ndarray, Arcs]:
    """The nodes that `ends` depend on, the slot of each such node, and the arcs into the slots."""
    down, core = hierarchy.down, hierarchy.core
    nodes = slots = np.arange(down.size, dtype=np.int32)
    if ends is not None:
        needed = np.zeros(down.size, bool)
        needed[ends] = True
        needed[: core.size] = True
        mark_above(down.offsets, down.heads, core.size, needed)
        nodes = nodes[needed]
        slots[nodes] = np.arange(len(nodes))
        firsts = down.offsets[nodes]
        counts = down.offsets[nodes + 1] - firsts
        arcs, offsets = ranges(firsts, counts), np.concatenate([[0], np.cumsum(counts)])
        attributes = {name: values[arcs] for name, values in down.attributes.items()}
        down = Arcs(offsets, slots[down.heads[arcs]], down.weights[arcs], attributes)
    if len(hierarchy.matrix) < core.size:
        into = core.reversed()
        down = Arcs(
            np.concatenate([into.offsets[:-1], down.offsets[core.size :] + len(into.heads)]),
            np.concatenate([into.heads, down.heads]),
            np.concatenate([into.weights, down.weights]),
            {
                name: np.concatenate([x, down.attributes[name]])
                for name, x in into.attributes.items()
            },
        )
    return nodes, slots, down


def _lists(arcs: Arcs, lane: np.dtype, names: list[Hashable]) -> Lists:
    planes = [arcs.weights, *(arcs.attributes[name] for name in names)]
    weights = np.stack(planes) if names else planes[0].astype(lane, copy=False)[None]
    return Lists(arcs.offsets, arcs.heads, read_only(weights))


def _core_labels(planes: list[np.ndarray], blank: tuple) -> np.ndarray:
    """The core's matrices, as rows of whole labels."""
    size, lane = len(planes[0]), blank[0].dtype
    batch = batch_size(lane)
    count = ceil_div(size, batch)
    labels = aligned_empty((size, count, len(planes), batch), lane)
    for plane, matrix in enumerate(planes):
        labels[:, -1:, plane] = blank[plane]
        for chunk, (first, stop) in enumerate(spans(size, batch)):
            labels[:, chunk, plane, : stop - first] = matrix[:, first:stop]
    return labels.reshape(size, count * len(planes) * batch)


def lay_out(
    hierarchy: Hierarchy, ends: np.ndarray | None, lane: np.dtype, along: tuple[Hashable, ...] = ()
) -> tuple[list[Course], np.ndarray]:
    """A course for each attribute, or one for none; and where each node's label is, if it has one.

    `ends` are the nodes of the columns in the hierarchy's numbering, or None for all. Attributes
    need float64 lanes, and their `matrix_sums` if the core is closed.
    """
    nodes, slots, down = _descent(hierarchy, ends)
    matrix, core = hierarchy.matrix, hierarchy.core

    def course(names: list[Hashable]) -> Course:
        blank = (lane_absent(lane), *(lane.type(0) for _ in names))
        planes = [matrix, *(hierarchy.matrix_sums.get(name, matrix) for name in names)]
        up, into = _lists(hierarchy.up, lane, names), _lists(down, lane, names)
        rows = _core_labels(planes, blank)
        return Course(up, into, nodes, rows, core.size, core.size, blank)

    width = batch_size(lane) * (2 if along else 1)
    return [course([name]) for name in along] or [course([])], slots * np.int64(width)


def workspace_for(course: Course) -> Workspace:
    lane, size = course.matrix.dtype, len(course.up.offsets) - 1
    width = batch_size(lane) * len(course.blank)
    items = len(course.nodes) * width
    batches = min(choice.GROUP_BYTES // (items * lane.itemsize + 1) or 1, choice.MOST_GROUPED)
    indices = np.empty((4, size), np.int32)
    indices[WHERE] = -1
    scratch = Scratch(
        aligned_empty(size * width, lane),
        indices,
        np.zeros(round_up(size, 64) // 64, np.int64),
        aligned_empty(course.matrix.shape[1], lane),
    )
    return Workspace(aligned_empty((batches, items), lane), scratch)


def swept(course: Course, starts: np.ndarray, workspace: Any) -> Iterator[tuple[slice, np.ndarray]]:
    """Some of `starts` at a time, with their batches' labels, which the next ones overwrite."""
    groups, scratch = workspace
    batch = batch_size(groups.dtype)
    for first, stop in spans(len(starts), len(groups) * batch):
        sweep(course, starts[first:stop], groups, scratch)
        yield slice(first, stop), groups[: ceil_div(stop - first, batch)]
