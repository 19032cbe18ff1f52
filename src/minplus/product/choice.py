"""Every cost estimate and threshold of the product, and how `auto` chooses by them.

A *unit* is the time in which the dense kernel adds and compares one byte of lanes. The command
above each group of constants prints the table that they were set by.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from minplus.runtime.infinity import SEMIRINGS
from minplus.runtime.lanes import lane_absent, narrowest_lane
from minplus.runtime.memory import available_memory
from minplus.runtime.sizes import ceil_div

if TYPE_CHECKING:
    from minplus.product.coding import Coding
    from minplus.product.memo import Memo
    from minplus.product.methods.pruned.arrangement import Arrangement
    from minplus.product.pair import Pair
    from minplus.product.request import Request
    from minplus.structure.ordering import Ordering

# python -m benchmarks product small thin
SMALL_COST = 400_000  # sums of NumPy's; up to here it keeps up with a call of a kernel
_SMALL_LOOP_COST = 40  # sums of NumPy's, for each time that it starts its inner loop
STACK_SUMS = 2**22, 2**25  # sums in a matrix, without and with witnesses, up to which `stacks` wins
DIRECT_SUMS = 2**18  # sums in a matrix; up to here, packing costs more than it saves
THIN_SIDE = 4  # rows or columns; likewise
NUMPY_COPY_ENTRIES = 2**18  # entries; below this NumPy transposes as quickly as a kernel

# python -m benchmarks product lanes
POTENTIAL_SIDE = 192  # rows and columns; with fewer, measuring again costs more than lanes save
THREAD_BYTES = 2**26  # units; with fewer, waking a thread costs more than it saves
SLAB_BYTES = 2**24  # bytes of B packed at a time
SLAB_COLUMNS = (512, 4096)  # enough to repay packing A again; few enough to keep C in cache
STRIP_ROWS = 96  # rows of A packed at a time

# python -m benchmarks pruned overhead
PROBE_SHARE = 0.08  # the most of the dense cost that a fruitless look for structure may take
_GLANCE_COST = 0.7e8, 1.5e4  # units to find that the rows are unlike: fixed, and per line
_PROBE_COST = 2e8, 5e4, 1e3  # units: fixed; per line ordered; per entry of a sampled band
_BANDS = 2  # tiles; the sample is this high and wide
THREADED_ORDER_LINES = 6000  # rows, k and columns; with fewer, threads slow ordering and sampling

# python -m benchmarks pruned workloads
WORTH_PRUNING = 1.15  # the estimated speed-up that covers the error of the estimate
_SMOOTHER = 2  # the ratio of roughness at which A counts as smoother than B
_ALIKE = 0.5  # lines look alike if their blocks leave less than this share of their variance
# In dense sums of a block's row: a block tested, a row tested, a row relaxed, and a row's sum.
_SEARCH_COSTS = {"groups": np.array([45, 6, 2, 1.2]), "rows": np.array([80, 7, 6, 1.5])}
_WITNESS_COSTS = 1.5, 1.6  # the time with witnesses over that without: dense, and of the search
_MOVE_COST = 35  # units per byte packed, bounded or unpacked, beyond what dense packing takes
_STRIP_BANDS = {"groups": 8, "rows": 4}  # the most bands of A that share what a task fetches of B
_BAND_BYTES = 2**23  # bytes of B that repay one more such band


@dataclass(frozen=True)
class Estimate:
    """What a sample of tiles says of the pruned engine."""

    share: float
    speed_up: float


@dataclass(frozen=True)
class Choice:
    """Pruned if there is an arrangement; else dense in the coding's lanes, or unpacked without."""

    coding: Coding | None
    arrangement: Arrangement | None
    reason: str


def is_small(request: Request) -> bool:
    """Whether to multiply in NumPy."""
    rows, depth, columns = request.sides
    loops = math.prod(request.batch) * rows * min(depth, columns)
    cost = loops * (max(depth, columns) + _SMALL_LOOP_COST)
    return request.method == "auto" and cost <= SMALL_COST


def suits_stacks(request: Request, witness: bool) -> bool:
    """Whether the matrices fill a register tile, yet are too small for packing to pay."""
    rows, depth, columns = request.sides
    absorbs = request.working.kind == "f" or request.semiring not in SEMIRINGS
    is_modest = min(rows, columns) > THIN_SIDE and rows * depth * columns <= STACK_SUMS[witness]
    return request.method in ("auto", "dense") and absorbs and is_modest


def is_direct(request: Request) -> bool:
    """Whether the shape is too thin or too small for packing to pay."""
    rows, depth, columns = request.sides
    thin = min(rows, columns) <= THIN_SIDE or rows + columns <= 8 * THIN_SIDE
    return request.method in ("auto", "dense") and (thin or rows * depth * columns <= DIRECT_SUMS)


def lane_for(spread: float, dtype: np.dtype) -> np.dtype | None:
    """The narrowest integer lane for sums of up to `spread`, if it can beat the type itself."""
    lane = narrowest_lane(spread)
    if dtype.kind == "f":
        return lane if lane is not None and lane.itemsize < dtype.itemsize else None
    return np.dtype(np.uint32) if 2**30 - 1 <= spread < 2**31 - 1 else lane


def _sum_cost(lane: np.dtype, compare_bits: bool = False) -> int:
    """Float and 64-bit minima run at half the rate of the others."""
    return lane.itemsize * (
        2 if (lane.kind == "f" and not compare_bits) or lane.itemsize == 8 else 1
    )


