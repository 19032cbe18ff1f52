"""The error of a graph that has no shortest paths."""

from collections.abc import Hashable, Iterable
from typing import Any

_LABELS_SHOWN = 12


class NegativeCycleError(ValueError):
    """Some cycle has a negative total weight, so walks can be made as short as one likes.

    `cycle` lists the labels along one such cycle; the first is not repeated.

    >>> print(NegativeCycleError(["a", "b"]))
    the graph has a negative cycle: 'a' -> 'b' -> 'a'
    """

    def __init__(self, cycle: Iterable[Hashable], graph: str = "the graph") -> None:
        self.cycle = list(cycle)
        self._graph = graph
        steps = [repr(label) for label in self.cycle[:_LABELS_SHOWN]]
        if len(self.cycle) > _LABELS_SHOWN:
            steps.append(f"({len(self.cycle) - _LABELS_SHOWN} more)")
        super().__init__(f"{graph} has a negative cycle: {' -> '.join(steps + steps[:1])}")

    def __reduce__(self) -> tuple[Any, ...]:
        return NegativeCycleError, (self.cycle, self._graph)
