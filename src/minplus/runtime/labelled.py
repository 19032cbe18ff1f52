"""Pair an axis of one labelled argument (pandas, xarray, polars) with an axis of another."""

import os
import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np

_PACKAGE = f"{Path(__file__).parents[1]}{os.sep}"


def warn_caller(message: str) -> None:
    """A warning that points at the first line outside this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def dimension_names(value: Any) -> tuple[Any, ...]:
    """The names of an xarray's dimensions; empty for anything else."""
    return value.dims if hasattr(value, "indexes") else ()


def axis_labels(value: Any, axis: int) -> Any:
    """The labels along an axis, as a pandas Index or a list; None if it has none."""
    if isinstance(value, np.ndarray | list):
        return None
    if names := dimension_names(value):
        return value.indexes.get(names[axis])
    if hasattr(value, "iloc"):
        return value.axes[axis]
    return value.columns if hasattr(value, "get_columns") and axis in (1, -1) else None


def _counts_from_zero(labels: Any) -> bool:
    """Whether these are the positions that pandas puts where no labels were given."""
    return labels.dtype.kind in "iu" and np.array_equal(labels, np.arange(len(labels)))


def matching_order(wanted: Any, given: Any, names: tuple[str, str]) -> np.ndarray | None:
    """Where in `given` each of the `wanted` labels stands; None if they pair up in order.

    Both come from `axis_labels`, for axes of one length, and `names` words the two for a message.
    Labels that only partly agree, or that repeat in another order, raise ValueError. Labels with
    nothing in common pair up in order, with a warning unless one side is just 0, 1, 2, ...

    >>> matching_order(["x", "y"], ["y", "x"], ("the columns of a", "the rows of b")).tolist()
    [1, 0]
    """
    if wanted is None or given is None or wanted is given:
        return None
    import pandas as pd

    wanted, given = (x if isinstance(x, pd.Index) else pd.Index(x) for x in (wanted, given))
    if wanted.equals(given):
        return None
    is_unlabelled = _counts_from_zero(wanted) or _counts_from_zero(given)
    if not wanted.to_flat_index().isin(given.to_flat_index()).any():
        # A table read from text has numbers down its side, and their spellings along its top.
        wanted, given = (pd.Index([str(label) for label in x]) for x in (wanted, given))
        if wanted.equals(given):
            return None
    both = f"{names[0]} and {names[1]}"
    advice = "relabel one, or pass .to_numpy() to pair them by position"
    shared = wanted.to_flat_index().isin(given.to_flat_index())
    if not shared.any() or (is_unlabelled and not shared.all()):
        if shared.any() or not is_unlabelled:
            warn_caller(f"{both} have different labels, so they pair up in order; {advice}")
        return None
    if not shared.all():
        label = wanted[~shared].tolist()[0]
        raise ValueError(f"{label!r} is among {names[0]}, but not among {names[1]}; {advice}")
    for labels, name in zip((wanted, given), names, strict=True):
        if not labels.is_unique:
            label = labels[labels.duplicated()].tolist()[0]
            raise ValueError(f"{label!r} repeats in {name}, so {both} cannot be paired; {advice}")
    return given.get_indexer(wanted)


def paired_order(
    first: Any, first_axis: int, second: Any, second_axis: int, names: tuple[str, str]
) -> np.ndarray | None:
    """The order to `take` along `second_axis` so that it lines up with `first_axis`, or None."""
    return matching_order(axis_labels(first, first_axis), axis_labels(second, second_axis), names)
