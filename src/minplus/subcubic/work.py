"""What the paper's products return: values, and the work that they took."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field, fields
from typing import Any, Generic, TypeVar

import numpy as np

Result = TypeVar("Result")


@dataclass(frozen=True)
class Phase:
    """The work of one phase. Equality ignores the time.

    Attributes
    ----------
    name
        What the phase does, such as "approximate".
    seconds
        Wall time.
    ring_products
        Ordinary matrix products.
    ring_multiplications
        Scalar multiplications within them.
    nodes_visited
        Steps of half-space indexes: nodes, lines and points examined, and their set-up.
    pairs_covered
        Pairs (i, k) whose sums a round of Phase 2 took over.
    triples_listed
        Triples (i, k, j) handled one at a time.
    entries_handled
        All other steps: an entry in a pass over an array, a sort or a transform, an edge, or a
        candidate for a mode.
    """

    name: str
    seconds: float = field(default=0.0, compare=False)
    ring_products: int = 0
    ring_multiplications: int = 0
    nodes_visited: int = 0
    pairs_covered: int = 0
    triples_listed: int = 0
    entries_handled: int = 0

    @property
    def operations(self) -> int:
        """Multiplications, nodes, triples and entries together: what the paper's bounds limit."""
        steps = self.nodes_visited + self.triples_listed + self.entries_handled
        return self.ring_multiplications + steps


_COUNTS = tuple(count.name for count in fields(Phase)[2:])


@dataclass(frozen=True)
class Work:
    """The phases in order, and the parameters that were used.

    `work[name]` is one phase, `work.total` is their sum, and printing gives a table.

    Attributes
    ----------
    phases
        Each `Phase`, in the order in which it first ran.
    parameters
        The values used, given or worked out, such as "rho", "block" and "error" (the paper's W).

    Examples
    --------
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
        """The sum of all phases."""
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


class Ledger:
    """The counters of a call that is under way."""

    def __init__(self) -> None:
        self.tallies: dict[str, Any] = defaultdict(Counter)
        self.parameters: dict[str, Any] = {}

    def work(self) -> Work:
        phases = tuple(Phase(name, **tally) for name, tally in self.tallies.items())
        return Work(phases, self.parameters)


@dataclass(frozen=True, eq=False)
class CountedProduct:
    """A min-plus product and its work.

    Attributes
    ----------
    values
        int64, with the largest int64 for absent entries. If an operand holds floats, NumPy's
        promoted float type, with `inf`.
    work
        The counts of each phase.
    """

    values: np.ndarray
    work: Work


@dataclass(frozen=True, eq=False)
class Counted(Generic[Result]):
    """What `counted` returns.

    Attributes
    ----------
    result
        What the job returned.
    work
        The counts of each phase.
    """

    result: Result
    work: Work
