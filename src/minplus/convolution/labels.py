"""Line up a labelled kernel (pandas, xarray) with a labelled array."""

from typing import Any

import numpy as np

from minplus.runtime.labelled import axis_labels, dimension_names

_ADVICE = "or pass .to_numpy() to convolve by position"
_TOLERANCE = 1e-3  # of a step: coordinates are often stored in float32


def _spacing(labels: Any, what: str) -> Any:
    """The step between labels that are numbers or times; None for other labels."""
    if labels is None or len(labels) < 2 or not hasattr(labels, "dtype"):
        return None
    if labels.dtype.kind not in "iufmM":
        return None
    if labels.dtype.kind in "iuf":
        labels = labels.astype(np.float64)
    step = (labels[-1] - labels[0]) / (len(labels) - 1)
    if not (abs(labels[1:] - labels[:-1] - step) < abs(step) * _TOLERANCE).all():
        raise ValueError(f"{what} are not evenly spaced; reindex them onto a grid, {_ADVICE}")
    return step


def paired_kernel(array: Any, name: str, kernel: Any) -> Any:
    """The kernel with its dimensions in the array's order.

    Positions add up in a convolution, so labels need not match, but their steps must.
    """
    wanted, given = dimension_names(array), dimension_names(kernel)
    if wanted and given and len(wanted) == len(given):
        if set(wanted) != set(given):
            raise ValueError(
                f"{name} has dimensions {wanted}, but kernel has {given}; rename them, {_ADVICE}"
            )
        kernel = kernel.transpose(*wanted)
    axes = getattr(array, "ndim", 0)
    for axis in range(axes if getattr(kernel, "ndim", 0) == axes else 0):
        labels = axis_labels(array, axis), axis_labels(kernel, axis)
        if labels[0] is None or labels[1] is None:
            continue
        step = _spacing(labels[0], f"the labels along axis {axis} of {name}")
        other = _spacing(labels[1], f"the labels along axis {axis} of kernel")
        if step is None or other is None or isinstance(step, float) != isinstance(other, float):
            continue
        if abs(step - other) > abs(step) * _TOLERANCE:
            raise ValueError(
                f"along axis {axis}, the labels of {name} step by {step}, but those of kernel by "
                f"{other}; resample one, {_ADVICE}"
            )
    return kernel
