"""Run one task per chunk on Dask's local threads or on a cluster."""

from __future__ import annotations

import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from minplus.runtime.extras import import_extra

Advance = Callable[[float], None]
Task = Callable[[Any, int], None]
# run(task, shared, chunks, advance) calls task(shared, chunk) for each chunk.
Runner = Callable[[Task, object, Sequence[int], Advance], None]

_CONNECT_SECONDS = 10


@contextmanager
def chunk_runner(scheduler: Any, threads: int) -> Iterator[Runner]:
    """``scheduler`` is None for local threads, a Client, a cluster or a scheduler's address."""
    import_extra("dask", "dask")
    if scheduler is None:
        yield partial(_run_locally, threads)
        return
    distributed = import_extra("distributed", "dask")
    if isinstance(scheduler, distributed.Client):
        yield partial(_run_on_cluster, scheduler)
        return
    if not isinstance(scheduler, str) and not hasattr(scheduler, "scheduler_address"):
        raise TypeError(f"scheduler must be an address, a cluster or a Client, not {scheduler!r}")
    if isinstance(scheduler, str) and not scheduler.rpartition(":")[2].isdecimal():
        raise ValueError(f"a scheduler's address has the form tcp://HOST:PORT, not {scheduler!r}")
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except OSError as error:
        raise ConnectionError(f"no Dask scheduler answers at {scheduler}") from error
    with client:
        yield partial(_run_on_cluster, client)


def _task_graph(
    task: Task, shared: object, chunks: Sequence[int]
) -> tuple[dict[Any, Any], list[tuple[str, int]]]:
    """``shared`` is a node of the graph, not scattered: the scheduler then keeps a copy that
    outlives any worker, and each worker fetches it once."""
    run = uuid.uuid4().hex
    source = f"graph-{run}"
    tasks = {(f"distances-{run}", chunk): (task, source, chunk) for chunk in chunks}
    return {source: shared, **tasks}, list(tasks)


def _run_locally(
    threads: int, task: Task, shared: object, chunks: Sequence[int], advance: Advance
) -> None:
    from concurrent.futures import ThreadPoolExecutor

    from dask.callbacks import Callback
    from dask.threaded import get

    counter = Callback(posttask=lambda *_: advance(1))
    # With a pool of our own, no task is still writing once this returns or raises.
    with ThreadPoolExecutor(threads) as pool, counter:
        get(*_task_graph(task, shared, chunks), pool=pool)


def _run_on_cluster(
    client: Any, task: Task, shared: object, chunks: Sequence[int], advance: Advance
) -> None:
    import dask
    from distributed import as_completed

    with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 PB"}):
        futures = client.get(*_task_graph(task, shared, chunks), sync=False)
    try:
        for future in as_completed(futures, loop=client.loop):
            if future.status != "finished":
                future.result()
            advance(1)
    except BaseException:
        client.cancel(futures)
        raise
