"""Settle close races between strips in exact arithmetic.

Every float is a whole multiple of some power of two, so a cell splits into a few digits in a large
base. Each digit is summed on its own, in float64 with bits to spare: nothing is rounded and
nothing carries. The columns stream through in blocks, so no table is kept.
"""

import math
from dataclasses import replace

import numpy as np

from minplus.runtime.jit import kernel
from minplus.runtime.threads import run_tasks
from minplus.subarray.cells import Cells, blocks
from minplus.subarray.survey import survey
from minplus.subarray.table import accumulate, corner_terms

_BLOCK_DIGITS = 2**19
_TASK_DIGITS = 2**21
_RUN, _BEST = range(2)
_RUN_START, _BEST_START, _BEST_STOP = range(3)


def _place_values(cells: Cells, bits: int, threads: int) -> list[float]:
    """What one step of each digit is worth, the greatest first."""
    found = survey(cells, threads)
    top = math.frexp(max(found.highest, -found.lowest))[1]
    bottom = 0
    if cells.holds_floats:
        bottom = max(math.frexp(found.finest)[1] - np.finfo(cells.values.dtype).nmant - 1, -1074)
    return [2.0**exponent for exponent in range(bottom, top, bits)][::-1]


def _digits(cells: Cells, places: list[float]) -> np.ndarray:
    """The cells with one more axis, of digits, before the columns."""
    digits = np.zeros((*cells.shape[:-1], len(places), cells.shape[-1]))
    for rest in cells.read_exactly():
        for position, place in enumerate(places):
            digit = np.trunc(rest / place)
            digits[..., position, :] += digit
            rest = rest - digit * place
    return digits


@kernel
def _advance(
    prefixes: np.ndarray,
    first_column: int,
    base: float,
    corners: np.ndarray,
    signs: np.ndarray,
    totals: np.ndarray,
    places: np.ndarray,
    steps: np.ndarray,
) -> None:
    """Carry each strip's Kadane scan through one block of columns."""
    _, digits, columns = prefixes.shape
    flat = steps.reshape(-1)
    for strip in range(len(corners)):
        for index in range(len(flat)):
            flat[index] = 0.0
        for corner in range(len(signs)):
            if corners[strip, corner] >= 0:
                source, sign = prefixes[corners[strip, corner]].reshape(-1), signs[corner]
                for index in range(len(flat)):
                    flat[index] += sign * source[index]
        run, best, place = totals[strip, _RUN], totals[strip, _BEST], places[strip]
        for column in range(columns):
            # Horner's rule keeps the sign: it rounds only once later digits are too small to matter.
            value = lead = 0.0
            for digit in range(digits):
                run[digit] += steps[digit, column]
                value = value * base + run[digit]
                lead = lead * base + (run[digit] - best[digit])
            if lead > 0:
                place[_BEST_START], place[_BEST_STOP] = place[_RUN_START], first_column + column + 1
                for digit in range(digits):
                    best[digit] = run[digit]
            elif value < 0:
                place[_RUN_START] = first_column + column + 1
                for digit in range(digits):
                    run[digit] = 0.0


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


def exact_winner(cells: Cells, keys: np.ndarray, rank: np.ndarray, threads: int) -> np.ndarray:
    """The key of the best box within any of the strips, of which one must hold a positive box.

    A key is a start corner and a stop corner; `rank` orders its positions for the tie rule. The
    last axis is searched over the range that the strips span together.
    """
    axes = len(cells.shape)
    origin, end = keys[:, :axes].min(axis=0), keys[:, axes:].max(axis=0)
    cells = replace(cells, unit=1.0)[tuple(map(slice, origin, end))]
    *across, columns = cells.shape
    corners, signs = corner_terms(
        (keys[:, :axes] - origin)[:, :-1], (keys[:, axes:] - origin)[:, :-1], tuple(across)
    )
    bits = 51 - axes - cells.values.size.bit_length()
    values = _place_values(cells, bits, threads)
    totals = np.zeros((len(keys), 2, len(values)))
    places = np.zeros((len(keys), 3), np.int64)

    def scan(span: slice) -> None:
        digits = _digits(cells[..., span], values)
        accumulate(digits, axes - 1)
        prefixes = digits.reshape(-1, *digits.shape[-2:])
        runs = blocks([len(keys)], _TASK_DIGITS // prefixes[0].size)

        def task(index: int, _: int) -> None:
            run, steps = runs[index], np.empty_like(prefixes[0])
            _advance(
                prefixes,
                span.start,
                2.0**bits,
                corners[run],
                signs,
                totals[run],
                places[run],
                steps,
            )

        run_tasks(task, len(runs), threads)

    for (span,) in blocks(
        [columns], max(32, min(2**14, _BLOCK_DIGITS // (math.prod(across) * len(values))))
    ):
        scan(span)
    rows = _greatest_rows(totals[:, _BEST], bits)
    winners = keys[rows]
    winners[:, axes - 1] = origin[-1] + places[rows, _BEST_START]
    winners[:, -1] = origin[-1] + places[rows, _BEST_STOP]
    return winners[np.lexsort(winners[:, rank[::-1]].T)[0]]
