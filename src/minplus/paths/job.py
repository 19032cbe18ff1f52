"""What a caller wants of a graph, and how its rows are shared among threads."""

import contextlib
import math
import mmap
import threading
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from minplus.runtime.progress import progress_bar
from minplus.runtime.threads import run_tasks

_SHORT_TASK, _LONG_TASK = 2e5, 4e6  # nanoseconds
_MAP_FROM = 2**26  # bytes
_PAGES_AT_ONCE = 512


class Job(NamedTuple):
    rows: int  # how many sources will be asked for
    dtype: np.dtype  # of the result
    threads: int
    spare_memory: float  # bytes that are reasonable to take beside the result
    progress: bool = False
    host: np.ndarray | None = None  # the result, if it will hold every row in order
    clusters: Any = None
    factors: Any = None


@contextlib.contextmanager
def mapping_pages(job: Job) -> Iterator[None]:
    """Let a second thread touch the result's pages while the first is busy with serial work.

    The system clears a page at its first use, which takes longer than filling it.
    """
    if job.host is None or job.threads == 1 or job.host.nbytes < _MAP_FROM:
        yield
        return
    pages = job.host.reshape(-1).view(np.uint8)[:: mmap.PAGESIZE]
    done = threading.Event()

    def touch() -> None:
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
    if rows * row_cost < _SHORT_TASK and not progress:
        return task(slice(0, rows), 0)
    even_share = rows / (4 * threads)
    wanted = max(min(_LONG_TASK / (row_cost + 1), even_share), _SHORT_TASK / (row_cost + 1))
    step = math.ceil(wanted / batch) * batch
    count = -(-rows // step)
    with progress_bar(progress, count, "Shortest paths") as advance:
        run_tasks(
            lambda index, worker: task(slice(index * step, (index + 1) * step), worker),
            count,
            threads,
            advance,
        )
