"""The windows of `mode_filter`, and the padded codes in which a method looks them up."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from minplus.runtime.arrays import as_numbers, whole_number
from minplus.runtime.labelled import dimension_names

LANES = 64  # a method may read this many codes from any cell of a window


class Window(NamedTuple):
    """A footprint as steps through the flat codes, from the cell that it surrounds."""

    cells: np.ndarray
    entering: np.ndarray  # the cells that the window of the row above lacks
    leaving: np.ndarray  # as many cells of that window, which this one lacks
    spread: int  # the footprint is these cells, repeated so many times along the row


class Padded(NamedTuple):
    """The codes of one tile, with a margin around them so that no window has a border."""

    codes: np.ndarray  # [plane, row, column]; uint8 or int32, with all bits set where missing
    kinds: int  # all other codes are less
    shape: tuple[int, ...]  # of the tile itself
    origin: int  # the flat position of its first cell
    window: Window
    prefers_center: bool


def as_footprint(size: Any, footprint: Any, labels: Any, shape: tuple[int, ...]) -> np.ndarray:
    """The window as booleans centred on `side // 2`, less the parts that reach no cell."""
    if len(shape) not in (2, 3):
        raise ValueError(
            f"labels must have 2 or 3 axes, but has shape {shape}; for a column, use rolling_mode"
        )
    if footprint is None:
        sides = list(size) if isinstance(size, Iterable) else [size] * len(shape)
        if len(sides) != len(shape):
            raise ValueError(f"size has {len(sides)} sides, but labels has {len(shape)} axes")
        sides = [whole_number("size", side, 1) for side in sides]
        longest = [max(2 * length - 1, 1) for length in shape]
        return np.broadcast_to(True, tuple(map(min, sides, longest)))
    names = dimension_names(labels)
    if names and set(names) == set(dimension_names(footprint)):
        footprint = footprint.transpose(*names)
    flags, mask = as_numbers(footprint, "footprint")
    if flags.ndim != len(shape):
        raise ValueError(f"footprint has {flags.ndim} axes, but labels has {len(shape)}")
    if mask is not None:
        flags = np.where(mask, 0, flags)
    if ((flags != 0) & (flags != 1)).any():
        raise ValueError("footprint must hold only 0 and 1, or booleans: cells have no weights")
    if not flags.any():
        raise ValueError("footprint is empty: none of its cells is set")
    reach = (
        slice(side // 2 - length + 1, side // 2 + length) if side >= 2 * length > 0 else slice(None)
        for side, length in zip(flags.shape, shape, strict=True)
    )
    return flags[tuple(reach)] != 0


def margin_shape(tile: tuple[int, ...], footprint: np.ndarray) -> tuple[int, ...]:
    """The shape of a tile's padded codes."""
    planes, rows, columns = (n + side - 1 for n, side in zip(tile, footprint.shape, strict=True))
    return planes, rows, columns + LANES


def as_window(
    footprint: np.ndarray, shape: tuple[int, ...], may_spread: bool
) -> tuple[int, Window]:
    """The flat position of the first cell within padded codes of this shape, and its window."""
    steps = np.array([shape[1] * shape[2], shape[2], 1])
    origin = int(steps @ (np.array(footprint.shape) // 2))
    spread = footprint.shape[2] if may_spread and (footprint == footprint[..., :1]).all() else 1
    footprint = footprint[..., ::spread]
    change = np.diff(footprint.astype(np.int8), axis=1, prepend=np.int8(0), append=np.int8(0))
    return origin, Window(
        np.argwhere(footprint) @ steps - origin,
        np.argwhere(change < 0) @ steps - origin - steps[1],
        np.argwhere(change > 0) @ steps - origin - steps[1],
        spread,
    )
