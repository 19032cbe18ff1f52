"""The answer to a shortest-path query."""

from __future__ import annotations

from collections.abc import Hashable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from minplus.graph.labels import Labels
from minplus.paths.job import for_row_blocks
from minplus.paths.routes import Routes
from minplus.paths.solver import empty_rows
from minplus.runtime.arrays import read_only
from minplus.runtime.infinity import infinity
from minplus.runtime.threads import thread_count

if TYPE_CHECKING:
    import pandas as pd


class ShortestPaths:
    """Distances from each source to every node; the paths behind them are found on demand.

    Nodes are named by label. An unknown label raises KeyError.

    >>> from minplus import Graph, shortest_paths
    >>> paths = shortest_paths(Graph.from_edges(["a", "b", "a"], ["b", "c", "c"], [1, 2, 5]))
    >>> paths.distance("a", "c"), paths.path("a", "c"), paths.path("c", "a")
    (3.0, ['a', 'b', 'c'], [])
    """

    def __init__(
        self,
        distances: np.ndarray,
        labels: Labels,
        sources: np.ndarray,
        routes: Routes,
        method: str,
    ) -> None:
        self._distances = distances
        self._labels = labels
        self._sources = sources
        self._routes = routes
        self._method = method
        self._last_tree = (-1, np.empty(0, np.int32))

    @property
    def distances(self) -> np.ndarray:
        """A read-only row for each source, with `infinity(dtype)` where there is no path."""
        return read_only(self._distances)

    @property
    def labels(self) -> tuple[Hashable, ...]:
        """The node of each column."""
        return self._labels.as_tuple

    @property
    def sources(self) -> tuple[Hashable, ...]:
        """The node of each row."""
        return tuple(self._labels.at(self._sources.tolist()))

    @property
    def method(self) -> str:
        """The method that ran."""
        return self._method

    @cached_property
    def _rows(self) -> dict[int, int]:
        return {source: row for row, source in enumerate(self._sources.tolist())}

    def _row(self, source: Hashable) -> int:
        position = self._labels.position(source)
        if position not in self._rows:
            raise KeyError(f"{source!r} is not among the sources that were asked for")
        return self._rows[position]

    def distance(self, source: Hashable, target: Hashable) -> float:
        """The length of a shortest path as a Python number, or `inf` if there is none."""
        value = self._distances[self._row(source), self._labels.position(target)]
        return np.inf if value == infinity(value.dtype) else value.item()

    def path(self, source: Hashable, target: Hashable) -> list[Hashable]:
        """The labels along a shortest path, ends included; empty if there is none.

        No node is repeated. The first path from a source reads every edge once, and further
        paths from it cost only their length.
        """
        row, node = self._row(source), self._labels.position(target)
        if self._distances[row, node] == infinity(self._distances.dtype):
            return []
        known_row, parents = self._last_tree
        if known_row != row:
            parents = np.empty(self._labels.size, np.int32)
            self._routes.write_tree(self._sources[row], self._distances[row], parents)
            self._last_tree = (row, parents)
        nodes = [node]
        while (node := int(parents[node])) >= 0:
            nodes.append(node)
        return self._labels.at(reversed(nodes))

    def predecessors(self, *, threads: int | None = None) -> np.ndarray:
        """For each source and node, the column of the node before it on the path from `path`.

        It is -1 for the source itself and where there is no path. Each row reads every edge once.

        >>> from minplus import shortest_paths
        >>> shortest_paths([[0, 1, 5], [np.inf, 0, 1], [np.inf, np.inf, 0]]).predecessors()[0]
        array([-1,  0,  1], dtype=int32)
        """
        parents = empty_rows(len(self._sources), self._labels.size, np.dtype(np.int32), "nodes")

        def task(rows: slice, _: int) -> None:
            for row in range(len(parents))[rows]:
                self._routes.write_tree(self._sources[row], self._distances[row], parents[row])

        for_row_blocks(task, len(parents), self._routes.row_cost, 1, thread_count(threads))
        return parents

    def to_frame(self) -> pd.DataFrame:
        """A copy of the distances as a pandas DataFrame, with the labels on both axes."""
        import pandas as pd

        return pd.DataFrame(
            self._distances,
            index=pd.Index(list(self.sources), name="source", tupleize_cols=False),
            columns=pd.Index(list(self.labels), name="target", tupleize_cols=False),
            copy=True,
        )

    def __repr__(self) -> str:
        rows, columns = self._distances.shape
        return f"<ShortestPaths: {rows} x {columns} {self._distances.dtype}, by {self._method}>"
