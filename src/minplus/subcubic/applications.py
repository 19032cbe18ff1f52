"""Choose the parameters of any job's `method="subcubic"`, and get its work back."""

import contextlib
import inspect
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any, TypeVar

from minplus.runtime.threads import limited_blas, thread_count
from minplus.subcubic.parameters import OMEGA, Tuning
from minplus.subcubic.run import Run
from minplus.subcubic.work import Counted, Ledger

Result = TypeVar("Result")
# Set only while `counted` runs, so that no job has to hand these through its own steps.
_REQUEST: ContextVar[tuple[Tuning, Ledger]] = ContextVar("subcubic request")


def counted(
    job: Callable[..., Result],
    /,
    *arguments: Any,
    ring: str = "blas",
    deterministic: bool = False,
    seed: Any = 0,
    omega: float = OMEGA,
    rho: int | None = None,
    rounds: int | None = None,
    bucket: int | None = None,
    hops: int | None = None,
    threshold: int | None = None,
    **keywords: Any,
) -> Counted[Result]:
    """Run a job by the paper's algorithm, and count the work of each step.

    Parameters
    ----------
    job
        `shortest_paths`, `range_mode`, `max_subarray`, `matmul` or another function of minplus that
        takes `method="subcubic"` and answers at once.
    *arguments
        The job's own.
    ring, seed, omega, rho, rounds, bucket
        For every product, as in `low_rank_product`. `seed` also draws the hubs of shortest paths.
    deterministic
        Take the columns of Phase 2, and the hubs, from greedy hitting sets instead of samples.
    hops
        For shortest paths, the paper's ℓ: paths of more edges are found through hubs.
    threshold
        For range mode, the paper's T: the rows in a block, and the most copies of a rare value.
    **keywords
        The job's own, but for `method`.

    Returns
    -------
    Counted
        The job's `result`, which no parameter changes, and its `work`.

    Raises
    ------
    TypeError
        If `method` is given, or the result is lazy, as that of a Dask array is.

    Notes
    -----
    The phases of all products are added up by name, beside the job's own. Of the parameters,
    "products" and "rounds" are totals, and the others are those of the first product. Checking and
    converting the input, which all methods share, is not counted.

    Examples
    --------
    >>> from minplus import max_subarray
    >>> found = counted(max_subarray, [[1, -9, 2], [-4, 3, 5]], ring="strassen", deterministic=True)
    >>> found.result.sum, found.work.parameters["products"]
    (8, 2)
    """
    if "method" in keywords:
        raise TypeError('counted always runs method="subcubic"; leave method out')
    tuning = Tuning(omega, rho, rounds, bucket, seed, deterministic, ring, hops, threshold)
    ledger = Ledger()
    token = _REQUEST.set((tuning, ledger))
    try:
        result = job(*arguments, method="subcubic", **keywords)
    finally:
        _REQUEST.reset(token)
    if inspect.isgenerator(result) or hasattr(result, "dask"):
        raise TypeError("this result is lazy, so its work cannot be counted; ask for it whole")
    return Counted(result, ledger.work())


@contextlib.contextmanager
def application(
    threads: int | None, advance: Callable[[float], None] = lambda amount: None
) -> Iterator[tuple[Tuning, Run]]:
    """What a job's method runs with: the choices and the counters of `counted`, or fresh ones."""
    tuning, ledger = _REQUEST.get((Tuning(), Ledger()))
    run = Run(tuning.ring, threads, advance, ledger)
    run.note(omega=tuning.omega)
    with limited_blas(thread_count(threads)):
        yield tuning, run
