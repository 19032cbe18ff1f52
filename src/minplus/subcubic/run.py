"""The state that one call shares with all its parts: resources, progress and counters."""

import contextlib
import time
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

from minplus.runtime.arrays import check_choice
from minplus.runtime.progress import progress_bar
from minplus.runtime.threads import thread_count
from minplus.subcubic.work import Phase, Work

RINGS = ("blas", "strassen")


class Run:
    """Counts go to the outermost open phase, so a product can be a step of another."""

    def __init__(
        self,
        ring: str = "blas",
        threads: int | None = None,
        advance: Callable[[float], None] = lambda amount: None,
    ) -> None:
        check_choice("ring", ring, RINGS)
        self.ring = ring
        self.threads = thread_count(threads)
        self.parameters: dict[str, Any] = {"ring": ring}
        self._advance = advance
        self._share = 1.0
        self._tallies: dict[str, Any] = {}
        self._open: str | None = None

    @contextlib.contextmanager
    def phase(self, name: str) -> Iterator[None]:
        if self._open is not None:
            yield
            return
        self._open, start = name, time.perf_counter()
        tally = self._tallies.setdefault(name, Counter())
        try:
            yield
        finally:
            tally["seconds"] += time.perf_counter() - start
            self._open = None

    def count(self, **amounts: int) -> None:
        """Add to the open phase. Not for worker threads."""
        assert self._open is not None
        self._tallies[self._open].update(amounts)

    @contextlib.contextmanager
    def part(self, fraction: float) -> Iterator[None]:
        """Make the progress of what runs inside worth `fraction` of the enclosing part."""
        whole, self._share = self._share, self._share * fraction
        try:
            yield
        finally:
            self._share = whole

    def advance(self, fraction: float) -> None:
        """Report that a fraction of the current part is done."""
        self._advance(fraction * self._share)

    def work(self) -> Work:
        phases = tuple(Phase(name, **tally) for name, tally in self._tallies.items())
        return Work(phases, self.parameters)


@contextlib.contextmanager
def start_run(label: str, ring: str, threads: int | None, progress: bool) -> Iterator[Run]:
    with progress_bar(progress, 1.0, label) as advance:
        yield Run(ring, threads, advance)
