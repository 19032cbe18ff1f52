"""Products in place, for engines that already hold their data in lanes."""

import numpy as np

from minplus.product import choice
from minplus.product.centring import uniform_offsets
from minplus.product.coding import Coding, Rule
from minplus.product.memo import NO_MEMO
from minplus.product.methods.dense import multiply_dense
from minplus.product.pair import Pair
from minplus.runtime.arrays import read_only
from minplus.runtime.lanes import lane_absent


def _unchanged(lane: np.dtype, lines: int) -> Coding:
    absent = lane_absent(lane)
    return Coding(lane, Rule(absent, absent, False), *uniform_offsets(lines, lane.type(0)))


def relax(c: np.ndarray, a: np.ndarray, b: np.ndarray, *, threads: int) -> None:
    """Set c = min(c, a ⋆ b), unchecked, on 2-D views of one lane type with contiguous rows.

    `c` may be `b`. If it is `a`, later columns may be computed from entries already lowered.
    """
    if c.size and len(b):
        coding = _unchanged(c.dtype, max(*a.shape, b.shape[1]))
        multiply_dense(a, b, coding, c, None, threads, lambda _: None, merge=True)


def may_prune(side: int, lane: np.dtype) -> bool:
    """Whether `relax_pruning` is worth a try on squares of this side."""
    return lane.itemsize >= 4 and choice.repays_probe((side,) * 3, lane, _unchanged(lane, 0))


def relax_pruning(c: np.ndarray, a: np.ndarray, b: np.ndarray, *, threads: int) -> None:
    """As `relax`, but pruned if a sample says that pays. It takes memory for a copy of `b`.

    Lanes have 32 bits or more. An absent integer is just a large number, which never lowers `c`.
    """
    pair = Pair.measured(read_only(a), read_only(b), "min-plus", threads, NO_MEMO)
    arrangement = choice.arrange(pair, NO_MEMO, threads)
    if arrangement is not None and not arrangement.transposed:
        found = choice.estimate(pair, _unchanged(c.dtype, 0), arrangement, False, threads)
        if found.speed_up >= choice.WORTH_PRUNING:
            return arrangement.relax(pair, c, threads)
    relax(c, a, b, threads=threads)
