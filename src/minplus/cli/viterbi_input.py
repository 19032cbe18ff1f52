"""Read a model from files, and line its states up by label."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from minplus.cli.frame import say
from minplus.files.errors import fault, quoted
from minplus.files.options import ReadOptions
from minplus.files.rasters.npy import array_names
from minplus.files.rasters.read import read_matrix
from minplus.files.source import open_source
from minplus.files.tables.cells import match_labels
from minplus.files.tables.matrix import Matrix
from minplus.runtime.arrays import first_position
from minplus.runtime.infinity import infinity


@dataclass
class ModelReader:
    """Reads one file after another. The first that has labels names and orders the states."""

    reading: ReadOptions
    semiring: str
    probabilities: bool
    states: int = 0
    # Each set of labels met so far, in the order of the states, and where it stood.
    namings: list[tuple[Sequence[Any], str]] = field(default_factory=list)

    @property
    def labels(self) -> Sequence[Any] | None:
        return self.namings[0][0] if self.namings else None

    def emissions(self, file: str) -> Matrix:
        found = self._read(file, self.reading, "emissions")
        if found.values.ndim not in (2, 3):
            raise fault(file, f"emissions have a row for each step, not shape {found.values.shape}")
        self.states = found.values.shape[-1]
        self._order(found.column_labels, f"the columns of {file}")
        return replace(found, values=self._scores(found.values, file))

    def transitions(self, file: str, listed: bool) -> Any:
        is_sparse = ".mtx" in Path(file.lower()).suffixes or (
            file.lower().endswith(".npz")
            and {"format", "shape"} <= set(array_names(open_source(file)))
        )
        if listed or is_sparse:
            return self._moves(file, None if is_sparse else "edges")
        found = self._read(file, self._spelling, "transitions")
        if found.values.shape != (self.states, self.states):
            cause = (
                f"the emissions have {self.states} states, but this has shape {found.values.shape}"
            )
            advice = "; pass --edges if it lists moves" if found.values.shape[-1] <= 3 else ""
            raise fault(file, cause + advice)
        rows = self._order(found.row_labels or found.column_labels, f"the rows of {file}")
        columns = self._order(found.column_labels or found.row_labels, f"the columns of {file}")
        if not isinstance(rows, slice) and not (found.row_labels and found.column_labels):
            say(f"{file} has labels on one side only; they are taken to name the other side too")
        return self._scores(found.values, file)[rows][:, columns]

    def start(self, file: str) -> Any:
        found = self._read(file, self._spelling, "start")
        if found.values.size != self.states or self.states not in found.values.shape:
            cause = (
                f"this must be one row or column of {self.states} scores, not {found.values.shape}"
            )
            raise fault(file, cause)
        labels = found.row_labels if len(found.values) == self.states else found.column_labels
        return self._scores(found.values, file).ravel()[
            self._order(labels, f"the labels of {file}")
        ]

    def lengths(self, file: str) -> np.ndarray:
        return self._read(file, self._spelling, "lengths").values.ravel()

    @property
    def _absent(self) -> float:
        return float(infinity(np.float64, self.semiring))

    @property
    def _spelling(self) -> ReadOptions:
        """The options that say how text is spelled; the others describe the emissions' table."""
        return replace(self.reading, header=None, row_labels=None, skip_lines=None, sheet=None)

    def _read(self, file: str, reading: ReadOptions, key: str) -> Matrix:
        """`key` picks among the arrays of an npz file that holds several."""
        is_bundle = file.lower().endswith(".npz") and len(array_names(open_source(file))) > 1
        return read_matrix(file, reading, key=key if is_bundle else None, absent=self._absent)

    def _scores(self, values: np.ndarray, file: str) -> np.ndarray:
        if not self.probabilities:
            return values
        chances = np.ma.filled(values.astype(float), 0)
        if (wrong := ~((chances >= 0) & (chances < math.inf))).any():
            place = first_position("entry ", wrong)
            raise fault(file, f"{place} is {chances[wrong][0]}, which is no probability")
        with np.errstate(divide="ignore"):
            return np.log(chances)

    def _order(self, labels: Sequence[Any] | None, what: str) -> Any:
        """The index that puts an axis with these labels in the order of the states."""
        if labels is None:
            return slice(None)
        for known, source in self.namings:
            if list(labels) == list(known):
                return slice(None)
            if set(order := match_labels(known, labels)) != {None}:
                return self._places(known, source, order, what)
        if self.namings:
            say(f"{self.namings[0][1]} and {what} share no label, so they pair up in order")
        self.namings.append((labels, what))
        return slice(None)

    @staticmethod
    def _places(labels: Sequence[Any], source: str, order: list, what: str) -> np.ndarray:
        if None in order:
            raise ValueError(
                f"{quoted(labels[order.index(None)])} is among {source}, but not among {what}"
            )
        if len(set(order)) < len(order):
            raise ValueError(f"a label repeats in {source}, so they cannot be paired with {what}")
        return np.array(order, np.int64)

    def _moves(self, file: str, format: str | None) -> Any:
        """Listed moves as a sparse array. A table names its states; other formats count them."""
        from scipy.sparse import coo_array

        from minplus.files.graphs.edges import EdgeColumns, Edges
        from minplus.files.graphs.read import read_network

        edges = read_network(file, self._spelling, EdgeColumns(absent=self._absent), format, None)
        if not isinstance(edges, Edges):
            raise fault(file, "this holds a full matrix; save it as npy or CSV")
        if format is not None:
            names = [str(label) for label in edges.labels]
            known = self.labels or [str(state) for state in range(self.states)]
            what = self.namings[0][1] if self.labels else f"the states 0 to {self.states - 1}"
            places = self._places(names, f"the states of {file}", match_labels(names, known), what)
        elif len(edges.labels) == self.states:
            places = np.arange(self.states)
        else:
            raise fault(
                file, f"the emissions have {self.states} states, but this has {len(edges.labels)}"
            )
        kept = ~np.ma.getmaskarray(edges.weights)
        ends = places[np.stack((edges.tails, edges.heads))[:, kept]]
        scores = self._scores(np.ma.getdata(edges.weights)[kept], file)
        if not edges.directed:
            ends, scores = np.hstack((ends, ends[::-1])), np.tile(scores, 2)
        return coo_array((scores, tuple(ends)), shape=(self.states, self.states))
