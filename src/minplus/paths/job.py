"""What a caller wants of a graph, and how its rows are shared among threads."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from minplus.runtime.progress import progress_bar
from minplus.runtime.threads import run_tasks

_SHORT_TASK, _LONG_TASK = 2e5, 4e6  # nanoseconds


class Job(NamedTuple):
    rows: int  # how many sources will be asked for
    dtype: np.dtype  # of the result
    threads: int
    spare_memory: float  # bytes that are reasonable to take beside the result
    progress: bool = False
    host: np.ndarray | None = None  # the result, if it will hold every row in order
    clusters: Any = None
    factors: Any = None


def for_row_blocks(
    task: Callable[[slice, int], None],
    rows: int,
    row_cost: float,
    batch: int,
    threads: int,
    progress: bool = False,
) -> None:
    """Call `task(rows, worker)` on blocks of whole batches, a few milliseconds' work each."""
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
