"""The public convolutions."""

from typing import Any

from numpy.typing import DTypeLike

from minplus.convolution.ball import Ball, background, masked_like
from minplus.convolution.execute import execute
from minplus.convolution.labels import paired_kernel
from minplus.convolution.request import Request
from minplus.convolution.solver import Solver
from minplus.product.operands import Operand
from minplus.product.result import Witnessed


def convolve(
    a: Any,
    kernel: Any,
    *,
    semiring: str = "min-plus",
    mode: str = "full",
    method: str = "auto",
    dtype: DTypeLike | None = None,
    threads: int | None = None,
    progress: bool = False,
) -> Any:
    """The tropical convolution: entry x is the least (or greatest) `a[y] + kernel[x - y]`.

    An entry is absent if it is masked or equals `infinity(dtype, semiring)`, and so is whatever
    lies outside an operand. Integer results are exact, and a float result is the best of the
    rounded sums, whatever the method and thread count.

    Parameters
    ----------
    a, kernel : array_like
        Integers or floats, with the same number of dimensions, from 1 to 3. Either may be the
        larger. If one is a Dask array, `minplus.convolve` returns a lazy one.
    semiring : {"min-plus", "max-plus"}
        Whether the least or the greatest sum wins.
    mode : {"full", "same", "valid"}
        The part of the result to return, as in `scipy.signal.convolve`.
    method : {"auto", "dense", "pruned"}
        "dense" adds up every sum. "pruned" skips those that bounds rule out. "auto" prunes
        wherever that is quicker.
    dtype : dtype, optional
        The type to compute in; by default NumPy's promotion, at least int32 or float32.
    threads : int, optional
        By default `MINPLUS_THREADS`, or else every usable core.
    progress : bool
        Show a bar on standard error.

    Returns
    -------
    numpy.ndarray
        The best sums, with `infinity(dtype, semiring)` where there is none.

    Raises
    ------
    ValueError
        For NaN, the opposite infinity, or dimensions or labels that do not match.
    TypeError
        For complex numbers or text.
    OverflowError
        If an entry of the result does not fit its type.
    MemoryError
        At once, if the job cannot fit in memory.

    Notes
    -----
    At worst the time is proportional to the product of the operands' sizes. On images, terrain and
    long sequences, pruning leaves a small share of that.

    Examples
    --------
    >>> convolve([0, 4, 5], [0, 1, 7]).tolist()
    [0, 1, 5, 6, 12]
    >>> convolve([3, 0, 3, 3, 3], [1, 0, 1], mode="same").tolist()
    [1, 0, 1, 3, 3]
    """
    solver = Solver.checked(method, threads, progress)
    return execute(Request.checked(a, kernel, semiring, mode, dtype, solver), False)[0]


def convolve_witness(
    a: Any,
    kernel: Any,
    *,
    semiring: str = "min-plus",
    mode: str = "full",
    method: str = "auto",
    dtype: DTypeLike | None = None,
    threads: int | None = None,
    progress: bool = False,
) -> Witnessed:
    """`convolve`, with the entry of `a` that wins each result. It takes the same arguments.

    Returns
    -------
    Witnessed
        The `values`, and in `indices` the lowest flat position in `a` (in C order) that gives
        each, or -1 where the result is absent.

    Notes
    -----
    Sums that only tie cannot be skipped, so data with many ties costs more than in `convolve`.

    Examples
    --------
    >>> values, indices = convolve_witness([0, 4, 5], [0, 1, 7])
    >>> values.tolist(), indices.tolist()
    ([0, 1, 5, 6, 12], [0, 0, 1, 2, 2])
    """
    solver = Solver.checked(method, threads, progress)
    return Witnessed(*execute(Request.checked(a, kernel, semiring, mode, dtype, solver), True))


def rolling_ball(
    image: Any,
    radius: float = 100,
    *,
    kernel: Any = None,
    method: str = "auto",
    threads: int | None = None,
    progress: bool = False,
) -> Any:
    """The background of an image: the height of the top of a ball pushed up under each pixel.

    The result equals that of `skimage.restoration.rolling_ball`. As there, the background is the
    dark part of the image, and the ball's height is in the units of its values.

    Parameters
    ----------
    image : array_like
        Integers or floats in 1 to 3 dimensions. Masked and NaN pixels are left out. Given a Dask
        array, `minplus.rolling_ball` returns a lazy one.
    radius : float
        The ball's radius in pixels. It should exceed the size of the objects in the image.
    kernel : array_like, optional
        The heights of another shape to use instead, with `inf` outside it, such as those of
        `skimage.restoration.ellipsoid_kernel`. Its centre is at `shape // 2`.
    method, threads, progress
        As in `convolve`.

    Returns
    -------
    numpy.ndarray
        The background, in the image's shape and type. A masked image gives a result with the same
        mask. A NaN pixel gets the background of the pixels around it, or `inf` if there are none.

    Raises
    ------
    ValueError
        For a radius that is not positive, a pixel of `-inf`, or a kernel that has NaN, other
        dimensions or no centre.
    OverflowError
        If a kernel that is higher than its centre takes the background out of the image's type.
    MemoryError
        At once, if the job cannot fit in memory.

    Notes
    -----
    On real images the time grows with the number of pixels, and only slowly with the radius.

    Examples
    --------
    >>> rolling_ball([10, 11, 12, 90, 14, 15, 16], radius=3).tolist()
    [10, 10, 10, 11, 12, 14, 14]
    """
    solver = Solver.checked(method, threads, progress)
    pixels = Operand.of(image, "image", "min-plus")
    ball = Ball.checked(pixels.values, radius, paired_kernel(image, "image", kernel))
    whole = tuple(slice(0, side) for side in pixels.values.shape)
    return masked_like(image, background(pixels, ball, solver, whole), whole)
