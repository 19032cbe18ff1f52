"""The state that one call shares with all its parts: resources, progress and counters."""

import contextlib
import time
from collections.abc import Callable, Iterator

from minplus.runtime.progress import progress_bar
from minplus.runtime.threads import limited_blas, thread_count
from minplus.subcubic.work import Ledger, Work


class Run:
    """Counts go to the outermost open phase, so a product can be a step of another."""

    def __init__(
        self,
        ring: str = "blas",
        threads: int | None = None,
        advance: Callable[[float], None] = lambda amount: None,
        ledger: Ledger | None = None,
    ) -> None:
        self.ring = ring
        self.threads = thread_count(threads)
        self.ledger = ledger or Ledger()
        self._advance = advance
        self._share = 1.0
        self._open: str | None = None
        self.note(ring=ring)

    @contextlib.contextmanager
    def phase(self, name: str) -> Iterator[None]:
        if self._open is not None:
            yield
            return
        self._open, start = name, time.perf_counter()
        tally = self.ledger.tallies[name]
        try:
            yield
        finally:
            tally["seconds"] += time.perf_counter() - start
            self._open = None

    def count(self, **amounts: int) -> None:
        """Add to the open phase. Not for worker threads."""
        assert self._open is not None
        self.ledger.tallies[self._open].update(amounts)

    def note(self, **parameters: object) -> None:
        """Record parameters. Of several products the first speaks, which is the largest."""
        for name, value in parameters.items():
            self.ledger.parameters.setdefault(name, value)

    def add(self, **totals: int) -> None:
        """Record parameters that add up over several products."""
        for name, amount in totals.items():
            self.ledger.parameters[name] = self.ledger.parameters.get(name, 0) + amount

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
        return self.ledger.work()


@contextlib.contextmanager
def start_run(label: str, ring: str, threads: int | None, progress: bool) -> Iterator[Run]:
    with progress_bar(progress, 1.0, label) as advance, limited_blas(thread_count(threads)):
        yield Run(ring, threads, advance)
