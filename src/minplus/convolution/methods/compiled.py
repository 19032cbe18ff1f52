"""Share a convolution out among threads, and each piece between the pruned and dense methods."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from minplus.convolution.choice import RISKED_SHARE, Costs
from minplus.convolution.methods.dense import Dense
from minplus.convolution.methods.layout import Layout
from minplus.convolution.methods.pruned.budget import Budget
from minplus.runtime.threads import run_tasks


def _search_of(layout: Layout, threads: int) -> Any:
    if layout.is_line:
        from minplus.convolution.methods.pruned.lines import LineSearch

        return LineSearch(layout)
    from minplus.convolution.methods.pruned.planes import PlaneSearch

    return PlaneSearch(layout, threads)


def fill(layout: Layout, method: str, threads: int, advance: Callable[[float], None]) -> int:
    """Write the layout's result, and return the number of updates that searches made.

    Under "auto", a search that falls behind the dense method hands it the rest of its piece.
    """
    taps = int(np.count_nonzero(layout.kernel < layout.source.absent))
    costs = Costs(layout.kernel.size if layout.is_line else taps, layout.best.dtype, layout.is_line)
    searching = method == "pruned" or (method == "auto" and costs.is_worth_searching)
    tiles = costs.tiles_per_task(layout.tiles, threads, searching)
    pieces, counts = layout.pieces(tiles), []
    search = _search_of(layout, threads) if searching else None
    allowed = costs.updates_per_tile if method == "auto" else math.inf
    budget = Budget(RISKED_SHARE * allowed * min(tiles, layout.tiles), allowed)
    dense = functools.cache(lambda: Dense(layout))

    def run(index: int, _: int) -> None:
        piece = pieces[index]
        band, column = piece.first_band, piece.left
        if search is not None:
            band, column, updates = search.run(piece, budget)
            counts.append(updates)
        if column > piece.left:
            dense().run(piece._replace(first_band=band, stop_band=band + 1, left=column))
            band += 1
        if band < piece.stop_band:
            dense().run(piece._replace(first_band=band))
        advance(1 / len(pieces))

    run_tasks(run, len(pieces), threads)
    return sum(counts)
