"""What products remember about B from one call to the next."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, TypeVar

_Fact = TypeVar("_Fact")


@dataclass(frozen=True)
class Memo:
    """Facts about B alone, kept in a `BlockModel` between products; without one, not kept."""

    store: dict[Any, Any] | None
    context: Hashable

    def recall(self, name: Hashable, work_out: Callable[[], _Fact]) -> _Fact:
        if self.store is None:
            return work_out()
        if (self.context, name) not in self.store:
            self.store[self.context, name] = work_out()
        return self.store[self.context, name]


NO_MEMO = Memo(None, None)