def _dense_cost(sides: tuple[int, int, int], coding: Coding | None) -> float:
    per_sum = 64 if coding is None else _sum_cost(coding.lane, coding.compare_bits)
    return math.prod(sides) * per_sum


def _is_affordable(serial: float, sums: float, dense: float) -> bool:
    from minplus.runtime.host import VECTOR_BITS

    return (
        serial * max(VECTOR_BITS // 256, 1) + sums <= PROBE_SHARE * dense
    )  # wide vectors speed only sums


def repays_probe(sides: tuple[int, int, int], lane: np.dtype, coding: Coding | None) -> bool:
    """Whether ordering and sampling cost little beside the dense product.

    `lane` is the widest that the search could run in.
    """
    (fixed, per_line, per_entry), depth = _PROBE_COST, sides[1]
    tiles = 2 * _BANDS**2 * 64**2 * depth * _sum_cost(lane)
    serial = fixed + per_line * sum(sides) + per_entry * _BANDS * 64 * depth
    return _is_affordable(serial, tiles, _dense_cost(sides, coding))


def _repays_glance(sides: tuple[int, int, int], coding: Coding | None) -> bool:
    """Likewise for a look that goes on only if the rows are alike, when it nearly always pays."""
    fixed, per_line = _GLANCE_COST
    return _is_affordable(fixed + per_line * sum(sides), 0, _dense_cost(sides, coding))


def strip_bands(search: str, right_bytes: int) -> int:
    return min(ceil_div(right_bytes, _BAND_BYTES), _STRIP_BANDS[search])


def search_for(rows: Ordering, columns: Ordering, trusted: bool) -> tuple[str, bool]:
    """The pruned search that suits these rows of A and columns of B, and whether to transpose."""
    a_is_smoother = _SMOOTHER * rows.roughness < columns.roughness
    if trusted and (columns if a_is_smoother else rows).variance_left < _ALIKE:
        return "groups", False
    return "rows", a_is_smoother


def arrange(pair: Pair, memo: Memo, threads: int, only_groups: bool = False) -> Arrangement | None:
    """None if the pruned engine cannot serve: in another semiring, or for huge integers."""
    from minplus.product.methods.pruned.arrangement import Arrangement
    from minplus.product.methods.pruned.search_type import SearchType

    lanes = SearchType.of(pair)
    return None if lanes is None else Arrangement.of(pair, lanes, memo, threads, only_groups)


def estimate(
    pair: Pair,
    coding: Coding | None,
    arrangement: Arrangement,
    witness: bool,
    threads: int,
    bands: int = _BANDS,
) -> Estimate:
    dense, lanes = _dense_cost(pair.sides, coding), arrangement.lanes
    work = arrangement.sample(pair, bands, threads)
    rows, depth, columns = pair.sides
    search = (
        float(np.sum(work * _SEARCH_COSTS[arrangement.search]))
        * lanes.side
        * _sum_cost(lanes.dtype)
    )
    moved = (rows * depth + depth * columns + rows * columns) * (4 if arrangement.transposed else 1)
    dense_factor, search_factor = _WITNESS_COSTS if witness else (1, 1)
    pruned = search * search_factor + moved * pair.a.itemsize * _MOVE_COST
    width = min(lanes.side, rows if arrangement.transposed else columns)
    share = work[-1] * width / (rows * depth * columns)
    return Estimate(min(float(share), 1.0), dense * dense_factor / pruned)


def dense_coding(request: Request, pair: Pair) -> Coding | None:
    from minplus.product.centring import choose_coding

    unsafe = pair.may_overflow and pair.a.dtype.kind == "i"
    return None if unsafe else choose_coding(pair, request.threads)


def choose(request: Request, pair: Pair, witness: bool) -> Choice:
    """The engine for one pair of matrices, under any method but "subcubic"."""
    if request.method == "pruned":
        arrangement = arrange(pair, request.memo, request.threads)
        if arrangement is None:
            raise OverflowError(
                "method='pruned' needs sums that fit in int64 and lie within 2**62 of each other; "
                "method='dense' takes any"
            )
        return Choice(None, arrangement, "it was asked for")
    coding = dense_coding(request, pair)
    if request.method == "dense":
        return Choice(coding, None, "it was asked for")
    if pair.semiring not in SEMIRINGS:
        return Choice(coding, None, f"no other method serves {pair.semiring}")
    spread = pair.left.spread + pair.right.spread
    is_narrow = pair.is_integral and spread < int(lane_absent(np.int32))
    thorough = repays_probe(pair.sides, np.dtype(np.int32) if is_narrow else pair.a.dtype, coding)
    if not thorough and not _repays_glance(pair.sides, coding):
        return Choice(coding, None, "the product is too small to repay looking for structure")
    arrangement = arrange(pair, request.memo, request.threads, only_groups=not thorough)
    if arrangement is None:
        reason = "the integers are too large for bounds"
        return Choice(coding, None, reason if thorough else "a glance found no structure to use")
    speed_up = estimate(pair, coding, arrangement, witness, request.threads).speed_up
    reason = f"a sample of tiles puts pruning at {speed_up:.2g}x the speed of dense"
    if speed_up < WORTH_PRUNING:
        return Choice(coding, None, reason)
    result_bytes = len(pair.a) * pair.b.shape[1] * (pair.a.itemsize + 8 * witness)
    if arrangement.extra_bytes(pair, witness) + result_bytes > available_memory():
        return Choice(coding, None, f"{reason}, but its tables would not fit in memory")
    return Choice(coding, arrangement, reason)
