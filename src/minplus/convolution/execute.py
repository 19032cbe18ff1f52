"""Run a checked convolution exactly: choose its lane, and report a result that does not fit."""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np

from minplus.convolution.coding import Coded, extremes
from minplus.convolution.request import Request
from minplus.convolution.solver import require_room
from minplus.product.operands import Operand, narrowed, overflow_error
from minplus.runtime.arrays import first_position
from minplus.runtime.infinity import has_marker, infinity
from minplus.runtime.lanes import lane_absent, narrowest_lane

_Answer = tuple[np.ndarray, np.ndarray | None]
_INT32, _INT64 = np.dtype(np.int32), np.dtype(np.int64)
_TIER_BITS = 60  # two operands that each span this many bits fit the widest lane


class _Measured(NamedTuple):
    """Valid entries, which of them are absent, and the extremes of the others."""

    values: np.ndarray
    absent: np.ndarray | None
    low: Any
    high: Any

    def coded(self, maximise: bool) -> Coded:
        return Coded(self.values, self.absent, self.high if maximise else self.low, maximise)


def _measure(operand: Operand, request: Request) -> _Measured:
    values, working, threads = operand.values, request.working, request.solver.threads
    if working.kind == "i" and not has_marker(values.dtype) and values.itemsize < working.itemsize:
        values = values.view(np.uint8) if values.dtype == bool else values
        return _Measured(values, operand.mask, *extremes(values, operand.mask, threads))
    values = operand.converted(working, request.result, threads)
    low, high = extremes(values, None, threads)
    if infinity(working, "max-plus") < low and high < infinity(working):
        return _Measured(values, None, low, high)
    operand.validate()
    absent = values == infinity(working, operand.semiring)
    return _Measured(values, absent, *extremes(values, absent, threads))


def _refuse(unfit: np.ndarray, dtype: np.dtype) -> None:
    if unfit.any():
        raise overflow_error(first_position("result", unfit), dtype)


def _floats(request: Request, a: _Measured, kernel: _Measured, witness: bool) -> _Answer:
    lane, maximise, solve = request.working, request.semiring == "max-plus", request.solver.solve
    operands = [Coded(x.values, maximise=maximise) for x in (a, kernel)]
    best, indices = solve(operands[0], operands[1], request.window, lane, witness)
    largest = max(abs(a.low + kernel.low), abs(a.high + kernel.high))
    if largest >= float(np.finfo(lane).max) and np.isinf(best).any():  # absent, or out of range?
        zeros = [Coded(np.broadcast_to(0, x.values.shape), x.absent) for x in (a, kernel)]
        present = solve(zeros[0], zeros[1], request.window, np.dtype(np.uint8))[0] == 0
        _refuse(np.isinf(best) & present, lane)
    return np.subtract(0, best, out=best) if maximise else best, indices


def _tiers(operand: _Measured) -> list[_Measured]:
    """An int64 operand as several that each keep only the entries within one narrower range."""
    tier_of = (operand.values >> _TIER_BITS).astype(np.int8) if operand.values.itemsize == 8 else 0
    present = np.ones(operand.values.shape, bool) if operand.absent is None else ~operand.absent
    tiers = np.unique(np.broadcast_to(tier_of, present.shape)[present])
    hidden = [~present | (tier_of != tier) for tier in tiers]
    return [_Measured(operand.values, mask, *extremes(operand.values, mask, 1)) for mask in hidden]


def _extreme_integers(request: Request, a: _Measured, kernel: _Measured, witness: bool) -> _Answer:
    """Sums that may leave int64, or that span more than a lane: convolve tier by tier.

    Each part's sums are clamped to the two ends of int64, which no valid result equals.
    """
    window, maximise = request.window, request.semiring == "max-plus"
    require_room(window, 48, 12 * (a.values.size + kernel.values.size))
    least, most, sign = -(2**63), 2**63 - 1, -1 if maximise else 1
    values = np.full(window.shape, infinity(_INT64, request.semiring))
    indices, reached = np.full(window.shape, -1), np.zeros(window.shape, bool)
    for parts in itertools.product(_tiers(a), _tiers(kernel)):
        left, right = (part.coded(maximise) for part in parts)
        best, places = request.solver.solve(left, right, window, _INT64, witness)
        anchor, present = left.anchor + right.anchor, best < lane_absent(_INT64)
        best *= sign
        sums = (best.view(np.uint64) + np.uint64(anchor % 2**64)).view(np.int64)
        sums[best < least - anchor], sums[best > most - anchor] = least, most
        wins = sums > values if maximise else sums < values
        if places is not None:
            np.copyto(
                indices, places, where=present & (wins | (sums == values) & (places < indices))
            )
        np.copyto(values, sums, where=present & wins)
        reached |= present
    _refuse(reached & ((values == least) | (values == most)), _INT64)
    return values, indices if witness else None


def _integers(request: Request, a: _Measured, kernel: _Measured, witness: bool) -> _Answer:
    low, high, maximise = a.low + kernel.low, a.high + kernel.high, request.semiring == "max-plus"
    lane = narrowest_lane(high - low)
    holders = [
        dtype
        for dtype in (request.working, _INT64)
        if np.iinfo(dtype).min < low and high < np.iinfo(dtype).max
    ]
    if lane is None or not holders:
        return _extreme_integers(request, a, kernel, witness)
    if witness:  # keys are 64 bits wide, so narrow lanes would only add kernels to compile
        lane = np.promote_types(lane, _INT32)
    left, right = a.coded(maximise), kernel.coded(maximise)
    best, indices = request.solver.solve(left, right, request.window, lane, witness)
    absent = best == lane_absent(lane)
    values = best if lane == holders[0] else np.empty(best.shape, holders[0])
    restore, anchor = (np.subtract, high) if maximise else (np.add, low)
    restore(holders[0].type(anchor), best, out=values, dtype=values.dtype, casting="unsafe")
    if absent.any():
        np.copyto(values, infinity(values.dtype, request.semiring), where=absent)
    return values, indices


def execute(request: Request, witness: bool) -> _Answer:
    """The values in the result's type, and the witnesses if they are wanted."""
    operands, window, working = (request.a, request.kernel), request.window, request.working
    smaller, larger = sorted(operand.values.size for operand in operands)
    copies = (2 * larger + 5 * smaller) * working.itemsize
    require_room(window, working.itemsize + 3 + 8 * witness, copies)
    if smaller == 0 or math.prod(window.shape) == 0:
        request.a.validate()
        request.kernel.validate()
        values = np.full(window.shape, infinity(working, request.semiring))
        indices = np.full(window.shape, -1) if witness else None
    else:
        a, kernel = (_measure(operand, request) for operand in operands)
        values, indices = (_floats if working.kind == "f" else _integers)(
            request, a, kernel, witness
        )
    return narrowed(values, request.result, request.semiring), indices
