"""What a store says that it holds."""

from __future__ import annotations

import hashlib
import json
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from minplus.graph.graph import Graph
from minplus.runtime.sizes import ceil_div

FORMAT = "minplus-distances"
VERSIONS = (1, 2)


@dataclass(frozen=True)
class Header:
    """What is being computed, and how it is cut. `graph`, `sources` and `targets` are hashes."""

    graph: str
    sources: str
    shape: tuple[int, int]
    dtype: str
    chunk_rows: int
    label_encoding: str
    targets: str | None = None
    cutoff: float | None = None

    @classmethod
    def from_attributes(cls, attributes: dict[str, Any]) -> Header | None:
        """None if they are damaged."""
        try:
            header = cls(**{**attributes["job"], "shape": tuple(attributes["job"]["shape"])})
            return header if header.chunk_count >= 0 else None
        except (KeyError, TypeError, IndexError, ZeroDivisionError):
            return None

    def to_attributes(self) -> dict[str, Any]:
        """In the oldest version that can express the job, which older releases may read."""
        job = {name: value for name, value in asdict(self).items() if value is not None}
        version = 1 if self.targets is None and self.cutoff is None else 2
        return {"format": FORMAT, "version": version, "job": job}

    @property
    def chunk_count(self) -> int:
        return ceil_div(self.shape[0], self.chunk_rows) if self.shape[1] else 0

    def rows(self, chunk: int) -> slice:
        return slice(chunk * self.chunk_rows, min((chunk + 1) * self.chunk_rows, self.shape[0]))

    def difference(self, wanted: Header) -> str | None:
        """What this store holds, if that is not what is wanted."""
        for field, words in (
            ("graph", "the distances of another graph"),
            ("sources", "the distances from other sources"),
            ("targets", "the distances to other targets"),
            ("cutoff", f"distances with the cutoff {self.cutoff}, not {wanted.cutoff}"),
            ("dtype", f"{self.dtype} distances, not {wanted.dtype}"),
            ("chunk_rows", f"chunks of {self.chunk_rows} rows, not {wanted.chunk_rows}"),
        ):
            if getattr(self, field) != getattr(wanted, field):
                return words
        return None


def hash_positions(positions: np.ndarray) -> str:
    return hashlib.sha256(positions.astype("<i8").data).hexdigest()


def hash_graph(graph: Graph, directed: bool, encoding: str, labels: np.ndarray) -> str:
    """A hash of all that decides the distances, whatever the order of the edges.

    Stores hold it, so a change here needs a new format version.
    """
    arcs = graph.arcs
    closed = np.flatnonzero(graph.no_through).tolist()
    facts = [bool(directed) and graph.directed, arcs.weights.dtype.name, encoding, closed]
    digest = hashlib.sha256(json.dumps([*facts, labels.tolist()]).encode())
    weights = arcs.weights
    if not arcs.is_matrix:
        present = np.flatnonzero(weights != arcs.absent)
        places = arcs.tails()[present].astype(np.int64) * arcs.size + arcs.heads[present]
        order = np.lexsort((weights[present], places))
        digest.update(places[order].astype("<i8").data)
        weights = weights[present[order]]
    digest.update(weights.astype(weights.dtype.newbyteorder("<"), copy=False).data)
    return digest.hexdigest()
