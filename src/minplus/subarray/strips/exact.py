"""Settle close races between strips in exact arithmetic.

Every float is a whole multiple of some power of two, so a cell splits into a few digits in a large
base. Each digit is summed on its own, in float64 with bits to spare: nothing is rounded and
nothing carries. The columns stream through in blocks, so no table is kept.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from minplus.runtime import vector as vec
from minplus.runtime.jit import inline, kernel
from minplus.runtime.sizes import ceil_div
from minplus.runtime.threads import run_tasks
from minplus.subarray.axes import first_key
from minplus.subarray.cells import Cells, blocks
from minplus.subarray.strips.table import accumulate, corner_terms
from minplus.subarray.survey import survey

_BLOCK_DIGITS = 2**19
_STRIP_DIGITS = 2**13
TASK_DIGITS = 2**22
_LANES = 16
# The rows of a scan's state. The digits of its run come last, then those of its best sum.
_RUN_START, _BEST_START, _BEST_STOP, _DIGITS = range(4)


def _place_values(cells: Cells, bits: int, threads: int) -> list[float]:
    """What one step of each digit is worth, the greatest first."""
    found = survey(cells, threads)
    top = math.frexp(max(found.highest, -found.lowest))[1]
    bottom = 0
    if cells.holds_floats:
        bottom = max(math.frexp(found.finest)[1] - np.finfo(cells.values.dtype).nmant - 1, -1074)
    return [2.0**exponent for exponent in range(bottom, top, bits)][::-1] or [1.0]


def split_digits(cells: Cells, places: list[float]) -> np.ndarray:
    """The cells with one more axis, of digits, before the columns."""
    digits = np.zeros((*cells.shape[:-1], len(places), cells.shape[-1]))
    for rest in cells.read_exactly():
        for position, place in enumerate(places):
            digit = rest / place
            digits[..., position, :] += np.trunc(digit, out=digit)
            rest = np.subtract(rest, np.multiply(digit, place, out=digit), out=digit)
    return digits


@inline
def _replace(rows: np.ndarray, row: int, where: Any, values: Any) -> None:
    vec.store(rows, row * _LANES, vec.select(where, values, vec.load(rows, row * _LANES, _LANES)))


@inline
def _gather_steps(
    prefixes: np.ndarray, corners: np.ndarray, signs: np.ndarray, steps: np.ndarray
) -> None:
    """The digits of each strip's column sums."""
    for strip in range(len(corners)):
        target = steps[strip]
        for index in range(prefixes.shape[1]):
            target[index] = prefixes[corners[strip, 0], index]
        for corner in range(1, len(signs)):
            if corners[strip, corner] >= 0:
                source, sign = prefixes[corners[strip, corner]], signs[corner]
                for index in range(len(source)):
                    target[index] += sign * source[index]


@kernel
def _advance(
    prefixes: np.ndarray,
    span: tuple[int, int],
    base: float,
    corners: np.ndarray,
    signs: np.ndarray,
    states: np.ndarray,
    steps: np.ndarray,
    offsets: np.ndarray,
) -> None:
    """Carry each strip's Kadane scan through one span of columns, a strip per lane."""
    columns = span[1] - span[0]
    digits = prefixes.shape[1] // columns
    zero, lanes = vec.splat(steps, 0.0, _LANES), vec.load(offsets, 0, _LANES)
    for group in range(len(states)):
        _gather_steps(prefixes, corners[group * _LANES : (group + 1) * _LANES], signs, steps)
        state = states[group]
        runs, bests = state[_DIGITS : _DIGITS + digits], state[_DIGITS + digits :]
        for column in range(columns):
            # Horner's rule keeps the sign: it rounds only once later digits cannot matter.
            value = lead = zero
            for digit in range(digits):
                step = vec.gather(steps, digit * columns + column, lanes)
                run = vec.add(vec.load(runs, digit * _LANES, _LANES), step)
                vec.store(runs, digit * _LANES, run)
                value = vec.add(vec.multiply(value, base), run)
                margin = vec.subtract(run, vec.load(bests, digit * _LANES, _LANES))
                lead = vec.add(vec.multiply(lead, base), margin)
            stop = vec.splat(steps, span[0] + column + 1, _LANES)
            is_ahead, is_spent = vec.less(zero, lead), vec.less(value, zero)
            if vec.bits(is_ahead):
                _replace(state, _BEST_START, is_ahead, vec.load(state, _RUN_START * _LANES, _LANES))
                _replace(state, _BEST_STOP, is_ahead, stop)
                for digit in range(digits):
                    _replace(bests, digit, is_ahead, vec.load(runs, digit * _LANES, _LANES))
            if vec.bits(is_spent):
                _replace(state, _RUN_START, is_spent, stop)
                for digit in range(digits):
                    _replace(runs, digit, is_spent, zero)


