"""A graph as a reader found it, and what the user asked of its columns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from minplus.files.graphs.records import finite_numbers
from minplus.files.tables.cells import Cells, Column
from minplus.files.tables.columns import wanted_keys
from minplus.files.tables.numbers import parse_numbers


@dataclass(frozen=True)
class EdgeColumns:
    """The user's choice of columns. A weight of False gives every edge the weight 1."""

    source: Column | None = None
    target: Column | None = None
    weight: Column | None = None
    attributes: Sequence[Column] = ()
    direction: bool = True  # whether to follow what the file says of how its edges run
    absent: float = np.inf  # the infinity that means no edge; the other one is an error

    @property
    def keys(self) -> list[str]:
        return wanted_keys([self.source, self.target, self.weight])


@dataclass(frozen=True)
class Edges:
    labels: Any  # a sequence, or the graph package's Labels
    tails: np.ndarray  # for each edge, a position among the labels
    heads: np.ndarray
    weights: np.ndarray  # masked where a listed pair has no edge after all
    attributes: dict[Any, np.ndarray] = field(default_factory=dict)
    weight_name: str = "weight"
    directed: bool = True
    zones: np.ndarray | None = None  # positions
    no_through: np.ndarray | None = None  # for each node, whether a path may only start or end


def edge_weights(column: Cells, absent: float = np.inf) -> np.ndarray:
    """One column of weights, where `absent` means that there is no edge."""
    return parse_numbers(column, absent=absent)[:, 0]


def edge_attribute(column: Cells, weights: np.ndarray) -> np.ndarray:
    """A finite number for each edge; where `weights` mask a row, its cell is not looked at."""
    present = ~np.ma.getmaskarray(weights)
    values = np.zeros(len(column))
    values[present] = finite_numbers(column[present])[:, 0]
    return values
