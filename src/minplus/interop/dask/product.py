"""The lazy product of Dask arrays."""

from __future__ import annotations

import math
import uuid
from itertools import accumulate
from typing import TYPE_CHECKING, Any

import dask.array as da
import numpy as np
from dask.highlevelgraph import HighLevelGraph
from numpy.typing import DTypeLike

from minplus.interop.dask.checks import check_lazy
from minplus.interop.dask.partial_products import ChunkProduct
from minplus.interop.dask.product_tasks import Cuts, ProductTasks
from minplus.product.request import Request
from minplus.runtime.arrays import as_numbers

if TYPE_CHECKING:
    from minplus.structure import BlockModel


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
    request = Request.checked(
        *(np.broadcast_to(np.zeros((), x.dtype), x.shape) for x in (a, b)),
        semiring=semiring,
        method=method,
        model=None,
        dtype=dtype,
        out=None,
        threads=1 if threads is None else threads,
    )
    steps = ChunkProduct(semiring, method, request.working, request.result, request.threads)

    batch = [f"batch{axis}" for axis in range(len(request.batch))]
    axes = {
        "a": [*batch, "i", "k"][-a.ndim :],
        "b": [*batch, "k", "j"][-b.ndim :] if b.ndim > 1 else ["k"],
        "result": batch + ["i"] * (a.ndim > 1) + ["j"] * (b.ndim > 1),
    }
    # An axis that broadcasts has one chunk, whatever the chunk of the result.
    for name, operand in (("a", a), ("b", b)):
        for place, size in enumerate(operand.shape[:-2]):
            if size == 1 and request.batch[place + 2 - operand.ndim] != 1:
                axes[name][place] = "broadcast"
    cuts = _common_cuts([(a, axes["a"]), (b, axes["b"])])
    if model is not None:  # it describes b as a whole
        cuts.update(zip(axes["b"], ((size,) for size in b.shape), strict=True))
    a, b = _cut(a, axes["a"], cuts), _cut(b, axes["b"], cuts)

    name = f"minplus-matmul-{uuid.uuid4().hex}"
    layer = ProductTasks(name, steps, (a.name, b.name), axes, cuts)
    if len(cuts["k"]) == 1:
        tasks = layer.without_reduction(model)
    else:
        tasks = layer.with_reduction(in_step=math.prod(request.shape) < min(a.size, b.size))
    graph = HighLevelGraph.from_collections(name, tasks, dependencies=[a, b])
    chunks = tuple(cuts[axis] for axis in axes["result"])
    return da.Array(graph, name, chunks, meta=np.empty((0,) * len(chunks), request.result))


def _checked(operand: Any, name: str) -> Any:
    if not isinstance(operand, da.Array):
        values, mask = as_numbers(operand, name)
        return values if mask is None else np.ma.array(values, mask=mask)
    check_lazy(operand, name)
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
