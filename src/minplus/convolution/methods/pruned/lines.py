"""Pruned convolution in one dimension.

Long sequences rise, fall and bend, so a block's minimum says little about it. Instead each block
gets a sloping line that lies below its entries, and a tile of 64 results a line that lies above
them. The kernel's blocks form a tree, which each tile searches from the most promising child down.
The lines are kept in float64, moved outward by more than any rounding could move them in.
"""

from typing import NamedTuple

import numpy as np

from minplus.convolution.choice import NODE_UPDATES, TILE
from minplus.convolution.methods.layout import Layout, Piece, Source
from minplus.convolution.methods.pruned.budget import Budget, Outcome
from minplus.convolution.methods.tiles import WORDS, relax_line, store_row
from minplus.runtime import vector as vec
from minplus.runtime.jit import inline, kernel
from minplus.runtime.sizes import ceil_div, round_up

_FAN = 8  # children of a block; a block of level l has TILE << 3 * l entries
_BITS = 1 << np.arange(_FAN)
_STEP = TILE // 2  # entries that are fitted at once
_ROUNDING = 2.0**-48  # of a line's magnitude: 32 roundings of float64
_STEEPEST = 1e270  # a line that is any steeper might overflow, and is laid flat


class Tree(NamedTuple):
    """`lines[0]` holds the height of each line at its first entry, and `lines[1]` its slope.

    With blocks of s entries at some level, the kernel's block j has line `blocks[level] + j`. The
    source's entries from (m - 1)·s to (m + 1)·s have line `windows[level] - m`, so the lines that
    one tile pairs up lie side by side. A line with no entries is infinitely high.
    """

    lines: np.ndarray
    blocks: np.ndarray
    windows: np.ndarray
    slack: tuple[float, float]  # a sum matters if below best + slack[0]·|best| + slack[1]


@inline
def _lowest(
    values: np.ndarray, span: tuple, slope: float, absent: float, real: np.ndarray
) -> float:
    """The greatest height at `span[0]` of a line with that slope below the span's entries."""
    low, places = vec.splat(real, np.inf, _STEP), vec.positions(real, _STEP)
    for first in range(max(span[0], 0), min(span[1], values.size), _STEP):
        entries = vec.load(values, first, _STEP)
        rise = vec.multiply(vec.add(places, first - span[0]), slope)
        heights = vec.subtract(vec.convert(entries, real), rise)
        low = vec.minimum(low, vec.select(vec.less(entries, absent), heights, np.inf))
    return vec.least(low)


@inline
def _tame(slope: float) -> float:
    return slope if abs(slope) < _STEEPEST else 0.0


@kernel
def _fit(
    values: np.ndarray, absent: float, spans: tuple, count: int, slots: tuple, lines: np.ndarray
) -> None:
    """Fit `count` lines. `spans` is (first entry, stride, length); `slots` is (first, stride)."""
    length, half = spans[2], spans[2] // 2
    for index in range(count):
        first = spans[0] + index * spans[1]
        before = _lowest(values, (first, first + half), 0.0, absent, lines)
        after = _lowest(values, (first + half, first + length), 0.0, absent, lines)
        slope = _tame((after - before) / half)
        height = _lowest(values, (first, first + length), slope, absent, lines)
        # A tilt pays only if it lifts one end far more than it lowers the other; not so on noise.
        if min(before, after) > height + slope * half - abs(slope) * half / 2:
            height, slope = min(before, after), 0.0
        if height < np.inf:
            height -= _ROUNDING * abs(height) + _ROUNDING * abs(slope) * length
        lines[0, slots[0] + index * slots[1]] = height
        lines[1, slots[0] + index * slots[1]] = slope


@inline
def _ceiling(best: vec.Vector, absent: float, tree: Tree, spare: np.ndarray) -> tuple[float, float]:
    """Both ends of a line above which no sum matters to a tile."""
    worst = vec.greatest(best)
    if worst >= absent:
        return np.inf, np.inf
    heights = vec.convert(best, spare)
    vec.store(spare, 0, heights)
    rise = _tame(spare[TILE - 1] - spare[0])
    tilt = vec.multiply(vec.positions(spare, TILE), rise / (TILE - 1))
    height = vec.greatest(vec.subtract(heights, tilt))
    if worst < height + rise / 2:
        height, rise = np.float64(worst), 0.0
    height += tree.slack[0] * abs(height) + tree.slack[0] * abs(rise) + tree.slack[1]
    return height, height + rise


