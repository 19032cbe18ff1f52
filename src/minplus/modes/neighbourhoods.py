"""The windows of `mode_filter`, and the padded codes in which a method looks them up."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from minplus.runtime.arrays import as_numbers, whole_number
from minplus.runtime.labelled import dimension_names
from minplus.runtime.memory import require_memory

LANES = 64  # a method may read this many codes from any cell of a window


class Window(NamedTuple):
    """A footprint as steps through the flat codes, from the cell that it surrounds."""

    cells: np.ndarray
    entering: np.ndarray  # the cells that the window of the row above lacks
    leaving: np.ndarray  # as many cells of that window, which this one lacks


class Padded(NamedTuple):
    """The codes of a volume, with missing ones around them so that no window has a border."""

    codes: np.ndarray  # [plane, row, column]; uint8 if there are few labels, or else int32
    missing: int  # the code with all bits set
    kinds: int  # all other codes are less
    origin: int  # the flat position of the volume's first cell
    window: Window
    prefers_center: bool

    def positions(self, tile: tuple[slice, ...]) -> np.ndarray:
        """The flat positions of a box of the volume's cells."""
        plane, row, column = np.ogrid[tile]
        _, rows, columns = self.codes.shape
        return self.origin + (plane * rows + row) * columns + column

    def corner(self, tile: tuple[slice, ...]) -> int:
        """The flat position of a box's first cell."""
        steps = (side.start * step for side, step in zip(tile, self.codes.strides, strict=True))
        return self.origin + sum(steps) // self.codes.itemsize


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


def pad(codes: np.ndarray, kinds: int, footprint: np.ndarray, prefers_center: bool) -> Padded:
    """Lay out a volume of codes for a footprint with as many axes."""
    before = [side // 2 for side in footprint.shape]
    shape = [length + side - 1 for length, side in zip(codes.shape, footprint.shape, strict=True)]
    shape[2] += LANES
    require_memory(
        math.prod(shape) * codes.itemsize + 32 * footprint.size, "the labels with their margin"
    )
    padded = np.full(shape, ~codes.dtype.type(0))
    padded[tuple(map(slice, before, np.add(before, codes.shape)))] = codes
    steps = np.array(padded.strides) // padded.itemsize
    origin = int(steps @ before)
    change = np.diff(footprint.astype(np.int8), axis=1, prepend=0, append=0)
    window = Window(
        np.argwhere(footprint) @ steps - origin,
        np.argwhere(change < 0) @ steps - origin - steps[1],
        np.argwhere(change > 0) @ steps - origin - steps[1],
    )
    return Padded(padded, int(~codes.dtype.type(0)), kinds, origin, window, prefers_center)
