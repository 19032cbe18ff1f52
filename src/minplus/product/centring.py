"""Choose the narrowest exact lane, by taking offsets out of the rows, the columns and k."""

import numpy as np

from minplus.product import choice
from minplus.product.coding import Coding, Offsets, Rule
from minplus.product.extremes import measure
from minplus.product.pair import Pair
from minplus.runtime.host import VECTOR_BITS
from minplus.runtime.infinity import SEMIRINGS, infinity
from minplus.runtime.lanes import lane_absent

_SAMPLED_ROWS = 24
_SAMPLED_ENTRIES = 16


def _sampled_potential(a: np.ndarray, marker: np.generic) -> np.ndarray:
    """A's pattern along k, from a few rows; each fills what those before it left absent."""
    potential, known = np.zeros_like(a[0]), np.zeros(a.shape[1], bool)
    for row in a[:: max(len(a) // _SAMPLED_ROWS, 1)]:
        present = row != marker
        shared = np.flatnonzero(known & present)[:1]
        level = row[shared] - potential[shared] if len(shared) else 0
        np.subtract(row, level, out=potential, where=present & ~known)
        known |= present
        if known.all():
            break
    return potential


def _sampled_spread(lines: np.ndarray, shift: np.ndarray, marker: np.generic) -> float:
    """The largest difference within a row of lines + shift, judged from a few entries."""
    rows, columns = (slice(None, None, size // _SAMPLED_ENTRIES | 1) for size in lines.shape)
    entries = lines[rows, columns]
    shifted = np.where(entries == marker, np.nan, entries + shift[columns])
    return float(np.fmax.reduce(np.fmax.reduce(shifted, 1) - np.fmin.reduce(shifted, 1), initial=0))


def _bytes(lane: np.dtype | None) -> int:
    return 16 if lane is None else lane.itemsize


def has_quick_bits(lane: np.dtype) -> bool:
    """Whether these are floats, and integers of their width have a minimum in one instruction."""
    return lane.kind == "f" and (lane.itemsize == 4 or VECTOR_BITS == 512)


def choose_coding(pair: Pair, threads: int) -> Coding | None:
    """The coding with the narrowest lane, or None for integers too far apart for any."""
    if pair.semiring in SEMIRINGS:
        return _sum_coding(pair, threads)
    return _times_coding(pair) if pair.semiring == "max-times" else _bottleneck_coding(pair)


def _sum_coding(pair: Pair, threads: int) -> Coding | None:
    a, b, left, right = pair.a, pair.b, pair.left, pair.right
    marker = infinity(a.dtype, pair.semiring)
    potential = np.zeros(len(b), a.dtype)
    lane = choice.lane_for(left.spread + right.spread, a.dtype) if pair.is_integral else None
    if pair.is_integral and _bytes(lane) > 1 and min(len(a), b.shape[1]) >= choice.POTENTIAL_SIDE:
        trial = _sampled_potential(a, marker)
        estimate = _sampled_spread(a, -trial, marker) + _sampled_spread(b.T, trial, marker)
        if _bytes(choice.lane_for(estimate, a.dtype)) < _bytes(lane) and _can_shift(pair, trial):
            shifted_left = measure(a, pair.semiring, threads, right=False, shift=-trial)
            shifted_right = measure(b, pair.semiring, threads, right=True, shift=trial)
            narrower = choice.lane_for(shifted_left.spread + shifted_right.spread, a.dtype)
            if _bytes(narrower) < _bytes(lane):
                lane, left, right, potential = narrower, shifted_left, shifted_right, trial
    if lane is not None:
        rows, columns = left.anchors(pair.maximise), right.anchors(pair.maximise)
    elif a.dtype.kind == "f":
        lane, rows, columns = a.dtype, np.zeros(len(a), a.dtype), np.zeros(b.shape[1], a.dtype)
    else:
        return None
    offsets = Offsets(rows, potential), Offsets(0 - potential, columns), Offsets(rows, columns)
    rule = Rule(marker, lane_absent(lane), pair.maximise)
    return Coding(lane, rule, *offsets, compare_bits=has_quick_bits(lane) and pair.is_one_signed)


def uniform_offsets(lines: int, offset: np.generic) -> tuple[Offsets, Offsets, Offsets]:
    """One offset for every entry of all three matrices, none of which has more lines than that."""
    return (Offsets(np.full(lines, offset), np.zeros(lines, offset.dtype)),) * 3


def _times_coding(pair: Pair) -> Coding:
    """Entries stay as they are: 0 absorbs, and no entry is the infinity that the rule names."""
    lane = dtype = pair.a.dtype
    if dtype.kind == "i" and max(pair.left.magnitude, 1) * max(pair.right.magnitude, 1) < 2**31 - 1:
        lane = np.dtype(np.int32)
    offsets = uniform_offsets(max(pair.sides), dtype.type(0))
    rule = Rule(infinity(dtype), infinity(lane), False)
    return Coding(lane, rule, *offsets, "max-times", compare_bits=has_quick_bits(lane))


def _bottleneck_coding(pair: Pair) -> Coding:
    """Any map that keeps the order will do, if it is the same for both operands."""
    dtype, lines, ends = pair.a.dtype, max(pair.sides), (*pair.left.overall, *pair.right.overall)
    marker = infinity(dtype, pair.semiring)
    lane = choice.lane_for(max(ends) - min(ends), dtype) if pair.is_integral else None
    if lane is not None and lane.itemsize < dtype.itemsize:
        offsets = uniform_offsets(lines, dtype.type((max if pair.maximise else min)(ends) + 0))
        return Coding(lane, Rule(marker, lane_absent(lane), pair.maximise), *offsets, "min-max")
    as_bits = has_quick_bits(dtype)
    lane = np.dtype(f"i{dtype.itemsize}") if as_bits else dtype
    if as_bits:
        marker = infinity(dtype).view(lane) * (-1 if pair.maximise else 1)
    # Counting down from -1 maps the integers onto themselves.
    offsets = uniform_offsets(lines, lane.type(-1 if pair.maximise and lane.kind == "i" else 0))
    rule = Rule(lane.type(marker), infinity(lane), pair.maximise)
    return Coding(lane, rule, *offsets, "min-max", as_bits=as_bits)


def _can_shift(pair: Pair, potential: np.ndarray) -> bool:
    """Whether every entry plus or minus the potential, and every sum of offsets, is exact."""
    dtype = potential.dtype
    limit = 2 ** (np.finfo(dtype).nmant + 1) if dtype.kind == "f" else np.iinfo(dtype).max
    largest = max(-potential.min().item(), potential.max().item())
    return pair.left.magnitude + pair.right.magnitude + 2 * largest < limit
