"""Spread short tasks over Python threads; kernels release the GIL."""

import functools
import itertools
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from minplus.runtime.arrays import whole_number

_MOST_THREADS = 1024


def thread_count(threads: int | None) -> int:
    """Resolve a `threads=` argument: None means MINPLUS_THREADS, or else the usable cores."""
    if threads is None:
        requested = os.environ.get("MINPLUS_THREADS", "").strip()
        if not requested:
            has_affinity = hasattr(os, "sched_getaffinity")
            return len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
        if not requested.isdecimal() or int(requested) < 1:
            raise ValueError(f"MINPLUS_THREADS must be a positive whole number, not {requested!r}")
        threads = int(requested)
    return min(whole_number("threads", threads, 1), _MOST_THREADS)


@functools.cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(_MOST_THREADS, thread_name_prefix="minplus")


if hasattr(os, "register_at_fork"):  # a child inherits the pool but none of its threads
    os.register_at_fork(after_in_child=_pool.cache_clear)


def run_tasks(
    task: Callable[[int, int], object],
    count: int,
    threads: int,
    advance: Callable[[int], None] | None = None,
) -> None:
    """Call `task(index, worker)` for each index below `count`, started in increasing order.

    Tasks that run at once have different `worker` numbers, below `threads`. The calling thread
    works too and sees Ctrl-C between tasks, so a task should take a fraction of a second. After an
    error no further task starts, and none is running when it is raised.
    """
    indices = itertools.count()
    lent = [task]  # taken back, or a cancelled job in the pool's queue would keep its buffers
    stopped = False

    def work(worker: int) -> None:
        nonlocal stopped
        try:
            while not stopped and (index := next(indices)) < count:
                lent[0](index, worker)
                if advance is not None:
                    advance(1)
        except BaseException:
            stopped = True
            raise

    others = []
    try:
        for worker in range(1, min(threads, count)):
            try:
                others.append(_pool().submit(work, worker))
            except RuntimeError:  # no more threads, as at interpreter exit
                break
        work(0)
    except BaseException:
        stopped = True
        raise
    finally:
        errors = [other.exception() for other in others if not other.cancel()]
        lent.clear()
    for error in errors:
        if error is not None:
            raise error
