"""A graph as a reader found it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from minplus.files.tables.cells import Cells
from minplus.files.tables.numbers import parse_numbers


@dataclass(frozen=True)
class Edges:
    labels: Sequence[Any]
    ends: np.ndarray  # a row of two node indices per edge
    weights: np.ndarray  # masked where a listed pair has no edge after all
    no_through: np.ndarray | None = None  # nodes where a path may only start or end


def edge_weights(column: Cells) -> np.ndarray:
    """One column of weights, where inf means that there is no edge."""
    return parse_numbers(column, absent=np.inf)[:, 0]
