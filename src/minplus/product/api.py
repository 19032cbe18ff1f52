"""The public products."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import DTypeLike

from minplus.product.execute import deliver, execute
from minplus.product.operands import Operand
from minplus.product.plan import plan_for
from minplus.product.request import Request
from minplus.product.result import Plan, Witnessed
from minplus.runtime.arrays import check_choice, whole_number
from minplus.runtime.infinity import infinity, neutral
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
    """The tropical product: entry (i, j) is the least a[i, k] + b[k, j].

    Shapes follow `numpy.matmul`. An entry is absent if it is masked or equals
    `infinity(dtype, semiring)`; 0 is an ordinary weight. Integer results are exact, and a float
    result is the best of the rounded sums, whatever the method and thread count. Given a Dask
    array, `minplus.matmul` returns a lazy one.

    Parameters
    ----------
    a, b : array_like
        Integers or floats. If both have labels (pandas, xarray), the rows of `b` are paired with
        the columns of `a` by label, and so are the matrices of two stacks.
    semiring : {"min-plus", "max-plus", "max-times", "max-min", "min-max"}
        What is taken over k, and how two entries combine. Max-times takes finite entries from 0
        up, and 0 is absent. Max-min and min-max take both infinities.
    method : {"auto", "dense", "pruned", "subcubic"}
        "dense" adds up every sum. "pruned" skips those that bounds rule out. "auto" picks between
        the two (see `explain`). "subcubic" is the paper's algorithm, for whole numbers;
        `minplus.subcubic.counted` gives its work. Only min-plus and max-plus can be "pruned" or
        "subcubic".
    model : BlockModel, optional
        A model of `b`, which saves preparing it again in each product.
    dtype : data-type, optional
        The type to compute in; by default NumPy's promotion, at least int32 or float32.
    out : ndarray, optional
        An array of the result's shape to write to. It is untouched if an argument is refused.
    threads : int, optional
        By default MINPLUS_THREADS, or else every usable core.
    progress : bool
        Show a bar on standard error.

    Returns
    -------
    ndarray
        The product; a scalar for two vectors.

    Raises
    ------
    ValueError
        For an entry that the semiring does not take, such as NaN or the opposite infinity, or
        for shapes or labels that do not match.
    TypeError
        For complex numbers or text.
    OverflowError
        If an entry of the result does not fit its type.
    MemoryError
        At once, if the result cannot fit in memory.

    Notes
    -----
    An n × m by m × p product takes O(n·m·p) time. Pruning structured data leaves a few times the
    cost of reading it.

    Examples
    --------
    >>> from math import inf
    >>> matmul([[0, 3], [2, inf]], [[5, 9], [1, 4]]).tolist()
    [[4.0, 7.0], [7.0, 11.0]]
    """
    request = Request.checked(
        a, b, semiring=semiring, method=method, model=model, dtype=dtype, out=out, threads=threads
    )
    values, _ = execute(request, out, False, progress)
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
    """`matmul`, with the lowest k that wins each entry. Arguments and errors are the same.

    Returns
    -------
    Witnessed
        The product as `values`, and the winning k as `indices`.

    Notes
    -----
    Takes up to twice the time of `matmul`, and 8 more bytes for each entry of the result.

    Examples
    --------
    >>> best = matmul_witness([[0, 3], [np.inf, np.inf]], [[5, 2], [1, 4]])
    >>> best.values.tolist(), best.indices.tolist()
    ([[4.0, 2.0], [inf, inf]], [[1, 0], [-1, -1]])
    """
    request = Request.checked(
        a, b, semiring=semiring, method=method, model=model, dtype=dtype, out=out, threads=threads
    )
    values, indices = execute(request, out, True, progress)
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

    The keywords and the errors are those of `matmul`.

    Parameters
    ----------
    a : array_like
        A square matrix, or a stack of them.
    exponent : int
        At least 0. Power 0 is the identity, absent but for its diagonal: 0 where entries
        are added, 1 in max-times, and the opposite infinity in max-min and min-max.

    Returns
    -------
    ndarray
        The power, in the shape of `a`.

    Notes
    -----
    Takes at most 2·log2(exponent) products.

    Examples
    --------
    >>> matrix_power([[0, 1, 9], [9, 0, 1], [9, 9, 0]], 2).tolist()
    [[0, 1, 2], [9, 0, 1], [9, 9, 0]]
    """
    exponent = whole_number("exponent", exponent, 0)
    shape = Operand.of(a, "a", semiring).values.shape
    if len(shape) < 2 or shape[-1] != shape[-2]:
        raise ValueError(f"a must be square in its last two dimensions, but has shape {shape}")
    request = Request.checked(
        a, a, semiring=semiring, method=method, model=model, dtype=dtype, out=out, threads=threads
    )
    require_memory(
        2 * request.a.values.size * request.working.itemsize, f"a power of shape {shape}"
    )
    if exponent < 2:
        request.validate()
        power = request.a.converted(request.working, request.result, request.threads) + 0
        if exponent == 0:
            diagonal = np.arange(shape[-1])
            power[...] = infinity(request.working, semiring)
            power[..., request.b_orders.get(-2, diagonal), diagonal] = neutral(
                power.dtype, semiring
            )
        return deliver(request, power, out)
    # Lower powers may exceed an integer type that the last one fits.
    between = replace(
        request, result=request.result if request.result.kind == "f" else np.dtype(np.int64)
    )
    by_base = [step == "x" for step in f"{exponent:b}"[1:].replace("1", "0x")]
    left = request.a
    for step, times_base in enumerate(by_base, start=1):
        last = step == len(by_base)
        right = request.a if times_base else left
        product = replace(
            request if last else between,
            a=left,
            b=right,
            model=request.model if right is request.a else None,
        )
        power, _ = execute(product, out if last else None, False, progress)
        left = Operand("a", power, None, semiring)
    return power


def explain(
    a: Any,
    b: Any,
    *,
    semiring: str = "min-plus",
    method: str = "auto",
    model: "BlockModel | None" = None,
    dtype: DTypeLike | None = None,
    witness: bool = False,
    threads: int | None = None,
) -> Plan:
    """Say how `matmul` would multiply these, without doing it. Other arguments are the same.

    Parameters
    ----------
    method : {"auto", "dense", "pruned"}
        The method that `matmul` would be given.
    witness : bool
        Describe `matmul_witness` instead.

    Returns
    -------
    Plan
        The method, the reason for it and the structure found. Print it to read them.

    Notes
    -----
    Costs a few passes over the operands and a sample of the result.

    Examples
    --------
    >>> plan = explain(np.arange(10_000).reshape(100, 100) % 7, np.zeros((100, 100), int))
    >>> plan.method, plan.lane
    ('dense', 'uint8')
    """
    check_choice("method", method, ("auto", "dense", "pruned"))
    request = Request.checked(
        a, b, semiring=semiring, method=method, model=model, dtype=dtype, out=None, threads=threads
    )
    return plan_for(request, witness)
