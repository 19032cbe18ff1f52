"""The rolling ball as a convolution, with the arithmetic of scikit-image.

That computes `min(image[x + j] + drop[j])` in float32 for float32 and float16 images, otherwise in
float64, and casts it to the image's type. A drop is the kernel's height at its centre minus that
at j.
"""

import math
import numbers
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from minplus.convolution.ball_digits import in_integer_lanes
from minplus.convolution.coding import Coded, extremes
from minplus.convolution.solver import Solver, check_dimensions, require_room
from minplus.convolution.window import Shape, Window
from minplus.product.operands import Operand
from minplus.runtime.arrays import first_position, position
from minplus.runtime.labelled import warn_caller
from minplus.runtime.memory import require_memory


def _float_type(image: np.dtype) -> np.dtype:
    return np.dtype(np.float32 if image.kind == "f" and image.itemsize <= 4 else np.float64)


def looks_like_colours(shape: Shape) -> bool:
    return len(shape) == 3 and shape[2] in (3, 4) and min(shape[:2]) > 4


def _ball(radius: float, reach: list[int]) -> np.ndarray:
    """The heights of a ball, up to `reach` from its centre along each axis."""
    require_memory(32 * math.prod(2 * side + 1 for side in reach), f"a ball of radius {radius}")
    squares = reduce(np.add.outer, [np.arange(-side, side + 1.0) ** 2 for side in reach])
    outside = np.sqrt(squares) > radius
    heights = np.sqrt(np.maximum(radius**2 - squares, 0, out=squares), out=squares)
    heights[outside] = np.inf
    return heights


@dataclass(frozen=True)
class Ball:
    """A radius, or else the drops of a kernel, ready to roll under images of one type."""

    radius: float
    drops: np.ndarray | None

    @classmethod
    def checked(cls, image: np.ndarray, radius: Any, kernel: Any) -> "Ball":
        if kernel is None:
            check_dimensions("image", image, None)
            if not isinstance(radius, numbers.Real):
                raise TypeError(
                    f"radius must be a number, not {radius!r}; a kernel goes in kernel="
                )
            if not 0 < float(radius) < 1e15:
                raise ValueError(f"radius must be positive and finite, not {radius}")
            if looks_like_colours(image.shape):
                warn_caller(
                    f"an image of shape {image.shape} is taken as a volume, so its colours mix; "
                    "pass one channel at a time, or a kernel= of shape (h, w, 1)"
                )
            return cls(float(radius), None)
        operand = Operand.of(kernel, "kernel", "min-plus")
        check_dimensions("image", image, operand.values)
        operand.validate()
        if operand.values.size == 0:
            raise ValueError(f"kernel is empty: it has shape {operand.values.shape}")
        floats = _float_type(image.dtype)
        return cls(math.inf, _drops(operand.converted(floats, floats, 1)))

    def reach(self, shape: Shape) -> list[int]:
        """How far the ball extends from its centre within an image, along each axis."""
        if self.drops is not None:
            return [side // 2 for side in self.drops.shape]
        return [min(math.floor(self.radius), max(side - 1, 0)) for side in shape]

    def drops_for(self, image: np.ndarray) -> np.ndarray:
        if self.drops is not None:
            return self.drops
        heights = _ball(self.radius, self.reach(image.shape))
        return _drops(heights.astype(_float_type(image.dtype), copy=False))


def _drops(heights: np.ndarray) -> np.ndarray:
    centre = tuple(side // 2 for side in heights.shape)
    if heights[centre] == np.inf:
        raise ValueError(
            f"{position('kernel', centre)} is absent, but heights are measured from this centre"
        )
    drops = heights[centre] - heights
    drops[heights == np.inf] = np.inf
    return drops


def _cropped(drops: np.ndarray, useful: np.ndarray, whole: Window) -> tuple[np.ndarray, Window]:
    """The box around the useful drops as a convolution's kernel, and the window that it needs."""
    box, start = [], []
    for axis, side in enumerate(drops.shape):
        others = tuple(other for other in range(drops.ndim) if other != axis)
        lines = np.ravel(useful.any(others)).tolist()
        first, last = lines.index(True), side - 1 - lines[::-1].index(True)
        box.append(slice(last, first - 1 if first else None, -1))
        start.append(whole.start[axis] + last - side // 2)
    return np.where(useful, drops, np.inf)[tuple(box)], Window(tuple(start), whole.shape)


def _cast(best: np.ndarray, dtype: np.dtype, hidden: np.ndarray | None) -> np.ndarray:
    """Cast as NumPy does, but refuse what would wrap."""
    if hidden is not None and dtype.kind != "f":
        best[hidden] = 0
    if dtype.kind != "b":
        limits: Any = np.finfo(dtype) if dtype.kind == "f" else np.iinfo(dtype)
        unfit = best < limits.min if dtype.kind == "f" else np.trunc(best) < limits.min
        if dtype.kind != "f":
            unfit |= best >= float(limits.max + 1)
        if unfit.any():
            raise OverflowError(
                f"{first_position('background', unfit)} is {best[unfit][0]}, which does not fit "
                f"in {dtype}; convert the image to float64"
            )
    return best.astype(dtype, copy=False)


def _measure(image: Operand, threads: int) -> tuple[np.ndarray | None, Any, Any]:
    """Which pixels are left out, and the extremes of the others."""
    values, absent = image.values, image.mask
    low, high = extremes(values, absent, threads)
    if math.isnan(low):
        absent = np.isnan(values) if absent is None else absent | np.isnan(values)
        low, high = extremes(values, absent, threads)
    if low == -math.inf:
        Operand(image.name, values, absent, image.semiring).validate()
    return absent, low, high


def background(image: Operand, ball: Ball, solver: Solver, wanted: tuple[slice, ...]) -> np.ndarray:
    """The background of some slices of an image; where the image is masked it means nothing."""
    values, floats = image.values, _float_type(image.values.dtype)
    dtype = values.dtype.newbyteorder("=")
    window = Window((0,) * values.ndim, values.shape).of_block(wanted)
    if values.size == 0:
        return np.empty(window.shape, dtype)
    is_narrow = dtype.kind in "iu" and dtype.itemsize <= 2
    lane_bytes = 2 * dtype.itemsize if is_narrow else floats.itemsize
    require_room(window, lane_bytes + dtype.itemsize, values.size * lane_bytes)
    absent, low, high = _measure(image, solver.threads)
    drops = ball.drops_for(values)
    # A pixel is its own rival at a drop of 0, unless it is NaN.
    with np.errstate(over="ignore", invalid="ignore"):
        has_rival = absent is image.mask and high < math.inf
        useful = floats.type(low) + drops <= high if has_rival else drops < np.inf
    drops, window = _cropped(drops, useful, window)
    if is_narrow:
        result = in_integer_lanes(Coded(values, absent, low), high, drops, window, solver)
        if result is not None:
            return result
    best, _ = solver.solve(Coded(values, absent), Coded(drops), window, floats)
    if dtype == floats and math.isfinite(floats.type(low) + drops.min()):
        return best
    return _cast(best, dtype, None if image.mask is None else image.mask[wanted])


def masked_like(image: Any, result: np.ndarray, wanted: tuple[slice, ...]) -> np.ndarray:
    """The result for some slices of an image, with the image's mask if it is a masked array."""
    if type(image) is np.ndarray or not np.ma.isMaskedArray(image):
        return result
    mask = np.ma.getmaskarray(image)[wanted].copy()
    return np.ma.array(result, mask=mask, fill_value=image.fill_value)
