"""A finished distance store, opened for reading."""

from __future__ import annotations

from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np

from minplus.graph.labels import Labels
from minplus.interop.zarr.layout import Store, decode_labels
from minplus.runtime.infinity import infinity


class StoredDistances:
    """Distances on disk. Each read unpacks the chunks of rows that it touches.

    Attributes:
        distances: A read-only Zarr array with a row for each source, and `infinity(dtype)` where
            there is no path. Index it as you would a NumPy array.
        labels: The node of each column.
        sources: The node of each row.
    """

    def __init__(self, store: Store) -> None:
        header = store.header()
        if header is None:
            raise FileNotFoundError(f"there is no store of distances at {store.location}")
        missing = store.missing_chunks(header)
        if missing or not store.is_sealed():
            raise ValueError(
                f"{store.location} is unfinished: it has {header.chunk_count - len(missing)} of "
                f"{header.chunk_count} chunks; repeat the call that began it, and it will resume"
            )
        group = store.group("r")
        self.distances: Any = group["distances"]
        self.labels = decode_labels(header.label_encoding, group["labels"][:])
        self.sources = tuple(self.labels[node] for node in group["sources"][:].tolist())

    @cached_property
    def _columns(self) -> Labels:
        return Labels(self.labels)

    @cached_property
    def _rows(self) -> dict[Hashable, int]:
        return {source: row for row, source in enumerate(self.sources)}

    def row(self, source: Hashable) -> np.ndarray:
        """The distances from the node with this label."""
        if source not in self._rows:
            raise KeyError(f"{source!r} is not among the store's sources")
        return self.distances[self._rows[source]]

    def distance(self, source: Hashable, target: Hashable) -> float:
        """The length of a shortest path as a Python number, or `inf` if there is none."""
        value = self.row(source)[self._columns.position(target)]
        return np.inf if value == infinity(value.dtype) else value.item()

    def to_dask(self) -> Any:
        """The distances as a lazy Dask array."""
        import dask.array as da

        return da.from_array(self.distances, self.distances.chunks, name=False)

    def __repr__(self) -> str:
        rows, columns = self.distances.shape
        return f"<StoredDistances: {rows} x {columns} {self.distances.dtype}>"
