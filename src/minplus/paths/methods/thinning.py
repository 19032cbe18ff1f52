"""Find the few arcs of a complete graph that a shortest path could use.

An arc is dropped only when some walk is strictly shorter, so every shortest path survives. Two
kinds of walk are tried: through one hub, which suits random weights, and through the tail's
nearest neighbours, which suits geometric ones.
"""

from typing import Any, NamedTuple

import numpy as np

from minplus.graph.arcs import Arcs
from minplus.paths import choice
from minplus.paths.methods.dijkstra.searcher import distances_from
from minplus.paths.problem import Problem
from minplus.runtime import vector as vec
from minplus.runtime.jit import inline, kernel
from minplus.runtime.sizes import ceil_div
from minplus.runtime.threads import run_tasks

_SAMPLE_ROWS = 16
_ROWS_PER_TASK = 128
_ROUNDING = 1e-9  # a greater share than a float64 sum along any path can be out


class _Bounds(NamedTuple):
    """An arc is dropped if it weighs more than `to_hub[tail] + from_hub[head]`."""

    to_hub: np.ndarray
    from_hub: np.ndarray  # padded to whole vectors
    neighbours: int  # how many of a row's lightest arcs may offer detours


@inline
def _list_within(
    matrix: Any, tail: int, absent: Any, reach: float, limits: Any, heads: Any, weights: Any
) -> int:
    """List the row's arcs that weigh at most `reach` plus their head's limit."""
    size, width = len(matrix), vec.lanes(weights, 4)
    padding = vec.splat(matrix, absent, width)
    count = 0
    for column in range(0, size, width):
        if column + width <= size:
            loaded = vec.load(matrix, tail * size + column, width)
        else:
            loaded = vec.load_partial(matrix, tail * size + column, size - column, padding)
        limit = vec.add(vec.load(limits, column, width), reach)
        found = vec.bits(vec.less_equal(vec.convert(loaded, weights), limit))
        found &= vec.bits(vec.less(loaded, padding))
        while found:
            head = np.uint64(column + vec.lowest_bit(found))
            heads[np.uint64(count)], weights[np.uint64(count)] = head, matrix[tail, head]
            count += int(np.int64(head) != tail)
            found &= found - 1
    return count


@inline
def _drop_detoured(
    matrix: Any, absent: Any, heads: Any, weights: Any, count: int, neighbours: int
) -> int:
    """Let the lightest arcs, one by one, drop those to which they offer a shorter way."""
    done = 0
    while done < min(neighbours, count - 1):
        lightest, reach = done, weights[done]
        for arc in range(np.uint64(done), np.uint64(count)):
            if weights[arc] < reach:
                lightest, reach = int(np.int64(arc)), weights[arc]
        middle = heads[lightest]
        heads[lightest], weights[lightest] = heads[done], weights[done]
        heads[done], weights[done] = middle, reach
        done += 1
        onward, kept = matrix[middle], done
        for arc in range(np.uint64(done), np.uint64(count)):
            head, weight = heads[arc], weights[arc]
            heads[np.uint64(kept)], weights[np.uint64(kept)] = head, weight
            rest = onward[np.uint32(head)]
            kept += int((reach + rest >= weight) | (rest == absent))
        count = kept
    return count


@kernel
def _thin_rows(
    matrix: np.ndarray,
    absent: Any,
    tails: np.ndarray,
    bounds: _Bounds,
    degrees: np.ndarray,
    heads: np.ndarray,
    weights: np.ndarray,
) -> int:
    """List the arcs that the rows `tails` keep; returns how many, or -1 if the lists are too short.

    It writes each row's count to `degrees`, and the rows' arcs end to end to `heads` and `weights`.
    """
    to_hub, from_hub, neighbours = bounds
    total = 0
    for row in range(len(tails)):
        if total + len(matrix) > len(heads):
            return -1
        tail, row_heads, row_weights = tails[row], heads[total:], weights[total:]
        count = _list_within(matrix, tail, absent, to_hub[tail], from_hub, row_heads, row_weights)
        degrees[row] = _drop_detoured(matrix, absent, row_heads, row_weights, count, neighbours)
        total += degrees[row]
    return total


def _thin(
    arcs: Arcs, tails: np.ndarray, to_hub: Any, from_hub: Any, neighbours: int, threads: int
) -> Arcs | None:
    """The arcs that these rows keep, or None if they are too many."""
    size = arcs.size
    limits = np.zeros(size + 64)
    limits[:size] = from_hub
    bounds = _Bounds(np.zeros(size) + to_hub, limits, neighbours)
    parts: list[Any] = [None] * ceil_div(len(tails), _ROWS_PER_TASK)
    failed = False

    def task(index: int, _: int) -> None:
        nonlocal failed
        if failed:
            return
        rows = tails[index * _ROWS_PER_TASK : (index + 1) * _ROWS_PER_TASK]
        room = int((len(rows) * choice.KEPT_SHARE + 2) * size)
        degrees, heads, weights = np.empty_like(rows), np.empty(room, np.int32), np.empty(room)
        total = _thin_rows(arcs.matrix, arcs.absent, rows, bounds, degrees, heads, weights)
        if total < 0:
            failed = True
        else:
            owners = np.repeat(rows, degrees)
            order = np.argsort(owners * size + heads[:total])  # so that ties fall as in the matrix
            parts[index] = owners, heads[order], weights[order]

    run_tasks(task, len(parts), threads)
    if failed:
        return None
    tails, heads, weights = map(np.concatenate, zip(*parts, strict=True))
    return Arcs.from_list(size, tails, heads, weights)


def _hub_bounds(problem: Problem, sample: np.ndarray, threads: int) -> tuple[Any, Any]:
    """Upper bounds on the distances to and from one node, found among the lightest arcs.

    Lightness is judged after reweighting by the potentials.
    """
    arcs, potentials = problem.arcs, problem.potentials
    heights = potentials if problem.has_negative else np.zeros(arcs.size)
    sampled = (arcs.matrix[sample] + heights[sample, None] - heights).reshape(-1)
    rank = min(len(sample) * choice.LIGHT_ARCS, len(sampled) - 1)
    threshold = np.partition(sampled, rank)[rank]
    light = _thin(arcs, np.arange(arcs.size), threshold - heights, heights, 0, threads)
    if light is None:
        return np.inf, np.inf
    hub = int(np.argmax(np.diff(light.offsets) * np.bincount(light.heads, minlength=arcs.size)))
    rows = (
        distances_from(light.reversed(), -potentials, [hub]),
        distances_from(light, potentials, [hub]),
    )
    # No part of a path is further below 0 than the lowest potential.
    to_hub, from_hub = (row + _ROUNDING * (np.abs(row) - heights.min()) for row in rows)
    return to_hub, from_hub


def thin(problem: Problem, threads: int) -> Problem:
    """The same problem on a short list of arcs, if its matrix can be thinned to one."""
    arcs = problem.arcs
    everyone = np.arange(arcs.size)
    sample = np.arange(0, arcs.size, max(arcs.size // _SAMPLE_ROWS, 1))
    bounds = (np.inf, np.inf)
    kept = _thin(arcs, sample, *bounds, choice.MOST_NEIGHBOURS, 1)
    if kept is None or len(kept.heads) > choice.LIGHT_ARCS * len(sample):
        bounds = _hub_bounds(problem, sample, threads)
        kept = _thin(arcs, sample, *bounds, choice.MOST_NEIGHBOURS, 1)
    if kept is not None:
        kept = _thin(arcs, everyone, *bounds, choice.MOST_NEIGHBOURS, threads)
    return problem if kept is None else problem.with_arcs(kept)
