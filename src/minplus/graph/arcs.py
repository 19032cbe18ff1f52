"""The one layout in which every kernel reads a graph."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from minplus.runtime.arrays import read_only
from minplus.runtime.infinity import infinity
from minplus.runtime.memory import require_memory

_MOST_NODES = 2**31 - 1
_TILE = 128
_MANY_ARCS = 2**20  # from here on, a sort in linear time repays loading a kernel

Attributes = Mapping[Any, np.ndarray]


def _each(
    attributes: Attributes | None, change: Callable[[np.ndarray], np.ndarray]
) -> dict[Any, np.ndarray]:
    return {name: change(values) for name, values in (attributes or {}).items()}


def _offsets(tails: np.ndarray, size: int) -> np.ndarray:
    offsets = np.zeros(size + 1, np.int64)
    np.cumsum(np.bincount(tails, minlength=size), out=offsets[1:])
    return offsets


def _grouped(
    tails: np.ndarray, size: int, columns: list[np.ndarray]
) -> tuple[np.ndarray, list[np.ndarray]]:
    """The offsets of each tail's arcs, and the columns in their stable order by tail."""
    if len(tails) >= _MANY_ARCS:
        from minplus.graph.counting_sort import sort_by_tail

        return sort_by_tail(tails, size, columns)
    if size <= 2**16:  # NumPy sorts 16-bit keys in linear time
        order = np.argsort(tails.astype(np.uint16), kind="stable")
    else:  # sorting values is several times faster than a stable sort of positions
        order = np.sort(tails.astype(np.int64) * _MANY_ARCS + np.arange(len(tails))) % _MANY_ARCS
    return _offsets(tails, size), [column[order] for column in columns]


class Arcs:
    """Directed arcs grouped by tail: those of node u lie from `offsets[u]` to `offsets[u + 1]`.

    A list names the head of each arc, and may hold loops and parallel arcs. Its `attributes` are
    finite float64 values by name, one for each arc, and follow the arcs through every method here.
    A matrix has neither: its `weights` are its rows end to end, `absent` where there is no arc.
    """

    def __init__(
        self,
        offsets: np.ndarray,
        heads: np.ndarray,
        weights: np.ndarray,
        attributes: Attributes | None = None,
    ) -> None:
        self.offsets = read_only(offsets)
        self.heads = read_only(heads)
        self.weights = read_only(weights)
        self.attributes = _each(attributes, read_only)
        self.size = len(offsets) - 1
        self.is_matrix = len(heads) != len(weights)
        self.absent = infinity(weights.dtype)

    def __reduce__(self) -> tuple[Any, ...]:
        return Arcs, (*self.arrays, self.attributes)

    @classmethod
    def from_list(
        cls,
        size: int,
        tails: np.ndarray,
        heads: np.ndarray,
        weights: np.ndarray,
        attributes: Attributes | None = None,
    ) -> Arcs:
        """Copy arcs given in any order; those of one tail keep theirs."""
        if size > _MOST_NODES:
            raise ValueError(f"a graph can have {_MOST_NODES} nodes at most, not {size}")
        if (tails[1:] >= tails[:-1]).all():
            copies = heads.astype(np.int32), weights.copy(), _each(attributes, np.copy)
            return cls(_offsets(tails, size), *copies)
        named = attributes or {}
        columns = [heads.astype(np.int32, copy=False), weights, *named.values()]
        offsets, (heads, weights, *rest) = _grouped(tails, size, columns)
        return cls(offsets, heads, weights, dict(zip(named, rest, strict=True)))

    @classmethod
    def from_matrix(cls, matrix: np.ndarray) -> Arcs:
        """View a square C-order matrix, without copying it."""
        offsets = np.arange(len(matrix) + 1, dtype=np.int64) * len(matrix)
        return cls(offsets, np.empty(0, np.int32), matrix.reshape(-1))

    @property
    def matrix(self) -> np.ndarray:
        return self.weights.reshape(self.size, self.size)

    @property
    def arrays(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return self.offsets, self.heads, self.weights

    def tails(self) -> np.ndarray:
        """The tail of each arc of a list."""
        return np.repeat(np.arange(self.size, dtype=np.int32), np.diff(self.offsets))

    def with_weights(self, weights: np.ndarray) -> Arcs:
        return Arcs(self.offsets, self.heads, weights, self.attributes)

    def with_attributes(self, names: Iterable[Any]) -> Arcs:
        """The same arcs with only these of their attributes, in this order."""
        return Arcs(*self.arrays, {name: self.attributes[name] for name in names})

    def where(self, kept: np.ndarray) -> Arcs:
        """The arcs of a list that a boolean for each selects."""
        places = np.flatnonzero(kept)
        return Arcs(
            np.searchsorted(places, self.offsets),
            self.heads[places],
            self.weights[places],
            _each(self.attributes, lambda values: values[places]),
        )

    def listed(self) -> Arcs:
        """The same arcs as a list."""
        if not self.is_matrix:
            return self
        places = np.flatnonzero(self.weights != self.absent)
        heads = (places % self.size).astype(np.int32)
        return Arcs(np.searchsorted(places, self.offsets), heads, self.weights[places])

    def reversed(self) -> Arcs:
        """Every arc turned round."""
        if self.is_matrix:
            require_memory(self.weights.nbytes, "a reversed copy of the matrix")
            return Arcs.from_matrix(np.ascontiguousarray(self.matrix.T))
        return Arcs.from_list(self.size, self.heads, self.tails(), self.weights, self.attributes)

    def both_ways(self) -> Arcs:
        """Every arc together with its reverse."""
        if self.is_matrix:
            return self._symmetric()
        tails = self.tails()
        return Arcs.from_list(
            self.size,
            np.concatenate([tails, self.heads]),
            np.concatenate([self.heads, tails]),
            np.concatenate([self.weights, self.weights]),
            _each(self.attributes, lambda values: np.concatenate([values, values])),
        )

    def _symmetric(self) -> Arcs:
        """Work by tiles, which stay in cache, and copy only if something changes."""
        matrix = self.matrix
        cuts = [slice(start, start + _TILE) for start in range(0, self.size, _TILE)]
        tiles = list(combinations_with_replacement(cuts, 2))
        if all((matrix[down, across] == matrix[across, down].T).all() for down, across in tiles):
            return self
        require_memory(matrix.nbytes, "an undirected copy of the matrix")
        least = np.empty_like(matrix)
        for down, across in tiles:
            np.minimum(matrix[down, across], matrix[across, down].T, out=least[down, across])
            least[across, down] = least[down, across].T
        return Arcs.from_matrix(least)

    def to_matrix(self) -> np.ndarray:
        """A new matrix of the least weight from each node to each node."""
        if self.is_matrix:
            return self.matrix.copy()
        matrix = np.full((self.size, self.size), self.absent)
        np.minimum.at(matrix, (self.tails(), self.heads), self.weights)
        return matrix
