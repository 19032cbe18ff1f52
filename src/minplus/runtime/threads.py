"""Spread short tasks over Python threads; kernels release the GIL."""

import contextlib
import functools
import itertools
import math
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from minplus.runtime.arrays import whole_number
from minplus.runtime.cgroups import cpu_quota
from minplus.runtime.forks import guard_forks

_MOST_THREADS = 1024
_quota = functools.cache(cpu_quota)


def thread_count(threads: int | None) -> int:
    """Resolve a `threads=` argument: None means MINPLUS_THREADS, or else the usable cores."""
    if threads is None:
        requested = os.environ.get("MINPLUS_THREADS", "").strip()
        if not requested:
            has_affinity = hasattr(os, "sched_getaffinity")
            cores = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
            return math.ceil(min(cores, _quota()))
        if not requested.isdecimal() or int(requested) < 1:
            raise ValueError(f"MINPLUS_THREADS must be a positive whole number, not {requested!r}")
        threads = int(requested)
    return min(whole_number("threads", threads, 1), _MOST_THREADS)


@functools.cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(_MOST_THREADS, thread_name_prefix="minplus")


if hasattr(os, "register_at_fork"):  # a child inherits the pool but none of its threads
    os.register_at_fork(after_in_child=_pool.cache_clear)
    guard_forks()


class _BlasLimit:
    """BLAS has one thread count for the whole process, so the last caller out restores it."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.lock = threading.Lock()
        self.callers = 0
        self.restorers: list[Any] = []


_blas = _BlasLimit()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_blas.reset)


@functools.cache
def _blas_libraries() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


@contextlib.contextmanager
def limited_blas(threads: int) -> Iterator[None]:
    """Let NumPy's matrix routines use at most `threads` threads."""
    libraries = _blas_libraries()
    with _blas.lock:
        _blas.callers += 1
        if any(library["num_threads"] > threads for library in libraries.info()):
            _blas.restorers.append(libraries.limit(limits=threads))
    try:
        yield
    finally:
        with _blas.lock:
            _blas.callers = max(_blas.callers - 1, 0)
            while _blas.restorers and not _blas.callers:
                _blas.restorers.pop().restore_original_limits()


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


def in_threads(
    work: Callable[[Any], Any], items: Sequence[Any], threads: int | None = None
) -> list[Any]:
    """`work` of each item, in their order."""
    results: list[Any] = [None] * len(items)

    def task(index: int, worker: int) -> None:
        results[index] = work(items[index])

    run_tasks(task, len(items), thread_count(threads))
    return results
