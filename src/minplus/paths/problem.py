"""Bring a graph into the form that every method takes, and choose arithmetic that is safe on it."""

from __future__ import annotations

import copy
from functools import cached_property

import numpy as np

from minplus.graph.arcs import Arcs
from minplus.graph.graph import Graph
from minplus.graph.weights import cast_exactly
from minplus.paths import choice
from minplus.paths.errors import NegativeCycleError
from minplus.paths.potentials import Potentials, find_potentials
from minplus.paths.survey import survey
from minplus.runtime.infinity import infinity
from minplus.runtime.lanes import lane_absent

FLOAT32, FLOAT64, INT64 = np.dtype(np.float32), np.dtype(np.float64), np.dtype(np.int64)
INTEGER_LIMIT = (
    "integer distances are computed only below 2**61 in size; pass the weights as floats"
)

EXACT_IN_FLOAT64 = 2**51  # leaves room to add a few distances
LARGEST = {FLOAT32: float(np.finfo(FLOAT32).max) / 8, FLOAT64: float(np.finfo(FLOAT64).max) / 8}


def rounding_margin(size: int, lane: np.dtype) -> float:
    """The most that a method's additions can be out, as a share of the weights added."""
    return 2 * (size + 1) * float(np.finfo(lane).eps)


def _split(arcs: Arcs, no_through: np.ndarray) -> tuple[Arcs, np.ndarray]:
    """Move the outgoing arcs of each marked node to a new node that nothing enters."""
    starts = np.arange(arcs.size)
    extra = int(no_through.sum())
    starts[no_through] = arcs.size + np.arange(extra)
    tails = starts[arcs.tails()]
    split = Arcs.from_list(arcs.size + extra, tails, arcs.heads, arcs.weights, arcs.attributes)
    return split, starts


