"""How a search reports its work, and when it gives up."""

from typing import NamedTuple


class Budget(NamedTuple):
    """A search stops once its updates exceed `credit`, plus `per_tile` for each finished tile.

    An update offers one sum to each lane of a tile.
    """

    credit: float
    per_tile: float


# The band and column of the first tile that is not written, and the updates made.
Outcome = tuple[int, int, int]
