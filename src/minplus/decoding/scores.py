"""Turn scores into costs, decode, and turn the costs of the paths back into scores."""

from importlib import import_module

import numpy as np

from minplus.decoding import choice
from minplus.decoding.costs import Coding, Moves, Reachability, extremes
from minplus.decoding.engine import Engine
from minplus.decoding.sweep import InvalidScoreError, Sweep
from minplus.decoding.trellis import Trellis
from minplus.runtime.infinity import infinity, opposite_infinity
from minplus.runtime.lanes import lane_absent
from minplus.runtime.memory import require_memory
from minplus.runtime.sizes import spans

Paths = tuple[np.ndarray, np.ndarray]
_INT64, _FLOAT64 = np.dtype(np.int64), np.dtype(np.float64)


def decode(trellis: Trellis, method: str, threads: int, progress: bool) -> Paths:
    """The states (b, steps) and the scores (b,)."""
    operands = (trellis.start, trellis.transitions, trellis.emissions)
    lane = _FLOAT64 if any(operand.values.dtype.kind == "f" for operand in operands) else _INT64
    semiring, lengths = trellis.start.semiring, trellis.lengths
    maximise, marker = semiring == "max-plus", infinity(lane, semiring)
    sequences, steps, count = trellis.shape
    require_memory(8 * sequences * (steps + 4), f"a result of shape {(sequences, steps)}")
    if count == 0 or not lengths.any():
        return np.full((sequences, steps), -1, _INT64), np.where(lengths, marker, 0)

    def best_paths(codings: list[Coding]) -> Paths:
        engine = _engine(trellis, codings[1], method, threads)
        start = codings[0].signed(trellis.start) * codings[0].sign
        try:
            return Sweep(trellis, codings[2], start, engine).run(threads, progress)
        except InvalidScoreError:
            pass
        trellis.validate_emissions()
        raise OverflowError(f"the score of a path does not fit in {lane}; scale the scores down")

    ranges = _ranges(trellis) if lane == _INT64 else None
    origins = [ends[maximise] for ends in ranges] if ranges else [0, 0, 0]
    if origins[2] == opposite_infinity(lane, semiring):  # as an origin it would pass for a score
        trellis.validate_emissions()
    codings = [Coding(lane, maximise, origin) for origin in origins]
    states, costs = best_paths(codings)
    stuck = costs == lane_absent(lane)
    if stuck.any() and _may_saturate(ranges or _ranges(trellis), steps, lane):
        _, detours = best_paths([Reachability(lane, maximise)] * 3)
        if (stuck & (detours == 0)).any():
            raise _overflow(trellis, stuck & (detours == 0), lane)
    if lane == _FLOAT64:
        return states, costs * codings[0].sign + 0.0
    return states, np.where(stuck, marker, _integer_scores(trellis, costs, stuck, origins))


def _engine(trellis: Trellis, coding: Coding, method: str, threads: int) -> Engine:
    states, steps = trellis.shape[2], int(trellis.lengths.sum())
    moves = Moves(states, coding.signed(trellis.transitions), coding.sign, trellis.ends)
    name = choice.engine_name(method, states, steps, len(moves.values) if moves.ends else None)
    return import_module(f"minplus.decoding.methods.{name}").prepare(moves, steps, threads)


def _ranges(trellis: Trellis) -> list[tuple]:
    """The least and greatest possible entries of the start, the transitions and the emissions."""
    sequences, steps, states = trellis.shape
    rows = max(choice.BLOCK_BYTES // (8 * states), 1)
    seen = [
        end
        for group in spans(sequences, max(rows // steps, 1))
        for block in spans(steps, rows)
        for end in extremes(trellis.window(slice(*group), slice(*block)))
    ]
    found = [extremes(trellis.start), extremes(trellis.transitions), seen]
    return [(min(ends, default=0), max(ends, default=0)) for ends in found]


def _may_saturate(ranges: list[tuple], steps: int, lane: np.dtype) -> bool:
    """Whether a possible path could cost so much that it looks absent."""
    if lane == _INT64:
        return steps * sum(high - low for low, high in ranges) >= int(lane_absent(lane))
    return 2 * steps * sum(max(-low, high) for low, high in ranges) >= float(np.finfo(lane).max)


def _integer_scores(
    trellis: Trellis, costs: np.ndarray, stuck: np.ndarray, origins: list[int]
) -> np.ndarray:
    start, move, emission = origins
    is_safe = trellis.shape[1] * sum(map(abs, origins)) < 2**62
    lengths, costs = (
        array if is_safe else array.astype(object) for array in (trellis.lengths, costs)
    )
    ideal = start + (lengths - 1) * move + lengths * emission
    scores = ideal - costs if trellis.start.semiring == "max-plus" else ideal + costs
    scores[stuck | (trellis.lengths == 0)] = 0
    unfit = (scores <= np.iinfo(_INT64).min) | (scores >= np.iinfo(_INT64).max)
    if unfit.any():
        raise _overflow(trellis, unfit, _INT64)
    return scores.astype(_INT64)


def _overflow(trellis: Trellis, flags: np.ndarray, lane: np.dtype) -> OverflowError:
    whose = f"sequence {flags.argmax()}" if trellis.is_batch else "the best path"
    advice = "pass floats for a rounded result" if lane == _INT64 else "scale the scores down"
    return OverflowError(f"the score of {whose} is too large to add up in {lane}; {advice}")
