"""The arrays that the compiled methods share, and the pieces that their work is cut into."""

import contextlib
import math
from collections import deque
from typing import Any, NamedTuple

import numpy as np

from minplus.convolution.choice import BAND, GAP_BYTES, KEPT_BYTES, TILE
from minplus.convolution.coding import Coded
from minplus.convolution.window import Shape, Window
from minplus.runtime.lanes import lane_absent
from minplus.runtime.memory import aligned_empty
from minplus.runtime.sizes import ceil_div, round_up, spans

Triple = tuple[int, int, int]


class Source(NamedTuple):
    """The larger operand, as planes of rows in one flat array.

    Each row starts with a gap of absent entries as wide as any tile, and one more gap ends the
    array, so a load that starts inside a row never meets another row's entries. The gap counts as
    part of the operand: result[x] is the least `values[p] + kernel[start + x - p]`.
    """

    values: np.ndarray
    shape: Triple
    start: Triple
    absent: Any
    steps: Triple  # among equal sums, the p with the least `steps · p` wins; that is its key


class Piece(NamedTuple):
    """Some columns of some bands. A band is `BAND` rows of the result, counted over all planes."""

    first_band: int
    stop_band: int
    left: int
    right: int


_spare: deque[np.ndarray] = deque(maxlen=1)


def _borrow(nbytes: int) -> np.ndarray:
    """The last job's buffer if it will do: fresh pages cost a small image dearly."""
    with contextlib.suppress(IndexError):
        if len(buffer := _spare.pop()) >= nbytes:
            return buffer
    return aligned_empty(nbytes, np.uint8)


def _axis_order(source: Shape, kernel: Shape) -> list[int]:
    """Tiles lie in the last two axes, so short axes move to the front."""
    order = list(range(len(source)))
    if source[-1] < 4 * BAND or min(source[-2:]) < BAND:
        order.sort(key=lambda axis: min(max(source[axis], kernel[axis]), 4 * BAND))
    return order


class Layout:
    """A convolution in three dimensions, with its larger operand as the source."""

    def __init__(
        self, a: Coded, kernel: Coded, window: Window, lane: np.dtype, witness: bool, threads: int
    ) -> None:
        self._swapped = kernel.values.size > a.values.size
        large, small = (kernel, a) if self._swapped else (a, kernel)
        self._window, self._added = window, (1,) * (3 - len(window.shape))
        order = self._order = _axis_order(*(self._added + x.values.shape for x in (large, small)))

        def arranged(sides: Shape, filler: int = 1) -> Any:
            padded = (filler,) * len(self._added) + sides
            return tuple(int(padded[axis]) for axis in order)

        self.kernel = np.empty(arranged(small.values.shape), lane)
        small.write(self._as_given(self.kernel))
        depth, rows, columns = arranged(large.values.shape)
        self.is_line = depth == rows == 1 and self.kernel.size == self.kernel.shape[2]
        self.best = np.empty(arranged(window.shape), lane)
        self.keys = np.empty(self.best.shape, np.int64) if witness else None

        start, absent = arranged(window.start, 0), lane_absent(lane)
        if self.is_line:  # its tiles must start on whole blocks of the source
            gap = TILE + -start[2] % TILE
            shape = (1, 1, round_up(gap + columns, TILE) + TILE)
        else:
            gap = GAP_BYTES // lane.itemsize
            shape = (depth, round_up(rows, BAND), round_up(gap + columns, BAND))
        nbytes = (math.prod(shape) + gap) * lane.itemsize
        self._buffer = _borrow(nbytes)
        values = self._buffer[:nbytes].view(lane)
        planes = values[:-gap].reshape(shape)
        values[-gap:] = planes[:, rows:] = planes[..., :gap] = planes[..., gap + columns :] = absent
        large.write(self._as_given(planes[:, :rows, gap : gap + columns]), threads)

        sides = a.values.shape
        self._strides = [math.prod(sides[axis + 1 :]) for axis in range(len(sides))]
        steps = arranged(tuple(-step if self._swapped else step for step in self._strides), 0)
        self._gap_key = gap * steps[2]
        self.source = Source(values, shape, (start[0], start[1], start[2] + gap), absent, steps)

    def _as_given(self, array: np.ndarray) -> np.ndarray:
        """A view with the caller's axes."""
        restored = array.transpose([self._order.index(axis) for axis in range(3)])
        return restored[(0,) * len(self._added)]

    @property
    def tiles(self) -> int:
        return self._bands * ceil_div(self.best.shape[2], self.tile_columns)

    @property
    def tile_columns(self) -> int:
        return TILE if self.is_line else BAND

    @property
    def _bands(self) -> int:
        return len(self.best) * ceil_div(self.best.shape[1], BAND)

    def pieces(self, tiles: int) -> list[Piece]:
        """Cut the result into pieces of at most about that many tiles."""
        columns = self.best.shape[2]
        width = round_up(tiles * self.tile_columns, GAP_BYTES)
        bands = spans(self._bands, max(width // columns, 1))
        return [Piece(*band, *part) for band in bands for part in spans(columns, width)]

    def results(self) -> tuple[np.ndarray, np.ndarray | None]:
        """The least sums, and the flat position in `a` of each one's term. This ends the job."""
        if len(self._buffer) <= KEPT_BYTES:
            _spare.append(self._buffer)
        best = np.ascontiguousarray(self._as_given(self.best))
        if self.keys is None:
            return best, None
        indices = np.ascontiguousarray(self._as_given(self.keys))
        indices -= self._gap_key
        if self._swapped:  # a key is then minus the flat position of p, and `a` is read at x - p
            places: Any = np.indices(best.shape, sparse=True)
            for place, start, stride in zip(places, self._window.start, self._strides, strict=True):
                indices += (place + start) * stride
        np.copyto(indices, -1, where=best >= self.source.absent)
        return best, indices
