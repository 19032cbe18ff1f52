"""Step 4: the answers, with the nodes' labels."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from minplus.graph.labels import Labels
from minplus.graph.messages import unknown_name
from minplus.graph.weights import cast_exactly
from minplus.paths.blocks import Table, empty_table, for_row_blocks
from minplus.paths.problem import Problem
from minplus.paths.request import Request
from minplus.paths.routes import grow_tree, tree_cost
from minplus.paths.tracing import row_finder
from minplus.runtime.arrays import read_only
from minplus.runtime.infinity import infinity
from minplus.runtime.threads import thread_count

if TYPE_CHECKING:
    import pandas as pd


def _index(labels: Iterable[Hashable], name: str) -> pd.Index:
    import pandas as pd

    return pd.Index(list(labels), name=name, tupleize_cols=False)


def _number(distance: Any) -> float:
    return np.inf if distance == infinity(distance.dtype) else distance.item()


class ShortestPaths:
    """A table of distances from sources to targets; the paths behind them are found on demand.

    Nodes are named by label. An unknown label raises KeyError. The result for a stack of graphs
    has `distances` with one more axis in front, and no paths.

    Examples
    --------
    >>> from minplus import Graph, shortest_paths
    >>> paths = shortest_paths(Graph.from_edges(["a", "b", "a"], ["b", "c", "c"], [1, 2, 5]))
    >>> paths.distance("a", "c"), paths.path("a", "c"), paths.path("c", "a")
    (3.0, ['a', 'b', 'c'], [])
    """

    def __init__(
        self, request: Request, table: Table, problem: Problem | None, method: str
    ) -> None:
        self._distances = table[0]
        self._along = dict(zip(request.along, table[1:], strict=True))
        self._labels = request.graph.names
        self._sources, self._targets = request.sources, request.targets
        self._cutoff = request.cutoff
        self._problem = problem
        self._method = method
        self._last_tree = (-1, np.empty(0, np.int32))

    @property
    def distances(self) -> np.ndarray:
        """Read-only, sources by targets, with `infinity(dtype)` where there is no path."""
        return read_only(self._distances)

    @property
    def along(self) -> dict[Hashable, np.ndarray]:
        """Each attribute that was asked for, summed along the paths: float64, NaN for no path."""
        return {name: read_only(sums) for name, sums in self._along.items()}

    @property
    def labels(self) -> tuple[Hashable, ...]:
        """All the nodes of the graph. Without `targets=`, these are the columns."""
        return self._labels.as_tuple

    @property
    def sources(self) -> tuple[Hashable, ...]:
        """The node of each row."""
        return tuple(self._labels.at(self._sources.tolist()))

    @property
    def targets(self) -> tuple[Hashable, ...]:
        """The node of each column."""
        if self._targets is None:
            return self.labels
        return tuple(self._labels.at(self._targets.tolist()))

    @property
    def method(self) -> str:
        """The method that ran."""
        return self._method

    def _one_graph(self) -> Problem:
        if self._problem is None:
            raise ValueError(
                "the result for a stack holds only .distances; "
                "call shortest_paths(stack[i]) to look into one graph"
            )
        return self._problem

    @cached_property
    def _rows(self) -> dict[int, int]:
        return {source: row for row, source in enumerate(self._sources.tolist())}

    @cached_property
    def _columns(self) -> dict[int, int] | None:
        if self._targets is None:
            return None
        return {target: column for column, target in enumerate(self._targets.tolist())}

    def _cell(self, source: Hashable, target: Hashable) -> tuple[int, int]:
        self._one_graph()
        start, end = self._labels.position(source), self._labels.position(target)
        if start not in self._rows:
            raise KeyError(f"{source!r} is not among the sources that were asked for")
        if self._columns is not None and end not in self._columns:
            raise KeyError(f"{target!r} is not among the targets that were asked for")
        return self._rows[start], end if self._columns is None else self._columns[end]

    def _parent_finder(self) -> Callable[[int], np.ndarray]:
        """A function from a row to the node before each node of the graph."""
        problem = self._one_graph()
        is_whole = self._targets is None and self._cutoff == np.inf
        find = None if is_whole else row_finder(problem, self._cutoff)

        def parents(row: int) -> np.ndarray:
            source = self._sources[row]
            distances = self._distances[row] if find is None else find(source)
            distances = cast_exactly(distances, problem.number, "a distance")
            return grow_tree(problem, problem.given, source, distances).parents

        return parents

    def distance(self, source: Hashable, target: Hashable) -> float:
        """The length of a shortest path as a Python number, or `inf` if there is none."""
        return _number(self._distances[self._cell(source, target)])

    def path(self, source: Hashable, target: Hashable) -> list[Hashable]:
        """The labels along a shortest path, ends included; empty if there is none.

        No node is repeated. The first path from a source reads every edge once, or searches the
        graph once if there are targets or a cutoff. Further paths from it cost only their length.
        Of several equally short paths, it need not be the one that `along` follows.
        """
        row, column = self._cell(source, target)
        if self._distances[row, column] == infinity(self._distances.dtype):
            return []
        known_row, parents = self._last_tree
        if known_row != row:
            parents = self._parent_finder()(row)
            self._last_tree = (row, parents)
        nodes = [node := self._labels.position(target)]
        while (node := int(parents[node])) >= 0:
            nodes.append(node)
        return self._labels.at(reversed(nodes))

    def predecessors(self, *, threads: int | None = None) -> np.ndarray:
        """For each source and target, the place in `labels` of the last node before the target.

        It is -1 for the source itself and where there is no path. Each row costs as much as a
        first call of `path`. To follow whole paths in this table, leave `targets=` out.

        Examples
        --------
        >>> from minplus import shortest_paths
        >>> shortest_paths([[0, 1, 5], [np.inf, 0, 1], [np.inf, np.inf, 0]]).predecessors()[0]
        array([-1,  0,  1], dtype=int32)
        """
        find, distances = self._parent_finder(), self._distances
        (parents,) = empty_table(distances.shape, np.dtype(np.int32), what="nodes")
        columns = slice(None) if self._targets is None else self._targets

        def task(rows: slice, _: int) -> None:
            for row in range(len(parents))[rows]:
                parents[row] = find(row)[columns]
            if self._cutoff < np.inf:
                parents[rows][distances[rows] == infinity(distances.dtype)] = -1

        for_row_blocks(task, len(parents), tree_cost(self._one_graph()), 1, thread_count(threads))
        return parents

    def to_frame(self, along: Hashable | None = None) -> pd.DataFrame:
        """A copy of the distances, or of one attribute's sums, as a labelled pandas DataFrame."""
        import pandas as pd

        self._one_graph()
        if along is not None and along not in self._along:
            raise KeyError(unknown_name("the result", "attribute", along, list(self._along)))
        return pd.DataFrame(
            self._distances if along is None else self._along[along],
            index=_index(self.sources, "source"),
            columns=_index(self.targets, "target"),
            copy=True,
        )

    def __repr__(self) -> str:
        shape = " x ".join(map(str, self._distances.shape))
        return f"<ShortestPaths: {shape} {self._distances.dtype}, by {self._method}>"


