"""What the paper's products return: values, and the work that they took."""

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Phase:
    """The work of one phase. Equality ignores the time."""

    name: str
    seconds: float = field(default=0.0, compare=False)
    ring_products: int = 0
    """Ordinary matrix products."""
    ring_multiplications: int = 0
    """Scalar multiplications within them."""
    nodes_visited: int = 0
    """Steps of half-space indexes: nodes, lines and points examined."""
    pairs_covered: int = 0
    """Pairs (i, k) whose sums a round of Phase 2 took over."""
    triples_listed: int = 0
    """Triples (i, k, j) handled one at a time."""


_COUNTS = tuple(count.name for count in fields(Phase)[2:])


@dataclass(frozen=True)
class Work:
    """The phases in order, and the parameters that were used.

    `work[name]` is one phase, `work.total` is their sum, and printing gives a table.

    >>> work = Work((Phase("cover", pairs_covered=3), Phase("list", triples_listed=5)), {"rho": 2})
    >>> work["cover"].pairs_covered, work.total.triples_listed
    (3, 5)
    """

    phases: tuple[Phase, ...]
    parameters: dict[str, Any]

    def __getitem__(self, name: str) -> Phase:
        for phase in self.phases:
            if phase.name == name:
                return phase
        raise KeyError(f"no phase {name!r} among {[phase.name for phase in self.phases]}")

    @property
    def total(self) -> Phase:
        sums = (sum(getattr(phase, key) for phase in self.phases) for key in ("seconds", *_COUNTS))
        return Phase("total", *sums)

    def __str__(self) -> str:
        rows = [["phase", "seconds", *(count.replace("_", " ") for count in _COUNTS)]]
        rows += [
            [phase.name, f"{phase.seconds:.3f}", *(f"{getattr(phase, key):,}" for key in _COUNTS)]
            for phase in (*self.phases, self.total)
        ]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = [
            "  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])])
            for name, *cells in rows
        ]
        settings = ", ".join(f"{name}={value}" for name, value in self.parameters.items())
        return "\n".join([*lines, settings])


@dataclass(frozen=True, eq=False)
class CountedProduct:
    """A min-plus product and its work.

    `values` is int64, with the largest int64 for absent entries. If an operand holds floats, it has
    NumPy's promoted float type, with `inf`.
    """

    values: np.ndarray
    work: Work