def _greatest_rows(digits: np.ndarray, bits: int) -> np.ndarray:
    """The indices of the rows of digits that spell the greatest number."""
    digits = digits.astype(np.int64)
    for position in range(digits.shape[1] - 1, 0, -1):
        carry, digits[:, position] = np.divmod(digits[:, position], 2**bits)
        digits[:, position - 1] += carry
    rows = np.arange(len(digits))
    for column in digits.T:
        rows = rows[column[rows] == column[rows].max()]
    return rows


class Contest(NamedTuple):
    """Strips in a close race, within the least box that holds them all."""

    keys: np.ndarray
    first_column: int
    cells: Cells
    corners: np.ndarray  # the strips' `corner_terms`
    signs: np.ndarray
    bits: int  # of a digit
    places: list[float]

    def winner(self, ranges: np.ndarray, sums: np.ndarray, rank: np.ndarray) -> np.ndarray:
        """The winning key, given each strip's best range of columns and the digits of its sum."""
        rows = _greatest_rows(sums, self.bits)
        winners = self.keys[rows]
        winners[:, [len(rank) // 2 - 1, -1]] = self.first_column + ranges[rows]
        return first_key(winners, rank)


def contest_of(cells: Cells, keys: np.ndarray, threads: int) -> Contest:
    axes = len(cells.shape)
    origin, end = keys[:, :axes].min(axis=0), keys[:, axes:].max(axis=0)
    cells = replace(cells, unit=1.0)[tuple(map(slice, origin, end))]
    terms = corner_terms(
        (keys[:, :axes] - origin)[:, :-1], (keys[:, axes:] - origin)[:, :-1], cells.shape[:-1]
    )
    bits = 51 - axes - cells.values.size.bit_length()
    return Contest(keys, origin[-1], cells, *terms, bits, _place_values(cells, bits, threads))


def exact_winner(
    cells: Cells,
    keys: np.ndarray,
    rank: np.ndarray,
    threads: int,
    edges: Sequence[tuple[int, int]] = (),
) -> np.ndarray:
    """The key of the best box within any of the strips, of which one must hold a positive box.

    The last axis is searched over the range that the strips span together. If `edges` are
    given, they are the ordered ranges of columns in which the winner may start or end.
    """
    contest = contest_of(cells, keys, threads)
    _, first_column, cells, corners, signs, bits, places = contest
    *across, columns = cells.shape
    states = np.zeros((ceil_div(len(keys), _LANES), _DIGITS + 2 * len(places), _LANES))

    def scan(first: int, stop: int, as_one_column: bool) -> None:
        digits = split_digits(cells[..., first:stop], places)
        if as_one_column:
            digits, first = digits.sum(axis=-1, keepdims=True), stop - 1
        accumulate(digits, len(across))
        prefixes = digits.reshape(math.prod(across), -1)
        runs = blocks([len(states)], TASK_DIGITS // (_LANES * prefixes.shape[1]))

        def task(index: int, _: int) -> None:
            (run,) = runs[index]
            steps = np.zeros((_LANES, prefixes.shape[1] + 8))  # padded into different cache sets
            strips = corners[run.start * _LANES : run.stop * _LANES]
            offsets = np.arange(_LANES) * steps.shape[1]
            _advance(
                prefixes,
                (first, stop),
                2.0**bits,
                strips,
                signs,
                states[run],
                steps,
                offsets,
            )

        run_tasks(task, len(runs), threads)

    widest = max(8, _BLOCK_DIGITS // (math.prod(across) * len(places)))
    cuts = np.clip(np.ravel(edges) - first_column, 0, columns).tolist() if edges else [0, columns]
    for number, (low, high) in enumerate(itertools.pairwise(cuts)):
        is_gap = number % 2 == 1
        width = max(8, widest // 4) if is_gap else min(widest, _STRIP_DIGITS // len(places))
        for first in range(low, high, width):
            scan(first, min(first + width, high), is_gap)
    states = states.transpose(0, 2, 1).reshape(-1, states.shape[1])[: len(keys)]
    return contest.winner(states[:, [_BEST_START, _BEST_STOP]], states[:, -len(places) :], rank)
