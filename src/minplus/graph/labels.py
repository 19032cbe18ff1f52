"""The names of a graph's nodes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np


def as_labels(values: Any, name: str) -> list[Hashable]:
    """A collection of labels as a list, with Python's numbers and strings for NumPy's."""
    if type(values) is list:
        return values
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise TypeError(f"{name} must be a list of node labels, not {values!r}")
    if isinstance(values, np.ndarray) and values.ndim != 1:
        raise ValueError(f"{name} must have one dimension, not shape {values.shape}")
    if isinstance(values, np.ndarray) and values.dtype.kind in "mM":
        return list(values)  # tolist would turn nanosecond dates into integers
    return values.tolist() if hasattr(values, "tolist") else list(values)


def _is_missing(label: Any) -> bool:
    try:
        return label is None or bool(label != label)
    except TypeError:  # pandas.NA has no truth value
        return True


class Labels:
    """Distinct labels in order. A range stays a range, so that numbered nodes cost nothing."""

    def __init__(self, labels: Iterable[Hashable]) -> None:
        self._labels = labels if isinstance(labels, range) else tuple(as_labels(labels, "labels"))
        self.size = len(self._labels)
        if not isinstance(labels, range) and len(self._positions) != self.size:
            repeated = Counter(self._labels).most_common(1)[0][0]
            raise ValueError(f"the label {repeated!r} names more than one node")

    @cached_property
    def _positions(self) -> dict[Hashable, int]:
        return dict(zip(self._labels, range(self.size), strict=True))

    @cached_property
    def as_tuple(self) -> tuple[Hashable, ...]:
        return tuple(self._labels)

    def position(self, label: Hashable) -> int:
        """Where a label stands; KeyError if it names no node."""
        try:
            if isinstance(self._labels, range) and isinstance(label, int):
                return self._labels.index(label)
            return self._positions[label]
        except (KeyError, ValueError):
            example = f"; its labels look like {self._labels[0]!r}" if self.size else ""
            raise KeyError(f"the graph has no node {label!r}{example}") from None

    def positions(self, labels: Iterable[Hashable], name: str) -> np.ndarray:
        wanted = as_labels(labels, name)
        # True equals 1, so a mask would otherwise pass for a list of the nodes 0 and 1.
        found = [self.position(label) for label in wanted]
        if wanted and isinstance(wanted[0], bool) and self._labels[found[0]] is not wanted[0]:
            raise TypeError(f"{name} must be a list of node labels, not a mask")
        return np.array(found, np.int64)

    def at(self, positions: Iterable[int]) -> list[Hashable]:
        return [self._labels[position] for position in positions]


def number_ends(sources: Any, targets: Any) -> tuple[list[Hashable], np.ndarray, np.ndarray]:
    """The labels that edges mention, and each edge's ends as positions among them.

    Integers are put in increasing order, other labels in order of first appearance.
    """
    tails, heads = as_labels(sources, "sources"), as_labels(targets, "targets")
    if len(tails) != len(heads):
        raise ValueError(f"there are {len(tails)} sources but {len(heads)} targets")
    labels: list[Any] = list(dict.fromkeys(chain.from_iterable(zip(tails, heads, strict=True))))
    if all(isinstance(label, int | np.integer) for label in labels):
        labels.sort()
    elif any(map(_is_missing, labels)):
        for name, ends in (("sources", tails), ("targets", heads)):
            for edge, label in enumerate(ends):
                if _is_missing(label):
                    raise ValueError(f"{name}[{edge}] is {label!r}, which names no node")
    number = dict(zip(labels, range(len(labels)), strict=True)).__getitem__
    return (
        labels,
        np.fromiter(map(number, tails), np.intp, len(tails)),
        np.fromiter(map(number, heads), np.intp, len(heads)),
    )
