"""A finished distance store, opened for reading."""

from __future__ import annotations

from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np

from minplus.graph.labels import Labels
from minplus.interop.zarr.labels import decode_labels
from minplus.interop.zarr.layout import Store
from minplus.runtime.infinity import infinity


class StoredDistances:
    """Distances on disk. Each read unpacks the chunks of rows that it touches.

    Attributes
    ----------
    distances
        A read-only Zarr array of sources by targets, with `infinity(dtype)` where there is no
        path. Index it as you would a NumPy array.
    labels
        All nodes of the graph.
    sources, targets
        The node of each row, and of each column.
    cutoff
        The distance beyond which no path was recorded, or None.
    """

    def __init__(self, store: Store) -> None:
        header = store.header()
        if header is None:
            raise FileNotFoundError(f"there is no store of distances at {store.location}")
        missing = store.missing_chunks(header)
        if missing or not store.is_sealed():
            lack = "" if missing else " but no distances/zarr.json"
            raise ValueError(
                f"{store.location} is unfinished: it has {header.chunk_count - len(missing)} of "
                f"{header.chunk_count} chunks{lack}; "
                "repeat the call that began it, and it will resume"
            )
        nodes = store.read_nodes(header)
        self.distances: Any = store.group("r")["distances"]
        self.cutoff = header.cutoff
        self.labels = self.targets = decode_labels(header.label_encoding, nodes["labels"])
        self._names = Labels.distinct(self.labels)
        self.sources = tuple(self._names.at(nodes["sources"].tolist()))
        if "targets" in nodes:
            self.targets = tuple(self._names.at(nodes["targets"].tolist()))

    @cached_property
    def _rows(self) -> dict[Hashable, int]:
        return {source: row for row, source in enumerate(self.sources)}

    @cached_property
    def _columns(self) -> dict[Hashable, int]:
        return {target: column for column, target in enumerate(self.targets)}

    def _place(self, node: Hashable, places: dict[Hashable, int], what: str) -> int:
        if node not in places:
            self._names.position(node)  # an unknown node gets near matches
            raise KeyError(f"{node!r} is not among the store's {what}")
        return places[node]

    def row(self, source: Hashable) -> np.ndarray:
        """The distances from the node with this label to each target."""
        return self.distances[self._place(source, self._rows, "sources")]

    def distance(self, source: Hashable, target: Hashable) -> float:
        """The length of a shortest path as a Python number, or `inf` if there is none."""
        value = self.row(source)[self._place(target, self._columns, "targets")]
        return np.inf if value == infinity(value.dtype) else value.item()

    def to_dask(self) -> Any:
        """The distances as a lazy Dask array."""
        import dask.array as da

        return da.from_array(self.distances, self.distances.chunks, name=False)

    def __repr__(self) -> str:
        rows, columns = self.distances.shape
        return f"<StoredDistances: {rows} x {columns} {self.distances.dtype}>"
