"""Cut a compiled loop into tasks that are short enough for Ctrl-C."""

from collections.abc import Callable

from minplus.runtime.threads import run_tasks
from minplus.subcubic.run import Run

STEPS_PER_TASK = 2**24


def over_rows(task: Callable[[int, int], int], rows: int, steps_per_row: int, run: Run) -> int:
    """Call `task(start, stop)` on ranges of rows, and add up the counts that it returns."""
    size = 1 + STEPS_PER_TASK // max(steps_per_row, 1)
    counts = [0] * -(-rows // size)

    def numbered(index: int, worker: int) -> None:
        counts[index] = task(index * size, min(rows, (index + 1) * size))
        run.advance(1 / len(counts))

    run_tasks(numbered, len(counts), run.threads)
    return sum(counts)
