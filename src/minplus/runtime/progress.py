"""Progress bars on standard error."""

import contextlib
from collections.abc import Callable, Iterator


@contextlib.contextmanager
def progress_bar(enabled: bool, total: float, label: str) -> Iterator[Callable[[float], None]]:
    """Yield a thread-safe function that moves the bar on by an amount, out of `total`."""
    if not enabled:
        yield lambda amount: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), redirect_stdout=False) as bars:
        bar = bars.add_task(label, total=total)
        yield lambda amount: bars.advance(bar, amount)
        bars.update(bar, completed=total)
