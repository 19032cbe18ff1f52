"""Allocate a table, and share its rows among threads."""

import contextlib
import math
import mmap
import threading
from collections.abc import Callable, Iterator

import numpy as np

from minplus.paths import choice
from minplus.runtime.memory import require_memory
from minplus.runtime.progress import progress_bar
from minplus.runtime.sizes import ceil_div
from minplus.runtime.threads import run_tasks

# Arrays of one shape: the distances, then the float64 sums of each attribute along the paths.
Table = list[np.ndarray]

_PAGES_AT_ONCE = 512


def empty_table(
    shape: tuple[int, ...], dtype: np.dtype, attributes: int = 0, what: str = "distances"
) -> Table:
    require_memory(
        math.prod(shape) * (dtype.itemsize + 8 * attributes),
        f"a table of {' x '.join(map(str, shape))} {what}",
        "ask for less with sources= or targets=, for smaller entries with dtype=np.float32, "
        "or for a few rows at a time with iter_distances",
    )
    return [np.empty(shape, dtype), *(np.empty(shape) for _ in range(attributes))]


@contextlib.contextmanager
def mapping_pages(table: Table, threads: int) -> Iterator[None]:
    """Let a second thread touch the table's pages while the first is busy with serial work.

    The system clears a page at its first use, which takes longer than filling it.
    """
    if threads == 1 or sum(array.nbytes for array in table) < choice.MAP_FROM:
        yield
        return
    done = threading.Event()

    def touch() -> None:
        for array in table:
            pages = array.reshape(-1).view(np.uint8)[:: mmap.PAGESIZE]
            for start in range(0, len(pages), _PAGES_AT_ONCE):
                if done.is_set():
                    return
                pages[start : start + _PAGES_AT_ONCE] = 0

    toucher = threading.Thread(target=touch)
    try:
        with contextlib.suppress(RuntimeError):  # no more threads, as at interpreter exit
            toucher.start()
        yield
    finally:
        done.set()
        if toucher.ident is not None:
            toucher.join()


def for_row_blocks(
    task: Callable[[slice, int], None],
    rows: int,
    row_cost: float,
    batch: int,
    threads: int,
    progress: bool = False,
) -> None:
    """Call `task(rows, worker)` on blocks of whole batches, a few milliseconds' work each."""
    if rows * row_cost < choice.SHORT_TASK and not progress:
        return task(slice(0, rows), 0)
    fewest, most = choice.SHORT_TASK / (row_cost + 1), choice.LONG_TASK / (row_cost + 1)
    step = math.ceil(max(min(most, rows / (4 * threads)), fewest) / batch) * batch
    count = ceil_div(rows, step)
    with progress_bar(progress, count, "Shortest paths") as advance:
        run_tasks(
            lambda index, worker: task(slice(index * step, (index + 1) * step), worker),
            count,
            threads,
            advance,
        )


def ranges(firsts: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Runs of consecutive positions, end to end.

    >>> ranges(np.array([7, 2]), np.array([2, 3]))
    array([7, 8, 2, 3, 4])
    """
    positions = np.repeat(firsts - (np.cumsum(counts) - counts), counts)
    positions += np.arange(len(positions))
    return positions
