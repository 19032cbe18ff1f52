"""Build the kernels ahead of time, one process to a core, since Numba compiles on one thread."""

import contextlib
import os
import subprocess
import sys
from collections.abc import Callable, Iterable
from importlib import import_module
from pathlib import Path

from minplus.runtime.arrays import check_choice
from minplus.runtime.memory import available_memory
from minplus.runtime.progress import progress_bar
from minplus.runtime.threads import run_tasks, thread_count

JOBS = ("paths", "product", "convolution", "decoding", "subarray", "modes", "subcubic", "files")
_WORKER_BYTES = 500 * 10**6  # the peak of one compiling process, rounded up


def compile_kernels(
    jobs: Iterable[str] | None = None, *, threads: int | None = None, progress: bool = False
) -> Path:
    """Compile the kernels for the usual types now, so that no later call waits for them.

    Parameters
    ----------
    jobs : iterable of str, optional
        Any of "paths", "product", "convolution", "decoding", "subarray", "modes", "subcubic" and
        "files". By default all of them.
    threads : int, optional
        How many processes compile at once. By default one for each usable core, as far as memory
        allows.
    progress : bool
        Show a bar on standard error.

    Returns
    -------
    pathlib.Path
        The folder that the kernels were saved in.

    Raises
    ------
    OSError
        If there is no folder that they can safely be saved in.

    Notes
    -----
    All jobs take about three minutes of processor time. Kernels that are already on disk are only
    loaded. They serve this model of processor and these versions of minplus, Numba and Python.

    Examples
    --------
    >>> compile_kernels(["modes"]).is_dir()
    True
    """
    from minplus.runtime.cache import folders

    import_module("minplus.runtime.jit")  # which refuses NUMBA_DISABLE_JIT, before any worker does
    chosen = JOBS if jobs is None else [jobs] if isinstance(jobs, str) else list(jobs)
    for job in chosen:
        check_choice("a job", job, JOBS)
    folder = folders().writable
    if folder is None:
        raise OSError("there is nowhere to save kernels; set NUMBA_CACHE_DIR to a folder of yours")
    tasks = [(job, label) for job in chosen for label in _warmups(job)]
    count = max(1, min(thread_count(threads), len(tasks), int(available_memory() // _WORKER_BYTES)))
    with contextlib.ExitStack() as stack:
        workers = [_start_worker(stack) for _ in range(count)]
        advance = stack.enter_context(progress_bar(progress, len(tasks), "Compiling"))
        run_tasks(lambda task, at: _ask(workers[at], *tasks[task]), len(tasks), count, advance)
    return folder


def _warmups(job: str) -> dict[str, Callable[[], object]]:
    return import_module(f"minplus.{job}.warmup").WARMUPS


def _start_worker(stack: contextlib.ExitStack) -> subprocess.Popen[bytes]:
    # Unlike multiprocessing, this neither forks nor runs the caller's script again.
    worker = subprocess.Popen(
        [sys.executable, "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        bufsize=0,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        start_new_session=True,  # Ctrl-C is ours to report
    )
    stack.enter_context(worker)
    stack.callback(worker.kill)
    return worker


def _ask(worker: subprocess.Popen[bytes], job: str, label: str) -> None:
    assert worker.stdin is not None and worker.stdout is not None
    with contextlib.suppress(BrokenPipeError):  # then there is no answer either
        worker.stdin.write(f"{job} {list(_warmups(job)).index(label)}\n".encode())
    if not worker.stdout.readline():
        raise ChildProcessError(f"the process that compiled {label!r} for {job} has stopped")


def _serve() -> None:
    """Run each warm-up named on standard input, and answer with a line."""
    for request in sys.stdin:
        job, index = request.split()
        with contextlib.redirect_stdout(sys.stderr):
            list(_warmups(job).values())[int(index)]()
        print(flush=True)


if __name__ == "__main__":
    _serve()