class Problem:
    """A directed graph with no negative cycle, and what is known of its weights.

    Methods read `arcs` and add in `number`, or in a narrower type where that loses nothing. Paths
    from node u leave from `starts[u]`; only the first `columns` nodes are the caller's. In two rare
    cases `arcs` differs from `given`, and the solver corrects the distances afterwards:

    - Integers too wide for float64 are added in int64 lanes, which must be non-negative, so they
      are reweighted by `potentials`.
    - If a float cycle is within rounding of 0, a method could gain a little on each lap, and
      Floyd-Warshall can double its laps at every step. The weights are then `is_inflated`.

    Paths are traced over `given`. If `usable` is not empty, it has a bit for each of those arcs.
    """

    usable = np.empty((0, 0), np.uint8)
    scanned = 0  # arcs, to find the potentials

    def __init__(self, graph: Graph, directed: bool, threads: int, as_integers: bool) -> None:
        arcs = graph.arcs if directed else graph.arcs.both_ways()
        if as_integers:
            arcs = arcs.with_weights(cast_exactly(arcs.weights, INT64, "a weight"))
        self.labels = graph.names
        self.columns = arcs.size
        self.starts = np.arange(arcs.size)
        if graph.no_through.any():
            arcs, self.starts = _split(arcs, graph.no_through)

        self.is_integer = arcs.weights.dtype.kind == "i"
        self._source_type = arcs.weights.dtype
        surveyed = arcs if arcs.is_matrix else _in_type(arcs, FLOAT64)
        self.arc_count, self.has_negative, is_whole, self.bound = survey(surveyed, threads)
        self.is_exact = self.is_integer or (is_whole and self.bound < EXACT_IN_FLOAT64)
        self.number = INT64 if self.is_integer and self.bound >= EXACT_IN_FLOAT64 else FLOAT64
        if self.number == INT64:
            arcs = _in_type(arcs, INT64)
        elif self.arc_count > choice.SPARSE_SHARE * arcs.size**2:
            arcs = surveyed
        else:
            arcs = _in_type(surveyed, FLOAT64)

        self.given = self.arcs = arcs
        self.potentials = np.empty(0, self.number)
        self.is_inflated = False
        if self.number == INT64:
            self._reweight()
        elif self.has_negative and self.is_exact:
            self.potentials = self._potentials_or_raise(None).values
        elif self.has_negative:
            self._tame_float_cycles()

    def _potentials_or_raise(self, precision: int | None) -> Potentials:
        found = find_potentials(self.given, precision)
        self.scanned = found.scanned
        if found.cycle:
            raise NegativeCycleError(self.labels.at(found.cycle))
        return found

    def _reweight(self) -> None:
        weights = self.given.weights
        if self.has_negative:
            found = self._potentials_or_raise(None)
            if found.values.min() < -(2.0**61):
                raise OverflowError(INTEGER_LIMIT)
            self.potentials = found.as_integers()
            rise = self.potentials[self.given.tails()] - self.potentials[self.given.heads]
            weights = np.minimum(weights, lane_absent(INT64) - rise) + rise
        self.arcs = self.given.with_weights(np.minimum(weights, lane_absent(INT64)))

    def _tame_float_cycles(self) -> None:
        source = np.finfo(self._source_type)
        found = find_potentials(
            self.given, source.nmant + 1, rounding_margin(self.arcs.size, FLOAT64)
        )
        if found.cycle:
            found = self._potentials_or_raise(source.nmant + 1)
            self.is_inflated = True
        if self.bound >= LARGEST[FLOAT64]:
            raise OverflowError("sums of these weights, some negative, could overflow float64")
        self.potentials = found.values
        if self.is_inflated:
            self.given = _in_type(self.given, FLOAT64)
            rise = np.abs(self.given.weights) * (
                rounding_margin(self.arcs.size, FLOAT64) + float(source.eps)
            )
            self.arcs = self.given.with_weights(self.given.weights + rise)

    def with_arcs(self, arcs: Arcs) -> Problem:
        """The problem on a float64 list of some of its arcs; it must not have been reweighted."""
        other = copy.copy(self)
        other.given = other.arcs = arcs
        other.arc_count, _, _, other.bound = survey(arcs, 1)
        return other

    @property
    def has_split_nodes(self) -> bool:
        return self.arcs.size > self.columns

    @property
    def search_potentials(self) -> np.ndarray:
        """The potentials of `arcs`, in `number`; empty if no weight is negative."""
        return self.potentials[: 0 if self.is_nonnegative else None]

    def listed_arcs(self) -> Arcs:
        """`arcs` as a list with weights of type `number`."""
        return _in_type(self.arcs, self.number)

    @property
    def is_nonnegative(self) -> bool:
        """Whether `arcs` has no negative weight."""
        return not self.has_negative or self.number == INT64

    @property
    def absent(self) -> np.generic:
        """The value, in `number`, at which a method gives a node up as unreachable."""
        return lane_absent(self.number)

    @property
    def is_exact_in_float32(self) -> bool:
        return self.is_exact and self.bound < (2**22 if self.has_negative else 2**24)

    @cached_property
    def may_round_to_float32(self) -> bool:
        """Whether float32 sums differ from the true distances by rounding alone."""
        if self.is_integer or self.is_inflated or self.bound >= LARGEST[FLOAT32]:
            return False
        return not (
            self.has_negative
            and find_potentials(self.arcs, 24, rounding_margin(self.arcs.size, FLOAT32)).cycle
        )

    def likely_lane(self, dtype: np.dtype) -> np.dtype:
        """A guess, without any search, at the type in which Floyd-Warshall would add."""
        if self.is_exact and self.is_nonnegative and self.number == FLOAT64:
            return np.dtype(np.uint16 if self.bound < 2**10 * self.columns else np.int32)
        return FLOAT32 if self.is_exact_in_float32 or dtype == FLOAT32 else self.number

    @property
    def may_overflow(self) -> bool:
        """Whether a distance could be so large that a method takes it for unreachable."""
        return self.bound >= (2**60 if self.number == INT64 else LARGEST[FLOAT64])

    @property
    def needs_whole_rows(self) -> bool:
        """Whether a method's distances must be checked or corrected, which takes all of a row."""
        return self.may_overflow or self.is_inflated or (self.number == INT64 and self.has_negative)

    def surely_fits(self, dtype: np.dtype) -> bool:
        """Whether a method's distances can be stored in this type unchecked and uncorrected."""
        if self.is_inflated or self.number == INT64:
            return False
        if dtype.kind == "i":
            return self.bound < infinity(dtype)
        return self.bound < (
            2 ** (np.finfo(dtype).nmant + 1) if self.is_integer else LARGEST[dtype]
        )


def _in_type(arcs: Arcs, dtype: np.dtype) -> Arcs:
    """The arcs as a list with weights of this type."""
    listed = arcs.listed()
    return (
        listed
        if listed.weights.dtype == dtype
        else listed.with_weights(listed.weights.astype(dtype))
    )
