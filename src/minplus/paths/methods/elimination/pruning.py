"""Find the links of a contraction that a shortest path needs.

Many are longer than a detour over another of their node's links, which only shows once the nodes
above it are done.
"""

from typing import NamedTuple

import numpy as np

from minplus.paths.methods.elimination.links import (
    DEGREE,
    FIELDS,
    FIRST,
    IN,
    MARK,
    OUT,
    PLACE,
    Links,
    Rules,
    best_detour,
    field,
    load_pair,
    pair,
    put,
    set_field,
    store_pair,
)
from minplus.runtime import vector as vec
from minplus.runtime.jit import kernel
from minplus.runtime.loops import keep_loops_rolled

_WORK_PER_CALL = 2**24
_AHEAD = 4  # nodes between the steps of prefetching


class Kept(NamedTuple):
    """Lists of the links that stay, by place. Each array has a row for OUT and one for IN."""

    offsets: np.ndarray
    others: np.ndarray  # the place of each link's neighbour
    weights: np.ndarray
    cells: np.ndarray  # where in the pool's pairs each one is


@kernel
def prune(
    nodes_by_place: np.ndarray,
    done: int,
    links: Links,
    core: np.ndarray,
    core_size: int,
    rules: Rules,
    scratch: tuple[np.ndarray, np.ndarray],
    kept: Kept,
) -> int:
    """From place `done` on, shorten each link to its best detour, or else list it in `kept`.

    `core` has the distances among the first `core_size` places, or is empty. `scratch` has a pair
    and an index for each node. Returns the place at which to go on.
    """
    keep_loops_rolled()
    nodes, neighbours, weights, _ = links
    absent, ties = rules
    detours, shared = scratch
    size, nothing, work = len(nodes_by_place), pair(absent, absent), 0
    for place in range(done, size):
        if work > _WORK_PER_CALL:
            return place
        if place + 3 * _AHEAD < size:
            vec.prefetch(nodes, FIELDS * vec.item(nodes_by_place, place + 3 * _AHEAD))
            soon = field(nodes, vec.item(nodes_by_place, place + 2 * _AHEAD), FIRST)
            vec.prefetch(neighbours, soon)
            vec.prefetch(weights, 2 * soon)
            sooner = vec.item(nodes_by_place, place + _AHEAD)
            soon = field(nodes, sooner, FIRST)
            for link in range(soon, soon + field(nodes, sooner, DEGREE)):
                vec.prefetch(nodes, FIELDS * vec.item(neighbours, link))
        node = vec.item(nodes_by_place, place)
        start = field(nodes, node, FIRST)
        stop = start + field(nodes, node, DEGREE)
        for link in range(start, stop):
            set_field(nodes, vec.item(neighbours, link), MARK, link)
            store_pair(detours, link - start, nothing)
        for via in range(start, stop):
            middle, step = vec.item(neighbours, via), load_pair(weights, via)
            first, near = field(nodes, middle, FIRST), field(nodes, middle, PLACE)
            count, best = 0, load_pair(detours, via - start)
            if near >= core_size:
                work += stop - start + field(nodes, middle, DEGREE)
                for onward in range(first, first + field(nodes, middle, DEGREE)):
                    put(shared, count, onward)
                    count += int(field(nodes, vec.item(neighbours, onward), MARK) >= 0)
            elif len(core):
                work += stop - start
                for link in range(start, stop):
                    put(shared, count, link)
                    count += int(field(nodes, vec.item(neighbours, link), PLACE) < near)
            for index in range(count):
                link = np.int64(vec.item(shared, index))
                other = vec.item(neighbours, link)
                if near >= core_size:
                    there, back = (
                        vec.item(weights, 2 * link + OUT),
                        vec.item(weights, 2 * link + IN),
                    )
                    link = field(nodes, other, MARK)
                else:
                    far = field(nodes, other, PLACE)
                    there = vec.item(core, near * core_size + far)
                    back = vec.item(core, far * core_size + near)
                own, known = load_pair(weights, link), load_pair(detours, link - start)
                found = best_detour(own, known, step, pair(there, back), ties)
                store_pair(detours, link - start, found)
                best = best_detour(step, best, own, pair(back, there), ties)
            store_pair(detours, via - start, best)
        for side in range(2):
            row, end = (
                side * kept.others.shape[1],
                vec.item(kept.offsets, side * (size + 1) + place),
            )
            for link in range(start, stop):
                other, cell = vec.item(neighbours, link), 2 * link + side
                weight, detour = vec.item(weights, cell), vec.item(detours, cell - 2 * start)
                set_field(nodes, other, MARK, -1)
                put(kept.others, row + end, field(nodes, other, PLACE))
                put(kept.weights, row + end, weight)
                put(kept.cells, row + end, cell)
                put(weights, cell, min(weight, detour))
                end += int(weight < detour)
            put(kept.offsets, side * (size + 1) + place + 1, end)
    return size
