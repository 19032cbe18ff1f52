"""Settle close races in exact arithmetic, as `exact` does, where the width of a box is limited.

A scan must then look back at earlier prefix sums, so those of the contested region are all kept.
"""

import math

import numpy as np

from minplus.runtime.jit import inline, kernel
from minplus.runtime.memory import require_memory
from minplus.runtime.threads import run_tasks
from minplus.subarray.cells import Cells, blocks
from minplus.subarray.limits import Limits
from minplus.subarray.strips.exact import TASK_DIGITS, contest_of, split_digits
from minplus.subarray.strips.table import accumulate


@inline
def _lead(prefix: np.ndarray, base: float, one: tuple[int, int], other: tuple[int, int]) -> float:
    """A number with the sign of one range's sum less another's."""
    lead = 0.0
    for digit in range(len(prefix)):
        own = prefix[digit, one[1]] - prefix[digit, one[0]]
        lead = lead * base + (own - (prefix[digit, other[1]] - prefix[digit, other[0]]))
    return lead


@kernel
def first_best_range(
    prefix: np.ndarray, base: float, least: int, most: int, queue: np.ndarray
) -> tuple[int, int]:
    """The first greatest range of `least` to `most` columns, from int64 [digit, boundary] sums.

    `queue` has room for every boundary. It holds the starts still in reach whose prefix sums rise.
    """
    best, front, back = (0 * least, least), 0, 0
    for right in range(least, prefix.shape[1]):
        left = right - least
        while back > front and _lead(prefix, base, (left, right), (queue[back - 1], right)) > 0:
            back -= 1
        queue[back] = left
        back += 1
        front += right - queue[front] > most
        if _lead(prefix, base, (queue[front], right), best) > 0:
            best = queue[front], right
    return best


@kernel
def _scan_strips(
    table: np.ndarray,
    terms: tuple[np.ndarray, np.ndarray],
    base: float,
    widths: tuple[int, int],
    prefix: np.ndarray,
    queue: np.ndarray,
    out: np.ndarray,
) -> None:
    """Write each strip's best range, and then the digits of its sum, to a row of `out`.

    `table` is [plane, digit, boundary], and `terms` are the strips' `corner_terms`.
    """
    corners, signs = terms
    for strip in range(len(corners)):
        for digit in range(len(prefix)):
            for edge in range(prefix.shape[1]):
                prefix[digit, edge] = table[corners[strip, 0], digit, edge]
            for corner in range(1, len(signs)):
                for edge in range(prefix.shape[1] if corners[strip, corner] >= 0 else 0):
                    prefix[digit, edge] += (
                        signs[corner] * table[corners[strip, corner], digit, edge]
                    )
        left, right = first_best_range(prefix, base, widths[0], widths[1], queue)
        out[strip, 0], out[strip, 1] = left, right
        for digit in range(len(prefix)):
            out[strip, 2 + digit] = prefix[digit, right] - prefix[digit, left]


def exact_winner_within(
    cells: Cells, keys: np.ndarray, limits: Limits, rank: np.ndarray, threads: int
) -> np.ndarray:
    """The key of the best box within any of the strips, over the columns that they span."""
    contest = contest_of(cells, keys, threads)
    *across, columns = contest.cells.shape
    shape = (*across, len(contest.places), columns + 1)
    require_memory(
        8 * (math.prod(shape) + 2 * math.prod(shape[-2:])), "comparing close sums exactly"
    )
    table = np.zeros(shape, np.int64)
    for part in blocks(contest.cells.shape):
        table[..., 1:][(*part[:-1], slice(None), part[-1])] = split_digits(
            contest.cells[part], contest.places
        )
    accumulate(np.cumsum(table, axis=-1, out=table), len(across))
    table = table.reshape(-1, *shape[-2:])
    found = np.empty((len(keys), 2 + len(contest.places)), np.int64)
    runs = blocks([len(keys)], TASK_DIGITS // table[0].size)

    def scan(index: int, _: int) -> None:
        terms, widths = (
            (contest.corners[runs[index]], contest.signs),
            (limits.least[-1], limits.most[-1]),
        )
        room = np.empty_like(table[0]), np.empty(columns + 1, np.int64)
        _scan_strips(table, terms, 2.0**contest.bits, widths, *room, found[runs[index]])

    run_tasks(scan, len(runs), threads)
    return contest.winner(found[:, :2], found[:, 2:], rank)
