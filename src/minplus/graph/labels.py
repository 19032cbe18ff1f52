"""The names of a graph's nodes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from minplus.graph.messages import near_matches


def as_labels(values: Any, name: str) -> list[Hashable]:
    """A collection of labels as a list, with Python's numbers and strings for NumPy's."""
    if type(values) is list:
        return values
    if hasattr(values, "to_pylist"):  # Arrow's own scalars do not equal Python's
        return values.to_pylist()
    if hasattr(values, "dims"):  # nor are a DataArray's hashable
        values = values.to_numpy()
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise TypeError(f"{name} must be a list of node labels, not {values!r}")
    if isinstance(values, np.ndarray) and values.ndim != 1:
        raise ValueError(f"{name} must have one dimension, not shape {values.shape}")
    if isinstance(values, np.ndarray) and values.dtype.kind in "mM":
        return list(values)  # tolist would turn nanosecond dates into integers
    return values.tolist() if hasattr(values, "tolist") else list(values)


class Labels:
    """Distinct labels in order. A range stays a range, so that numbered nodes cost nothing."""

    def __init__(self, labels: Iterable[Hashable]) -> None:
        self._given: Any = labels if isinstance(labels, range) else as_labels(labels, "labels")
        self.size = len(self._labels)
        if not isinstance(labels, range) and len(self._positions) != self.size:
            repeated = Counter(self._labels).most_common(1)[0][0]
            raise ValueError(f"the label {repeated!r} names more than one node")

    @classmethod
    def distinct(cls, labels: Any) -> Labels:
        """Adopt a list, range, NumPy or Arrow array of labels that are known to differ.

        Nothing is checked or copied, and Python objects are made only when first needed.
        """
        adopted = cls.__new__(cls)
        adopted._given, adopted.size = labels, len(labels)
        return adopted

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._labels)

    def __len__(self) -> int:
        return self.size

    def __getstate__(self) -> dict[str, Any]:
        return {"_labels": self._labels, "size": self.size}

    @cached_property
    def _labels(self) -> range | tuple[Hashable, ...]:
        given = self._given
        return given if isinstance(given, range) else tuple(as_labels(given, "labels"))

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
            raise KeyError(f"the graph has no node {label!r}{self._hint(label)}") from None

    def _hint(self, label: Hashable) -> str:
        labels = self._labels
        if not labels:
            return ""
        if isinstance(labels, range):
            return f"; its labels are the integers from {labels[0]} to {labels[-1]}"
        return near_matches(label, labels) or f"; its labels look like {labels[0]!r}"

    def positions(self, labels: Iterable[Hashable], name: str) -> np.ndarray:
        wanted = as_labels(labels, name)
        # True equals 1, so a mask would otherwise pass for a list of the nodes 0 and 1.
        found = [self.position(label) for label in wanted]
        flag = bool | np.bool_
        if wanted and isinstance(wanted[0], flag) and not isinstance(self._labels[found[0]], flag):
            raise TypeError(f"{name} must be a list of node labels, not a mask")
        return np.array(found, np.int64)

    def at(self, positions: Iterable[int]) -> list[Hashable]:
        return [self._labels[position] for position in positions]
