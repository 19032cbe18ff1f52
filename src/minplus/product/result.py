"""What the products return."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, eq=False)
class Witnessed:
    """A product's `values`, and in `indices` the lowest k that gives each (-1 where absent).

    >>> from minplus import matmul_witness
    >>> values, indices = matmul_witness([[1, 1]], [[0], [0]])
    >>> values.tolist(), indices.tolist()
    ([[1]], [[0]])
    """

    values: Any
    indices: Any

    def __iter__(self) -> Any:
        return iter((self.values, self.indices))