@dataclass(frozen=True, eq=False)
class DistanceSummary:
    """Four numbers for each row of a table of distances, as read-only arrays.

    Attributes
    ----------
    sources
        The node of each entry.
    reached
        How many targets have a path. A source that is among the targets counts itself.
    total
        The sum of their distances.
    farthest
        The greatest of them, or NaN if there is none.
    harmonic
        The sum of 1 / distance over those at a distance above 0.
    method
        The method that ran.
    """

    sources: tuple[Hashable, ...] = field(repr=False)
    reached: np.ndarray
    total: np.ndarray
    farthest: np.ndarray
    harmonic: np.ndarray
    method: str

    def to_frame(self) -> pd.DataFrame:
        """A pandas DataFrame with a row for each source."""
        import pandas as pd

        names = ("reached", "total", "farthest", "harmonic")
        columns = {name: getattr(self, name) for name in names}
        return pd.DataFrame(columns, index=_index(self.sources, "source"), copy=True)


@dataclass(frozen=True, eq=False)
class NearestSource:
    """The nearest source of each node, as read-only arrays in the order of `labels`.

    Attributes
    ----------
    sources
        The sources as they were given.
    distances
        The least distance, or `infinity(dtype)` where there is no path.
    nearest
        The place in `sources` of the first one at that distance, or -1.
    """

    sources: tuple[Hashable, ...] = field(repr=False)
    distances: np.ndarray
    nearest: np.ndarray
    _labels: Labels = field(repr=False)

    @property
    def labels(self) -> tuple[Hashable, ...]:
        """All the nodes of the graph."""
        return self._labels.as_tuple

    def distance(self, node: Hashable) -> float:
        """The distance between a node and its nearest source, or `inf` if it has none."""
        return _number(self.distances[self._labels.position(node)])

    def source(self, node: Hashable) -> Hashable | None:
        """The label of a node's nearest source, or None if it has none."""
        place = self.nearest[self._labels.position(node)]
        return None if place < 0 else self.sources[place]

    def to_frame(self) -> pd.DataFrame:
        """A pandas DataFrame with the source (or None) and the distance of each node."""
        import pandas as pd

        names = np.fromiter([*self.sources, None], object, len(self.sources) + 1)
        columns = {"source": names[self.nearest], "distance": self.distances}
        return pd.DataFrame(columns, index=_index(self.labels, "node"), copy=True)
