"""Run a checked product: allocate its result, pick an engine for each matrix, and finish it."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from minplus.product.choice import choose, is_direct
from minplus.product.job import Job
from minplus.product.methods.dense import multiply_dense
from minplus.product.methods.direct import ResultOverflowError, multiply_direct
from minplus.product.operands import narrowed, overflow_error
from minplus.product.pair import Pair
from minplus.product.survey import InvalidEntryError
from minplus.runtime.arrays import position
from minplus.runtime.infinity import infinity
from minplus.runtime.memory import require_memory
from minplus.runtime.progress import progress_bar


def _multiply_checked(
    pair: Pair,
    out: np.ndarray,
    indices: np.ndarray | None,
    threads: int,
    advance: Callable[[float], None],
) -> None:
    witnesses = None if indices is None else indices[None]
    picks = np.zeros((1, 2), np.int64)
    multiply_direct(
        pair.a[None], pair.b[None], picks, pair.semiring, out[None], witnesses, threads, advance
    )


def _multiply_pair(
    job: Job,
    pair: Pair,
    out: np.ndarray,
    indices: np.ndarray | None,
    advance: Callable[[float], None],
) -> None:
    if job.method == "subcubic":
        from minplus.product.methods.subcubic import multiply_subcubic

        multiply_subcubic(job, pair, out, indices, advance)
        return
    choice = choose(job, pair, indices is not None)
    if choice.arrangement is not None:
        choice.arrangement.multiply(pair, job.memo, out, indices, job.threads, advance)
    elif choice.coding is not None:
        multiply_dense(pair.a, pair.b, choice.coding, out, indices, job.threads, advance)
    else:
        _multiply_checked(pair, out, indices, job.threads, advance)
        return
    if pair.may_overflow and np.isinf(out).any():  # absent, or a sum that left the type?
        _multiply_checked(pair, out, indices, job.threads, lambda _: None)


def _fill(
    job: Job, out: np.ndarray | None, indices: np.ndarray | None, advance: Callable[[float], None]
) -> np.ndarray:
    """The stack of results in the working type; it is `out` itself only if nothing can fail."""
    a, b, picks = job.stacks()
    shape = (len(picks), a.shape[1], b.shape[2])
    witnesses = None if indices is None else indices.reshape(shape)
    if is_direct(job):
        values = np.empty(shape, job.working)
        multiply_direct(a, b, picks, job.semiring, values, witnesses, job.threads, advance)
        return values
    for place, (left, right) in enumerate(picks):
        pair = Pair.surveyed(a[left], b[right], job.semiring, job.threads, job.memo)
        if pair.may_overflow and job.working == np.int32:
            require_memory(8 * math.prod(shape), "an int64 product, since int32 sums could wrap,")
            advance(-place * shape[1] * shape[2])
            return _fill(replace(job, result=np.dtype(np.int64)), None, indices, advance)
        if place == 0:
            in_place = out is not None and len(picks) == 1 and not pair.may_overflow
            values = (
                out.reshape(shape) if out is not None and in_place else np.empty(shape, job.working)
            )
        try:
            _multiply_pair(
                job, pair, values[place], None if witnesses is None else witnesses[place], advance
            )
        except ResultOverflowError as error:
            raise ResultOverflowError(place * values[0].size + error.args[0]) from None
    return values


def _is_writable_in_place(job: Job, out: np.ndarray | None) -> bool:
    return (
        out is not None
        and out.dtype == job.working
        and out.flags.carray
        and not any(np.may_share_memory(out, operand.values) for operand in (job.a, job.b))
    )


def execute(
    job: Job, out: np.ndarray | None, witness: bool, progress: bool
) -> tuple[np.ndarray, np.ndarray | None]:
    """The values, in `out` if it is given, and the witnesses if they are wanted."""
    size = math.prod(job.shape)
    target = np.asarray(out) if _is_writable_in_place(job, out) else None
    narrowing = job.result.itemsize + 3 if job.result != job.working else 0
    per_entry = (
        (job.working.itemsize if target is None or job.batch else 0) + narrowing + 8 * witness
    )
    require_memory(
        size * per_entry + 16 * math.prod(job.batch),
        f"a {job.result} result of shape {job.shape}",
        "multiply some rows at a time, or pass Dask arrays",
    )
    indices = np.empty(job.shape, np.int64) if witness else None
    if size == 0 or job.sides[1] == 0:
        job.validate()
        values = np.full(job.shape, infinity(job.working, job.semiring))
        if indices is not None:
            indices.fill(-1)
    else:
        try:
            with progress_bar(progress, size, "Multiplying") as advance:
                values = _fill(job, target, indices, advance).reshape(job.shape)
        except InvalidEntryError:
            failure: Exception | None = None
        except ResultOverflowError as error:
            entry = position("result", np.unravel_index(error.args[0], job.shape))
            failure = overflow_error(entry, job.working)
        else:
            return deliver(job, values, out), indices
        job.validate()
        raise failure or RuntimeError("an operand changed while it was being multiplied")
    return deliver(job, values, out), indices


def deliver(job: Job, values: np.ndarray, out: np.ndarray | None) -> np.ndarray:
    values = narrowed(values, job.result, job.semiring)
    if out is None:
        return values
    if not np.may_share_memory(values, out) or np.ma.isMaskedArray(out):
        out[...] = values
    return out
