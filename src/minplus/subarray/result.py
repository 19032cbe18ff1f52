"""What a search returns."""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Subarray:
    """A box of an array: `a[slices]` selects it, and `sum` is its total.

    Attributes
    ----------
    sum : int or float
        A Python int, exact at any size, for integer input and a float otherwise.
    slices : tuple of slice
        A half-open range for each axis.

    Examples
    --------
    >>> box = Subarray(7, (slice(1, 3), slice(0, 4)))
    >>> box.start, box.stop, box.shape
    ((1, 0), (3, 4), (2, 4))
    """

    sum: int | float
    slices: tuple[slice, ...]

    @property
    def start(self) -> tuple[int, ...]:
        """The first index inside the box on each axis."""
        return tuple(side.start for side in self.slices)

    @property
    def stop(self) -> tuple[int, ...]:
        """The first index past the box on each axis."""
        return tuple(side.stop for side in self.slices)

    @property
    def shape(self) -> tuple[int, ...]:
        """The box's length on each axis."""
        return tuple(side.stop - side.start for side in self.slices)

    def __hash__(self) -> int:  # slices are hashable only from Python 3.12
        return hash((self.sum, self.start, self.stop))


class Box(NamedTuple):
    """Two corners. Boxes compare as the tie rule ranks them."""

    start: tuple[int, ...]
    stop: tuple[int, ...]

    @property
    def slices(self) -> tuple[slice, ...]:
        return tuple(map(slice, self.start, self.stop))
