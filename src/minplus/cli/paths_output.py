"""The forms in which `minplus paths` gives its answer."""

import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from minplus.cli.frame import show, show_json
from minplus.files.arrow import to_arrow
from minplus.files.output.writers import plain_array, write_matrix, write_table
from minplus.graph import Graph
from minplus.paths import distance_summary, iter_distances, shortest_paths
from minplus.runtime.infinity import infinity
from minplus.runtime.progress import progress_bar

_ROWS_AT_ONCE = 2**18  # of a long table
_SUMMARY = ("reached", "total", "farthest", "harmonic")


@dataclass(frozen=True)
class Query:
    """A table of distances that has been asked for. `settings` are keywords of every solver."""

    graph: Graph
    settings: dict[str, Any]
    along: Sequence[str]
    dtype: str | None
    output: Path | None
    as_json: bool
    progress: bool

    @property
    def rows(self) -> Sequence[Hashable]:
        return self.settings["sources"] or self.graph.labels

    @property
    def columns(self) -> Sequence[Hashable]:
        return self.settings["targets"] or self.graph.labels

    @property
    def measures(self) -> list[str]:
        """The name of the distance, and then those of the attributes."""
        own = str(self.graph.weight_name)
        names = ("distance", "weight", "cost") if own == "weight" else (own,)
        return [next((name for name in names if name not in self.along), "shortest"), *self.along]

    @cached_property
    def result(self) -> Any:
        return shortest_paths(
            self.graph, along=self.along, dtype=self.dtype, progress=self.progress, **self.settings
        )

    def blocks(self) -> Iterator[list[np.ndarray]]:
        """The next rows of each measure. A negative cycle raises now, before any output."""
        found = iter_distances(self.graph, along=self.along, dtype=self.dtype, **self.settings)

        def counted() -> Iterator[list[np.ndarray]]:
            shown = self.progress and self.output is not None
            with progress_bar(shown, len(self.rows), "writing") as advance:
                for block in found:
                    yield [block.distances, *(block.along[name] for name in self.along)]
                    advance(len(block.distances))

        return counted()


def show_route(query: Query) -> None:
    result, (start,), (end,) = query.result, query.rows, query.columns
    absent = infinity(result.distances.dtype)
    distance, route = plain_array(result.distances, absent)[0][0], result.path(start, end)
    along = {name: plain_array(result.along[name])[0][0] for name in query.along}
    if query.as_json:
        answer = {"from": start, "to": end, "distance": distance, "route": route}
        show_json(answer | ({"along": along} if along else {}))
    elif math.isinf(distance):
        cutoff = query.settings["cutoff"]
        show(f"no route from {start} to {end}" + ("" if cutoff is None else f" within {cutoff}"))
    else:
        for name, value in [("distance", distance), *along.items()]:
            show(f"{name}: {value}")
        show("route: " + " -> ".join(map(str, route)))


def show_table(query: Query) -> None:
    result = query.result
    distances = plain_array(result.distances, infinity(result.distances.dtype))
    along = {name: plain_array(result.along[name]) for name in query.along}
    answer = {"sources": query.rows, "targets": query.columns, "distances": distances}
    show_json(answer | ({"along": along} if along else {}))


def write_wide(query: Query) -> None:
    """A row for each source and a column for each target."""
    distances, bar = query.result.distances, query.progress and query.output is not None
    absent = infinity(distances.dtype)
    write_matrix(query.output, distances, query.rows, query.columns, absent=absent, progress=bar)


def write_long(query: Query) -> None:
    """A row for each pair; with a cutoff, for each pair within it."""
    origins, destinations = to_arrow(query.rows), to_arrow(query.columns)
    width, is_cut = len(destinations), query.settings["cutoff"] is not None
    height = max(_ROWS_AT_ONCE // max(width, 1), 1)

    def pieces(blocks: Iterator[list[np.ndarray]]) -> Iterator[list[Any]]:
        first = 0
        for block in blocks:
            for start in range(0, len(block[0]), height):
                distances, *sums = (rows[start : start + height].reshape(-1) for rows in block)
                is_absent = distances == infinity(distances.dtype)
                kept: Any = np.flatnonzero(~is_absent) if is_cut else slice(None)
                rows, columns = np.divmod(kept if is_cut else np.arange(len(distances)), width)
                distances, is_absent = distances[kept], is_absent[kept]
                if distances.dtype.kind == "i":
                    distances = np.ma.array(distances, mask=is_absent)
                yield [
                    origins.take(to_arrow(rows + (first + start))),
                    destinations.take(to_arrow(columns)),
                    distances,
                    *(np.ma.array(values[kept], mask=is_absent) for values in sums),
                ]
            first += len(block[0])

    write_table(query.output, ["origin", "destination", *query.measures], pieces(query.blocks()))


def write_skims(query: Query) -> None:
    """An OpenMatrix file with a matrix for each measure."""
    from minplus.files.omx import write_omx

    assert query.output is not None
    number = np.dtype(query.dtype or float)
    absent = [infinity(number) if number.kind == "i" else None] + [np.nan] * len(query.along)
    rows, columns = query.rows, query.columns
    shape = len(rows), len(columns)
    write_omx(query.output, query.measures, query.blocks(), shape, rows, columns, absent=absent)


def write_summary(query: Query) -> None:
    summary = distance_summary(query.graph, progress=query.progress, **query.settings)
    columns = {name: np.ma.masked_invalid(getattr(summary, name)) for name in _SUMMARY}
    if query.as_json and query.output is None:
        show_json({"sources": query.rows, **columns})
    else:
        write_table(query.output, ["source", *columns], [[query.rows, *columns.values()]])
