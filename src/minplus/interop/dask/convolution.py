"""Lazy convolutions and backgrounds of Dask arrays."""

from functools import partial
from typing import Any

import dask.array as da
import numpy as np
from numpy.typing import DTypeLike

from minplus.convolution.ball import Ball, background, masked_like
from minplus.convolution.execute import execute
from minplus.convolution.request import Request
from minplus.convolution.solver import Solver
from minplus.convolution.window import Window
from minplus.interop.dask.checks import check_lazy
from minplus.interop.dask.overlap import map_with_halo
from minplus.product.operands import Operand


def _solver(method: str, threads: int | None, progress: bool) -> Solver:
    """One thread for each task by default, since Dask runs the tasks side by side."""
    if progress:
        raise TypeError("a lazy result has no progress=; compute it under Dask's progress bar")
    return Solver.checked(method, 1 if threads is None else threads, False)


def _stand_in(operand: Any, name: str) -> Any:
    """What the checks see of an operand: a Dask array's shape and type, but not its entries."""
    if not isinstance(operand, da.Array):
        return operand
    check_lazy(operand, name)
    return np.broadcast_to(np.zeros((), operand.dtype), operand.shape)


def _lazy(value: Any, operand: Operand) -> da.Array:
    if isinstance(value, da.Array):
        return value
    values = (
        operand.values if operand.mask is None else np.ma.array(operand.values, mask=operand.mask)
    )
    return da.from_array(values, "auto" if values.size else -1, name=False, asarray=False)


def _convolve_block(
    names: tuple[str, str],
    semiring: str,
    result: np.dtype,
    solver: Solver,
    block: Any,
    wanted: tuple[slice, ...],
    whole: Any,
) -> np.ndarray:
    left, right = Operand.of(block, names[0], semiring), Operand.of(whole, names[1], semiring)
    window = Window.of_mode("same", block.shape, whole.shape).of_block(wanted)
    return execute(Request(left, right, window, result, solver), False)[0]


def convolve(
    a: Any,
    kernel: Any,
    *,
    semiring: str,
    mode: str,
    method: str,
    dtype: DTypeLike | None,
    threads: int | None,
    progress: bool,
) -> da.Array:
    """`minplus.convolve` for operands of which at least one is a Dask array.

    The larger is cut into chunks, and each task gets the whole of the smaller. Arguments are
    checked now, and entries when the result is computed.
    """
    solver = _solver(method, threads, progress)
    stand_ins = _stand_in(a, "a"), _stand_in(kernel, "kernel")
    request = Request.checked(*stand_ins, semiring, mode, dtype, solver)
    arrays = {"a": _lazy(a, request.a), "kernel": _lazy(kernel, request.kernel)}
    names = ("a", "kernel") if arrays["a"].size >= arrays["kernel"].size else ("kernel", "a")
    large, small = (arrays[name] for name in names)
    if not small.size:
        return da.from_array(execute(request, False)[0], -1)
    same, wanted = Window.of_mode("same", large.shape, small.shape), request.window
    margins = [
        (centre - start, start + count - centre - side)
        for centre, side, start, count in zip(*same, *wanted, strict=True)
    ]
    halo = [
        taps // 2 if taps <= side else side
        for taps, side in zip(small.shape, same.shape, strict=True)
    ]
    # Where the result lies inside a chunk's halo, it cannot be cut as the operand is.
    uncut = {axis: -1 for axis, ends in enumerate(margins) if min(ends) < -halo[axis]}
    function = partial(_convolve_block, names, semiring, request.result, solver)
    meta = np.empty((0,) * large.ndim, request.result)
    return map_with_halo(function, large.rechunk(uncut), halo, meta, small, margins=margins)


def _background_block(ball: Ball, solver: Solver, block: Any, wanted: tuple[slice, ...]) -> Any:
    image = Operand.of(block, "image", "min-plus")
    return masked_like(block, background(image, ball, solver, wanted), wanted)


def rolling_ball(
    image: Any, radius: float, *, kernel: Any, method: str, threads: int | None, progress: bool
) -> da.Array:
    """`minplus.rolling_ball` for a Dask array. A lazy kernel is computed now, to be checked."""
    solver = _solver(method, threads, progress)
    pixels = Operand.of(_stand_in(image, "image"), "image", "min-plus")
    kernel = kernel.compute() if isinstance(kernel, da.Array) else kernel
    ball, image = Ball.checked(pixels.values, radius, kernel), _lazy(image, pixels)
    meta = da.utils.meta_from_array(image, dtype=image.dtype.newbyteorder("="))
    function = partial(_background_block, ball, solver)
    return map_with_halo(function, image, ball.reach(image.shape), meta)
