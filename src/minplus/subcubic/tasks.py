"""Cut a compiled loop into tasks that are short enough for Ctrl-C."""

from collections.abc import Callable

from minplus.runtime.sizes import spans
from minplus.runtime.threads import run_tasks
from minplus.subcubic.run import Run

STEPS_PER_TASK = 2**24


def over_rows(task: Callable[[slice], int | None], rows: int, steps_per_row: int, run: Run) -> int:
    """Call `task` on slices of the rows, and add up the counts that it returns, if any."""
    ranges = spans(rows, 1 + STEPS_PER_TASK // max(steps_per_row, 1))
    counts = []

    def numbered(index: int, worker: int) -> None:
        counts.append(task(slice(*ranges[index])) or 0)
        run.advance(1 / len(ranges))

    run_tasks(numbered, len(ranges), run.threads)
    return sum(counts)