@inline
def _floors(tree: Tree, level: int, parent: int, origin: int) -> tuple[vec.Vector, vec.Vector]:
    """For each child of a block, both ends of a line below its sums for the tile at `origin`."""
    shift, lines = 6 + 3 * level, tree.lines
    size, slopes = 1 << shift, lines.shape[1]
    block = tree.blocks[level] + parent * _FAN
    window = tree.windows[level] - (origin >> shift) + parent * _FAN
    slope = vec.load(lines, slopes + window, _FAN)
    turn = vec.minimum(vec.subtract(vec.load(lines, slopes + block, _FAN), slope), 0.0)
    rise = vec.add(vec.multiply(slope, size + (origin & (size - 1))), vec.multiply(turn, size - 1))
    first = vec.add(vec.add(vec.load(lines, block, _FAN), vec.load(lines, window, _FAN)), rise)
    return first, vec.add(first, vec.multiply(slope, TILE - 1))


@kernel
def _search(
    source: Source,
    taps: np.ndarray,
    tree: Tree,
    piece: Piece,
    budget: Budget,
    scratch: tuple[np.ndarray, np.ndarray],
    best: np.ndarray,
    keys: np.ndarray | None,
) -> Outcome:
    """Write the tiles of a piece in order, until the budget is spent.

    `taps` is the kernel in whole blocks. `scratch` holds, for each level, a bit for each child of
    the current block that is not yet searched, and room for one tile in float64.
    """
    waiting, spare = scratch
    top, everyone = len(tree.blocks) - 1, (1 << _FAN) - 1
    lane_keys = vec.multiply(vec.positions(WORDS, TILE), source.steps[2])
    credit, updates = budget.credit, 0
    for left in range(piece.left, piece.right, TILE):
        if updates > credit:
            return piece.first_band, left, updates
        origin = source.start[2] + left
        tile = vec.splat(best, source.absent, TILE), lane_keys
        ceiling, level, parent = (np.inf, np.inf), top, 0
        waiting[top] = everyone
        while level <= top:
            first, last = _floors(tree, level, parent, origin)
            below = vec.either(vec.less(first, ceiling[0]), vec.less(last, ceiling[1]))
            hopeful = vec.bits(below) & waiting[level]
            credit -= NODE_UPDATES
            if not hopeful:
                level, parent = level + 1, parent // _FAN
                continue
            chosen = vec.differs(vec.both(vec.load(_BITS, 0, _FAN), hopeful), 0)
            promise = vec.select(chosen, vec.add(first, last), np.inf)
            child = vec.lowest_bit(vec.bits(vec.equal(promise, vec.least(promise))) & hopeful)
            child = child if child < _FAN else vec.lowest_bit(hopeful)
            waiting[level] = hopeful & ~(1 << child)
            child += parent * _FAN
            if level:
                level, parent = level - 1, child
                waiting[level] = everyone
            else:
                before = tile[0]
                block = child * TILE, (child + 1) * TILE
                tile = relax_line(tile, source, taps, origin, block, keys)
                updates += TILE
                if vec.bits(vec.less(tile[0], before)):
                    ceiling = _ceiling(tile[0], source.absent, tree, spare)
        credit += budget.per_tile
        store_row(tile, piece.right - left, lane_keys, left, best, keys)
    return piece.stop_band, piece.left, updates


def _slack(operands: tuple[np.ndarray, np.ndarray], witness: bool) -> tuple[float, float]:
    lane = operands[0].dtype
    if witness:  # a sum that only ties, or that rounds to a tie, may have a lower key
        return (2.0**-22 if lane == np.float32 else _ROUNDING), 1e-300
    is_whole = lane.kind != "f" or all(np.array_equal(x, np.floor(x)) for x in operands)
    return _ROUNDING, -0.5 if is_whole else 1e-300


def _tree(source: Source, taps: np.ndarray, witness: bool) -> Tree:
    values, sizes = source.values[: source.shape[2]], [TILE]
    while sizes[-1] * _FAN < taps.size:
        sizes.append(sizes[-1] * _FAN)
    blocks, windows, count = [], [], 0
    for size in sizes:  # a child's window lies at most 2 * _FAN beyond either end
        blocks.append(count)
        count += round_up(ceil_div(taps.size, size), _FAN) + ceil_div(values.size, size) + 4 * _FAN
        windows.append(count - 2 * _FAN)
    lines = np.zeros((2, count))
    lines[0] = np.inf
    for size, block, window in zip(sizes, blocks, windows, strict=True):
        _fit(taps, source.absent, (0, size, size), ceil_div(taps.size, size), (block, 1), lines)
        spans = -size, size, 2 * size
        _fit(values, source.absent, spans, ceil_div(values.size, size) + 1, (window, -1), lines)
    return Tree(lines, np.array(blocks), np.array(windows), _slack((values, taps), witness))


class LineSearch:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._taps = np.full(round_up(layout.kernel.size, TILE), layout.source.absent)
        self._taps[: layout.kernel.size] = layout.kernel.ravel()
        self._tree = _tree(layout.source, self._taps, layout.keys is not None)

    def run(self, piece: Piece, budget: Budget) -> Outcome:
        layout, tree = self._layout, self._tree
        scratch = np.empty_like(tree.blocks), np.empty(TILE)
        return _search(
            layout.source, self._taps, tree, piece, budget, scratch, layout.best, layout.keys
        )
