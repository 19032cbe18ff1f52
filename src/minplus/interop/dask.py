"""The lazy product of Dask arrays."""

from __future__ import annotations

import uuid
from functools import partial
from itertools import accumulate, count
from typing import TYPE_CHECKING, Any

import dask.array as da
import numpy as np
from dask.highlevelgraph import HighLevelGraph
from numpy.typing import DTypeLike

from minplus.interop.partial_products import ChunkProduct
from minplus.product.job import Job
from minplus.runtime.arrays import as_numbers

if TYPE_CHECKING:
    from minplus.structure import BlockModel

Key = tuple[Any, ...]
Cuts = dict[str, tuple[int, ...]]  # the chunk sizes along each named axis

_TREE_LEAVES = 16


def matmul(
    a: Any,
    b: Any,
    *,
    semiring: str,
    method: str,
    model: BlockModel | None,
    dtype: DTypeLike | None,
    out: np.ndarray | None,
    threads: int | None,
    progress: bool,
) -> da.Array:
    """`minplus.matmul` for operands of which at least one is a Dask array.

    Arguments are checked now, and entries when the result is computed. `threads` counts the
    threads of each task: one by default, since Dask runs the tasks side by side.
    """
    if out is not None:
        raise TypeError("a lazy product has no out=; write it with dask.array.store")
    if progress:
        raise TypeError("a lazy product has no progress=; compute it under Dask's progress bar")
    a, b = _checked(a, "a"), _checked(b, "b")
    job = Job.checked(
        *(np.broadcast_to(np.zeros((), x.dtype), x.shape) for x in (a, b)),
        semiring=semiring,
        method=method,
        model=None,
        dtype=dtype,
        out=None,
        threads=1 if threads is None else threads,
    )
    steps = ChunkProduct(semiring, method, job.working, job.result, job.threads)

    batch = [f"batch{axis}" for axis in range(len(job.batch))]
    axes = {
        "a": [*batch, "i", "k"][-a.ndim :],
        "b": [*batch, "k", "j"][-b.ndim :] if b.ndim > 1 else ["k"],
        "result": batch + ["i"] * (a.ndim > 1) + ["j"] * (b.ndim > 1),
    }
    # An axis that broadcasts has one chunk, whatever the chunk of the result.
    for name, operand in (("a", a), ("b", b)):
        for place, size in enumerate(operand.shape[:-2]):
            if size == 1 and job.batch[place + 2 - operand.ndim] != 1:
                axes[name][place] = "broadcast"
    cuts = _common_cuts([(a, axes["a"]), (b, axes["b"])])
    if model is not None:  # it describes b as a whole
        cuts.update(zip(axes["b"], ((size,) for size in b.shape), strict=True))
    a, b = _cut(a, axes["a"], cuts), _cut(b, axes["b"], cuts)

    name = f"minplus-matmul-{uuid.uuid4().hex}"
    tasks = _tasks(name, steps, (a.name, b.name), axes, cuts, model)
    graph = HighLevelGraph.from_collections(name, tasks, dependencies=[a, b])
    chunks = tuple(cuts[axis] for axis in axes["result"])
    return da.Array(graph, name, chunks, meta=np.empty((0,) * len(chunks), job.result))


def _checked(operand: Any, name: str) -> Any:
    if not isinstance(operand, da.Array):
        values, mask = as_numbers(operand, name)
        return values if mask is None else np.ma.array(values, mask=mask)
    if np.isnan(operand.shape).any():
        raise ValueError(f"{name} has chunks of unknown size; call its compute_chunk_sizes() first")
    if operand.dtype == object:
        raise TypeError(
            f"{name} holds Python objects; convert it to integers or floats with astype"
        )
    return operand


def _common_cuts(operands: list[tuple[Any, list[str]]]) -> Cuts:
    """Cut each axis wherever an operand is cut along it. Arrays in memory follow the others."""
    ends: dict[str, set[int]] = {}
    for operand, axes in sorted(operands, key=lambda pair: not isinstance(pair[0], da.Array)):
        if isinstance(operand, da.Array):
            chunks = operand.chunks
        elif operand.size:
            known = tuple(_sizes(ends[axis]) if axis in ends else "auto" for axis in axes)
            chunks = da.core.normalize_chunks(known, operand.shape, dtype=operand.dtype)
        else:
            chunks = tuple((size,) for size in operand.shape)
        for axis, sizes in zip(axes, chunks, strict=True):
            ends.setdefault(axis, {0}).update(accumulate(sizes))
    return {axis: _sizes(places) for axis, places in ends.items()}


def _sizes(ends: set[int]) -> tuple[int, ...]:
    return tuple(np.diff(sorted(ends)).tolist()) or (0,)


def _cut(operand: Any, axes: list[str], cuts: Cuts) -> da.Array:
    chunks = tuple(cuts[axis] for axis in axes)
    if not isinstance(operand, da.Array):
        return da.from_array(operand, chunks, name=False)
    # Dask leaves the chunks of an empty array as they are.
    return operand.rechunk(chunks) if operand.size else da.empty_like(operand, chunks=chunks)


def _tasks(
    name: str,
    steps: ChunkProduct,
    operands: tuple[str, str],
    axes: dict[str, list[str]],
    cuts: Cuts,
    model: BlockModel | None,
) -> dict[Any, Any]:
    model_key = None if model is None else f"model-{name}"
    tasks: dict[Any, Any] = {} if model is None else {model_key: model}
    starts = {axis: (0, *accumulate(sizes)) for axis, sizes in cuts.items()}
    numbers = count()

    def add(stage: str, *task: Any) -> Key:
        key = (f"{stage}-{name}", next(numbers))
        tasks[key] = task
        return key

    def on_chunks(step: Any, at: dict[str, int]) -> tuple[Any, ...]:
        origins = {array: tuple(starts[x][at[x]] for x in names) for array, names in axes.items()}
        a, b = (tuple(at[axis] for axis in axes[array]) for array in "ab")
        return partial(step, origins), (operands[0], *a), (operands[1], *b)

    def tree(keys: list[Key]) -> Key:
        half = len(keys) // 2
        return add("merge", steps.merge, tree(keys[:half]), tree(keys[half:])) if half else keys[0]

    for index in np.ndindex(*(len(cuts[axis]) for axis in axes["result"])):
        at = {"broadcast": 0, "k": 0, **dict(zip(axes["result"], index, strict=True))}
        if len(cuts["k"]) == 1:
            tasks[(name, *index)] = (*on_chunks(steps.whole, at), model_key)
            continue
        parts = [add("part", *on_chunks(steps.part, {**at, "k": k})) for k in range(len(cuts["k"]))]
        # Independent products use up their inputs as fast as Dask loads them; a running total
        # alone would let inputs pile up behind it, and one tree would hold a chunk per level.
        total = tree(parts[:_TREE_LEAVES])
        for first in range(_TREE_LEAVES, len(parts), _TREE_LEAVES):
            total = add("merge", steps.merge, total, tree(parts[first : first + _TREE_LEAVES]))
        tasks[(name, *index)] = (on_chunks(steps.finish, at)[0], total)
    return tasks
