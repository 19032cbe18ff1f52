"""The kernels that walk a strip of the result, tile by tile."""

from collections.abc import Callable

import numpy as np

from minplus.product.methods.pruned.blocks import line, set_line, side_of
from minplus.product.methods.pruned.by_groups import search_by_groups
from minplus.product.methods.pruned.by_rows import search_by_rows
from minplus.product.methods.pruned.state import Factors, Limits, Panels, Scratch, Strip, Witnesses
from minplus.runtime import vector as vec
from minplus.runtime.jit import kernel


def _strip_search(search_tile: Callable[..., None]) -> Callable[..., None]:
    @kernel
    def search_strip(
        left: Strip,
        right: Panels,
        limits: Limits,
        scratch: Scratch,
        best: np.ndarray,
        witnesses: Witnesses | None,
    ) -> None:
        """Write left ⋆ right to `best`, and its witnesses to their strip, in whole tiles.

        An entry with no sum under `limits.unreached` is that, and its witness is -1. Every other
        is exact whatever the tables hold, as long as their bounds are true. With witnesses, the
        margin must be positive, so that no tie is pruned.
        """
        side, tile = side_of(best), scratch.tile
        bands = (left.rows + side - 1) // side
        for panel in range(len(right.tables)):
            for step in range(bands):
                band = bands - 1 - step if panel % 2 else step  # turning back finds it in the cache
                for row in range(side):
                    set_line(tile, row, vec.splat(tile, limits.unreached, side))
                    if witnesses is not None:
                        vec.store(witnesses.tile, row * side, vec.splat(witnesses.tile, -1, side))
                factors = Factors(
                    left.blocks[band],
                    left.tables[band],
                    right.blocks[:, panel],
                    right.tables[panel],
                    right.floors[panel],
                    min(left.rows - band * side, side),
                )
                search_tile(factors, limits, scratch, witnesses)
                for row in range(side):
                    at = (band * side + row) * best.shape[1] + panel * side
                    vec.store(best, at, line(tile, row))
                    if witnesses is not None:
                        winners = vec.load(witnesses.tile, row * side, side)
                        vec.store(witnesses.strip, at, vec.convert(winners, witnesses.strip))

    return search_strip


SEARCHES = {"groups": _strip_search(search_by_groups), "rows": _strip_search(search_by_rows)}
