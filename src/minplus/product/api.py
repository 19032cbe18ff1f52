"""The public products."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import DTypeLike

from minplus.product.execute import deliver, execute
from minplus.product.job import Job
from minplus.product.operands import Operand
from minplus.product.result import Witnessed
from minplus.runtime.arrays import whole_number
from minplus.runtime.infinity import infinity
from minplus.runtime.memory import require_memory

if TYPE_CHECKING:
    from minplus.structure import BlockModel


def matmul(
    a: Any,
    b: Any,
    *,
    semiring: str = "min-plus",
    method: str = "auto",
    model: "BlockModel | None" = None,
    dtype: DTypeLike | None = None,
    out: np.ndarray | None = None,
    threads: int | None = None,
    progress: bool = False,
) -> Any:
    """The tropical product: entry (i, j) is the least (or greatest) a[i, k] + b[k, j].

    Shapes follow `numpy.matmul`. An entry is absent if it is masked or equals
    `infinity(dtype, semiring)`; 0 is an ordinary weight. Integer results are exact, and a float
    result is the best of the rounded sums, whatever the method and thread count. Given a Dask
    array, `minplus.matmul` returns a lazy one.

    Args:
        a, b: Arrays of integers or floats, or anything that converts to one.
        semiring: "min-plus" or "max-plus".
        method: "dense" adds up all n·m·p sums. "pruned" skips those that bounds rule out, which
            leaves little more than the cost of reading structured data. "auto" picks between the
            two (see `explain`). "subcubic" is the paper's algorithm, for whole numbers.
        model: A `BlockModel` of `b`, which saves preparing it again in each product.
        dtype: The type to compute in; by default NumPy's promotion, at least int32 or float32.
        out: An array of the result's shape to write to. It is untouched if an argument is refused.
        threads: By default MINPLUS_THREADS, or else every usable core.
        progress: Show a bar on standard error.

    Raises:
        ValueError: For NaN, the opposite infinity, or shapes that do not match.
        TypeError: For complex numbers or text.
        OverflowError: If an entry of the result does not fit its type.
        MemoryError: At once, if the result cannot fit in memory.

    >>> from math import inf
    >>> matmul([[0, 3], [2, inf]], [[5, 9], [1, 4]]).tolist()
    [[4.0, 7.0], [7.0, 11.0]]
    """
    job = Job.checked(
        a, b, semiring=semiring, method=method, model=model, dtype=dtype, out=out, threads=threads
    )
    values, _ = execute(job, out, False, progress)
    return values if values.ndim or out is not None else values[()]


def matmul_witness(
    a: Any,
    b: Any,
    *,
    semiring: str = "min-plus",
    method: str = "auto",
    model: "BlockModel | None" = None,
    dtype: DTypeLike | None = None,
    out: np.ndarray | None = None,
    threads: int | None = None,
    progress: bool = False,
) -> Witnessed:
    """`matmul`, with the lowest k that wins each entry. Same arguments, up to twice the cost.

    >>> best = matmul_witness([[0, 3], [np.inf, np.inf]], [[5, 2], [1, 4]])
    >>> best.values.tolist(), best.indices.tolist()
    ([[4.0, 2.0], [inf, inf]], [[1, 0], [-1, -1]])
    """
    job = Job.checked(
        a, b, semiring=semiring, method=method, model=model, dtype=dtype, out=out, threads=threads
    )
    values, indices = execute(job, out, True, progress)
    assert indices is not None
    if values.ndim or out is not None:
        return Witnessed(values, indices)
    return Witnessed(values[()], indices[()])


def matrix_power(
    a: Any,
    exponent: int,
    *,
    semiring: str = "min-plus",
    method: str = "auto",
    model: "BlockModel | None" = None,
    dtype: DTypeLike | None = None,
    out: np.ndarray | None = None,
    threads: int | None = None,
    progress: bool = False,
) -> np.ndarray:
    """The best walks of exactly `exponent` edges; with a zero diagonal, of at most that many.

    `a` is a square matrix or a stack of them, and the keywords are those of `matmul`. Power 0 is
    the identity: 0 on the diagonal, absent elsewhere. Takes at most 2·log2(exponent) products.

    >>> matrix_power([[0, 1, 9], [9, 0, 1], [9, 9, 0]], 2).tolist()
    [[0, 1, 2], [9, 0, 1], [9, 9, 0]]
    """
    exponent = whole_number("exponent", exponent, 0)
    shape = Operand.of(a, "a", semiring).values.shape
    if len(shape) < 2 or shape[-1] != shape[-2]:
        raise ValueError(f"a must be square in its last two dimensions, but has shape {shape}")
    job = Job.checked(
        a, a, semiring=semiring, method=method, model=model, dtype=dtype, out=out, threads=threads
    )
    require_memory(2 * job.a.values.size * job.working.itemsize, f"a power of shape {shape}")
    if exponent < 2:
        job.validate()
        power = job.a.converted(job.working, job.result, job.threads) + 0
        if exponent == 0:
            power[...] = np.where(np.eye(shape[-1], dtype=bool), 0, infinity(job.working, semiring))
        return deliver(job, power, out)
    # Lower powers may exceed an integer type that the last one fits.
    between = replace(job, result=job.result if job.result.kind == "f" else np.dtype(np.int64))
    by_base = [step == "x" for step in f"{exponent:b}"[1:].replace("1", "0x")]
    left = job.a
    for step, times_base in enumerate(by_base, start=1):
        last = step == len(by_base)
        right = job.a if times_base else left
        product = replace(
            job if last else between, a=left, b=right, model=model if right is job.a else None
        )
        power, _ = execute(product, out if last else None, False, progress)
        left = Operand("a", power, None, semiring)
    return power
