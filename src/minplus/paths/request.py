"""Step 1: check what a caller asks of a graph."""

import math
from collections.abc import Hashable, Iterable
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from minplus.graph.columns import attribute_names
from minplus.graph.graph import Graph
from minplus.graph.inputs import as_graph
from minplus.graph.weights import result_type
from minplus.paths import choice
from minplus.runtime.arrays import check_choice
from minplus.runtime.threads import thread_count


class Request(NamedTuple):
    """The arguments of `shortest_paths`, with nodes as positions."""

    graph: Graph
    is_borrowed: bool  # the graph may share a matrix that its owner could later change
    directed: bool
    sources: np.ndarray
    targets: np.ndarray | None  # None for every node in order
    cutoff: float
    along: tuple[Hashable, ...]
    method: str
    dtype: np.dtype
    threads: int
    progress: bool
    clusters: Any
    factors: Any
    block_memory: float | None = None  # if rows are taken in blocks: the bytes a method may use

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.sources), len(self.graph if self.targets is None else self.targets)

    @property
    def table_bytes(self) -> int:
        return math.prod(self.shape) * (self.dtype.itemsize + 8 * len(self.along))

    @property
    def spare_memory(self) -> float:
        """The bytes that are reasonable to take beside the result."""
        if self.block_memory is not None:
            return self.block_memory
        return max(choice.SPARE_SHARE * self.table_bytes, choice.SPARE_MEMORY)

    @property
    def is_tall(self) -> bool:
        """Whether the table is found faster from its targets, on the reversed graph."""
        if self.targets is None:
            return False
        return len(self.sources) >= choice.REVERSE_FROM * len(self.targets) > 0

    def in_blocks(self, memory: float) -> "Request":
        """The request for a caller that takes a few rows at a time, and may take long."""
        graph = self.graph
        if self.is_borrowed:
            graph = Graph.from_matrix(graph.arcs.matrix, graph.labels, no_edge=np.inf)
        return self._replace(graph=graph, is_borrowed=False, block_memory=memory)


def _checked_cutoff(cutoff: Any, rounds_to_float32: bool) -> float:
    if cutoff is None:
        return math.inf
    if not isinstance(cutoff, Real) or isinstance(cutoff, bool):
        raise TypeError(f"cutoff must be a number, not {cutoff!r}")
    number = int(cutoff) if isinstance(cutoff, Integral) else float(cutoff)
    if not number >= 0:
        raise ValueError(f"cutoff must be 0 or more, not {cutoff}")
    if number > float(np.finfo(np.float32 if rounds_to_float32 else np.float64).max):
        return math.inf
    if rounds_to_float32:  # keep what `distances <= cutoff` would keep of the rounded table
        rounded = np.float32(number)
        return math.nextafter(float(rounded) + float(np.spacing(rounded)) / 2, 0)
    return number


def check(
    graph: Any,
    *,
    directed: bool = True,
    sources: Iterable[Hashable] | None = None,
    targets: Iterable[Hashable] | None = None,
    cutoff: float | None = None,
    along: Any = (),
    weight: Any = "weight",
    no_edge: Any = None,
    method: str = "auto",
    dtype: DTypeLike | None = None,
    threads: int | None = None,
    progress: bool = False,
    clusters: Any = None,
    factors: Any = None,
) -> Request:
    check_choice("method", method, choice.METHODS)
    if method != "subcubic" and not (clusters is None and factors is None):
        raise ValueError(f'clusters= and factors= belong to method="subcubic", not {method!r}')
    threads, along = thread_count(threads), attribute_names(along)
    graph, is_borrowed = as_graph(graph, weight=weight, no_edge=no_edge, along=along)
    labels, weights = graph.names, graph.arcs.weights.dtype
    chosen = result_type(weights, dtype)
    return Request(
        graph,
        is_borrowed,
        bool(directed) and graph.directed,
        np.arange(labels.size) if sources is None else labels.positions(sources, "sources"),
        None if targets is None else labels.positions(targets, "targets"),
        _checked_cutoff(cutoff, weights.kind == "f" and chosen == np.float32),
        along,
        method,
        chosen,
        threads,
        progress,
        clusters,
        factors,
    )
