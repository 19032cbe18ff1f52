"""The checked arguments of a decoding."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from minplus.product.operands import Operand
from minplus.runtime.arrays import as_numbers, check_choice, first_position, position
from minplus.runtime.infinity import SEMIRINGS
from minplus.runtime.labelled import axis_labels, matching_order, paired_order, warn_caller

Ends = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True)
class Trellis:
    """Arguments whose shapes agree. Only the entries of `emissions` are not yet validated.

    `transitions` is a matrix, or with `ends` (from, to) it lists the scores of those moves.
    """

    emissions: Operand
    transitions: Operand
    ends: Ends | None
    start: Operand
    lengths: np.ndarray

    @classmethod
    def checked(
        cls, emissions: Any, transitions: Any, start: Any, lengths: Any, semiring: str
    ) -> "Trellis":
        check_choice("semiring", semiring, SEMIRINGS)
        seen = Operand.of(emissions, "emissions", semiring)
        if hasattr(transitions, "tocoo"):
            moves, ends = _stored_moves(transitions, semiring)
        else:
            moves, ends = Operand.of(transitions, "transitions", semiring), None
            moves.validate()
        states = _state_count(seen.values.shape, (transitions if ends else moves.values).shape)
        first = Operand.of(np.zeros(states, np.int8) if start is None else start, "start", semiring)
        if first.values.shape != (states,):
            raise ValueError(f"start must have shape ({states},), not {first.values.shape}")
        first.validate()
        if semiring == "max-plus" and ends is None and states > 1:
            _warn_of_probabilities(moves.values)
        counts = _checked_lengths(lengths, seen.values.shape)
        if lengths is not None:
            names = ("the sequences of emissions", "the labels of lengths")
            order = paired_order(emissions, 0, lengths, 0, names)
            counts = counts if order is None else counts[order]
        rows, columns, firsts = _state_orders(emissions, None if ends else transitions, start)
        moves = _taken(_taken(moves, rows, 0), columns, 1)
        return cls(seen, moves, ends, _taken(first, firsts, 0), counts)

    @property
    def is_batch(self) -> bool:
        return self.emissions.values.ndim == 3

    @property
    def shape(self) -> tuple[int, int, int]:
        """Sequences, steps and states."""
        steps, states = self.emissions.values.shape[-2:]
        return len(self.lengths), steps, states

    def window(self, sequences: slice, steps: slice) -> Operand:
        """Those emissions in three dimensions, with the padding masked."""
        whole = self.emissions
        part = (sequences if self.is_batch else None, steps)
        values = whole.values[part]
        mask = None if whole.mask is None else whole.mask[part]
        if self.lengths[sequences].min() < steps.stop:
            padding = (
                np.arange(steps.start, steps.stop)[:, None] >= self.lengths[sequences, None, None]
            )
            mask = np.broadcast_to(padding, values.shape) if mask is None else mask | padding
        return replace(whole, values=values, mask=mask)

    def validate_emissions(self) -> None:
        """Raise ValueError at the first NaN or opposite infinity that is not padding."""
        whole = (
            self.window(slice(None), slice(0, self.shape[1])) if self.is_batch else self.emissions
        )
        whole.validate()


def _state_count(emissions: tuple[int, ...], transitions: tuple[int, ...]) -> int:
    if len(transitions) != 2 or transitions[0] != transitions[1]:
        raise ValueError(f"transitions must be a square matrix, but has shape {transitions}")
    if len(emissions) not in (2, 3):
        raise ValueError(
            f"emissions must have shape (steps, states) or (b, steps, states), not {emissions}"
        )
    states = transitions[0]
    if emissions[-1] != states:
        advice = "; states go last, so transpose it" if emissions[-2] == states else ""
        raise ValueError(
            f"transitions has {states} states, but emissions of shape {emissions} "
            f"has {emissions[-1]}{advice}"
        )
    return states


def _state_orders(emissions: Any, transitions: Any, start: Any) -> list[np.ndarray | None]:
    """The orders that line up the rows and columns of `transitions`, and `start`, by label."""
    known, source = axis_labels(emissions, -1), "the states of emissions"
    rows, columns = axis_labels(transitions, 0), axis_labels(transitions, 1)
    if _is_numbered(rows) and not _is_numbered(columns, in_any_order=True):
        rows = columns  # names on one side serve both
    elif _is_numbered(columns) and not _is_numbered(rows, in_any_order=True):
        columns = rows
    orders = []
    for labels, name in (
        (rows, "the rows of transitions"),
        (columns, "the columns of transitions"),
        (axis_labels(start, 0), "the labels of start"),
    ):
        orders.append(matching_order(known, labels, (source, name)))
        if _is_numbered(known) and labels is not None and orders[-1] is None:
            known, source = labels, name
    return orders


def _is_numbered(labels: Any, in_any_order: bool = False) -> bool:
    """Whether there are no labels but 0, 1, 2, ..."""
    collect = set if in_any_order else list
    return labels is None or collect(labels) == collect(range(len(labels)))


def _taken(operand: Operand, order: np.ndarray | None, axis: int) -> Operand:
    if order is None:
        return operand
    mask = None if operand.mask is None else operand.mask.take(order, axis)
    return replace(operand, values=operand.values.take(order, axis), mask=mask)


def _stored_moves(matrix: Any, semiring: str) -> tuple[Operand, Ends]:
    if matrix.format in ("bsr", "dia"):
        raise TypeError(
            f"transitions is in {matrix.format.upper()} format, where a stored zero could be a "
            "move or padding; build it as a CSR or COO array"
        )
    entries = matrix.tocoo()
    moves = Operand.of(entries.data, "transitions", semiring)
    try:
        moves.validate()
    except ValueError as error:  # it names a place in the list; name the move instead
        place, _, complaint = str(error).partition("]")
        move = [ends[int(place.partition("[")[2])] for ends in entries.coords]
        raise ValueError(position("transitions", move) + complaint) from None
    return moves, (entries.row, entries.col)


def _warn_of_probabilities(transitions: np.ndarray) -> None:
    def are_chances(rows: np.ndarray) -> bool:
        is_fraction = rows.min() >= 0 and rows.max() <= 1
        return is_fraction and bool((abs(rows.sum(axis=1) - 1) < 1e-3).all())

    if transitions.dtype.kind == "f" and are_chances(transitions[:1]) and are_chances(transitions):
        warn_caller(
            "the rows of transitions sum to 1 like probabilities, but scores are added; "
            "pass np.log of the probabilities, or --probabilities to the command"
        )


def _checked_lengths(lengths: Any, shape: tuple[int, ...]) -> np.ndarray:
    if lengths is None:
        return np.full(shape[0] if len(shape) == 3 else 1, shape[-2], np.int64)
    if len(shape) != 3:
        raise ValueError(
            "lengths needs a padded batch of emissions, of shape (b, steps, states), "
            f"but they have shape {shape}"
        )
    counts, mask = as_numbers(lengths, "lengths")
    if mask is not None or (counts.size and counts.dtype.kind not in "iu"):
        raise TypeError("lengths must hold whole numbers, of an integer type and none masked")
    if counts.shape != shape[:1]:
        raise ValueError(f"lengths must have shape {shape[:1]}, not {counts.shape}")
    outside = (counts < 0) | (counts > shape[1])
    if outside.any():
        raise ValueError(
            f"{first_position('lengths', outside)} is {counts[outside][0]}, "
            f"but a sequence has 0 to {shape[1]} steps"
        )
    return counts.astype(np.int64)
