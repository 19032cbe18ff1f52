"""A private copy of a matrix, to tell exactly whether another one is the same."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from minplus.runtime.arrays import as_numbers, first_position
from minplus.runtime.infinity import SEMIRINGS, has_marker, infinity
from minplus.runtime.memory import require_memory

_WHOLE_FLOATS_END = 2.0**53


def read_matrix(value: Any, name: str) -> tuple[np.ndarray, np.ndarray | None]:
    """A 2-D array in native byte order with zeros under its mask, and the mask."""
    array, mask = as_numbers(value, name)
    if array.ndim != 2:
        raise ValueError(f"{name} must be a matrix, not an array of shape {array.shape}")
    array = array.astype(array.dtype.newbyteorder("="), copy=False)
    return (array, None) if mask is None else (np.where(mask, array.dtype.type(0), array), mask)


def _bits(array: np.ndarray) -> np.ndarray:
    """Compared as bits, 0.0 differs from -0.0, as it does in a product."""
    return array.view(f"u{array.itemsize}")


@dataclass(frozen=True, eq=False)
class Snapshot:
    entries: np.ndarray
    mask: np.ndarray | None

    @classmethod
    def of(cls, b: Any) -> "Snapshot":
        entries, mask = read_matrix(b, "b")
        require_memory(entries.size * (entries.itemsize + 18), "a model of b")
        if entries.dtype.kind == "f" and (undefined := np.isnan(entries)).any():
            raise ValueError(f"{first_position('b', undefined)} is NaN; mask it or use infinity")
        return cls(entries.copy(order="K"), None if mask is None else mask.copy())

    def difference(self, other: "Snapshot") -> str | None:
        """In words, the first way in which the other matrix differs."""
        ours, theirs = self.entries, other.entries
        if ours.shape != theirs.shape:
            return f"it was made for shape {ours.shape}, and b has shape {theirs.shape}"
        if ours.dtype != theirs.dtype:
            return f"it was made for {ours.dtype} entries, and b holds {theirs.dtype}"
        changed = _bits(ours) != _bits(theirs)
        if self.mask is not None or other.mask is not None:
            before, after = (False if side.mask is None else side.mask for side in (self, other))
            changed |= before != after
        return f"{first_position('b', changed)} has changed" if changed.any() else None

    def numbers(self) -> tuple[np.ndarray, np.ndarray]:
        """The entries, as int64 if all are whole and else as float64, and which are present.

        A model serves both semirings, so the marker of either is absent. Absent entries become 0.
        """
        entries = self.entries
        present = np.ones(entries.shape, bool) if self.mask is None else ~self.mask
        if has_marker(entries.dtype):
            for semiring in SEMIRINGS:
                present &= entries != infinity(entries.dtype, semiring)
        if entries.dtype == np.uint64 and (huge := entries >= 2**63).any():
            raise OverflowError(f"{first_position('b', huge)} does not fit in int64")
        values = np.zeros(entries.shape, np.float64 if entries.dtype.kind == "f" else np.int64)
        np.copyto(values, entries, casting="unsafe", where=present)
        if entries.dtype.kind == "f" and is_whole(values):
            values = values.astype(np.int64)
        return values, present


def is_whole(values: np.ndarray) -> bool:
    """Whether these floats are all integers, and small enough to have been meant as such."""
    return bool((values == np.rint(values)).all() and (np.abs(values) <= _WHOLE_FLOATS_END).all())
