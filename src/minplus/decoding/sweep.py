"""Drive an engine forward through the steps and back again, a block at a time.

A task is a group of short sequences, or one long one. When the history of a whole sequence would
not fit, it is kept for one segment of blocks at a time, and each segment is computed again from a
checkpoint of the scores at its start.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from minplus.decoding import choice
from minplus.decoding.costs import Coding
from minplus.decoding.engine import Block, Engine
from minplus.decoding.trellis import Trellis
from minplus.runtime.lanes import lane_absent
from minplus.runtime.memory import aligned_empty, available_memory, require_memory
from minplus.runtime.progress import progress_bar
from minplus.runtime.sizes import ceil_div, spans
from minplus.runtime.threads import run_tasks


class InvalidScoreError(Exception):
    """An emission is NaN or the opposite infinity, or a sum has overflowed towards it."""


class Sweep:
    """One decoding of all sequences, of which at least one has a step."""

    def __init__(self, trellis: Trellis, coding: Coding, start: np.ndarray, engine: Engine) -> None:
        self.trellis, self.coding, self.start, self.engine = trellis, coding, start, engine
        self.absent = lane_absent(coding.lane)
        self.states = np.empty(trellis.shape[:2], np.int64)
        self.costs = np.empty(len(self.states), coding.lane)

    def run(self, threads: int, progress: bool) -> tuple[np.ndarray, np.ndarray]:
        """The states, and the costs of their paths."""
        engine, (sequences, steps, _) = self.engine, self.trellis.shape
        total, sums = int(self.trellis.lengths.sum()), engine.sums + choice.STEP_SUMS
        rows = max(min(choice.BLOCK_BYTES // (8 * engine.pitch), choice.BLOCK_SUMS // sums), 1)
        threads = min(threads, 1 + total * sums // choice.THREAD_SUMS)
        group = max(min(rows // steps, ceil_div(sequences, threads)), 1)
        groups = spans(sequences, group)
        workers = min(threads, len(groups))
        longest = max(int(self.trellis.lengths.max()) - 1, 1)
        rows = min(rows, longest)
        shape = (group, rows, engine.pitch)
        slots = self._slots(ceil_div(longest, rows), shape, workers)
        tools = [
            (engine.model(threads // workers), aligned_empty((slots, *shape), engine.noted))
            for _ in range(workers)
        ]
        with progress_bar(progress, total, "Decoding") as advance:
            # One task may be a whole long sequence, so the other threads must be told to stop.
            def report(done: float) -> None:
                if failed:
                    raise _AbandonedError
                advance(done)

            def task(index: int, worker: int) -> None:
                try:
                    self._decode(slice(*groups[index]), *tools[worker], report)
                except _AbandonedError:
                    pass
                except BaseException:
                    failed.append(index)
                    raise

            failed: list[int] = []
            try:
                run_tasks(task, len(groups), workers)
            finally:
                failed.append(-1)
        return self.states, self.costs

    def _slots(self, blocks: int, shape: tuple[int, int, int], workers: int) -> int:
        """How many blocks of history each thread keeps."""
        history = workers * math.prod(shape) * self.engine.noted.itemsize
        whole = blocks * history
        if whole <= choice.STORED_BYTES or whole <= choice.STORED_SHARE * available_memory():
            return blocks
        checkpoint = workers * shape[0] * shape[2] * 8
        slots = max(math.isqrt(blocks * checkpoint // history), 1)
        what = f"decoding {self.trellis.shape[1]} steps of {self.trellis.shape[2]} states"
        require_memory(slots * history + ceil_div(blocks, slots) * checkpoint, what)
        return slots

    def _emissions(self, group: slice, first: int, last: int) -> np.ndarray:
        window = self.trellis.window(group, slice(first, last + 1))
        if self.trellis.emissions.mask is None and window.values.dtype == np.float64:
            window = replace(window, mask=None)  # no engine reads padding, so save the copy
        try:
            return self.coding.signed(window)
        except ValueError:
            raise InvalidScoreError from None

    def _decode(
        self, group: slice, model: Any, history: np.ndarray, report: Callable[[float], None]
    ) -> None:
        engine, sign, lengths = self.engine, self.coding.sign, self.trellis.lengths[group]
        states, (slots, _, rows, pitch) = self.states[group], history.shape
        history = history[:, : len(lengths)]  # the last group may be smaller
        # A group of several takes all its padding along, so that its emissions stay contiguous.
        last = max(lengths[0] - 1, 0) if len(lengths) == 1 else states.shape[1] - 1
        blocks = (spans(last, rows) if len(lengths) == 1 else None) or [(0, last)]
        opening = self._emissions(group, *blocks[0])
        scores = aligned_empty((len(lengths), pitch), self.coding.lane)
        scores.fill(self.absent)
        with np.errstate(over="ignore", invalid="ignore"):
            first = np.minimum(self.start + opening[:, 0] * sign, self.absent)
        first[lengths == 0] = 0
        if not first.min() > -self.absent:
            raise InvalidScoreError
        scores[:, engine.places] = first

        def moves(index: int) -> np.ndarray:
            return np.maximum(np.minimum(lengths - 1, blocks[index][1]) - blocks[index][0], 0)

        def forward(index: int) -> int:
            emissions = self._emissions(group, *blocks[index]) if index else opening
            made = moves(index)
            block = Block(emissions, sign, self.absent, made, scores, history[index % slots])
            if not engine.advance(model, block):
                raise InvalidScoreError
            return int(made.sum())

        segments, checkpoints = spans(len(blocks), slots), []
        share = 1 if len(segments) == 1 else 0.5
        for segment in segments:
            checkpoints.append(scores.copy())
            for index in range(*segment):
                report(share * forward(index))
        final = scores[:, engine.places]
        every, winners = np.arange(len(final)), final.argmin(axis=1)
        self.costs[group] = final[every, winners]
        found = (self.costs[group] < self.absent) & (lengths > 0)
        if not found.all() or lengths.min() < states.shape[1]:
            states.fill(-1)
        if not found.any():
            return
        states[every[found], lengths[found] - 1] = winners[found]
        for segment in reversed(segments):
            scores[...] = checkpoints.pop()
            if segment != segments[-1]:
                for index in range(*segment):
                    report(share * forward(index))
            for index in reversed(range(*segment)):
                part = states[:, blocks[index][0] : blocks[index][1] + 1]
                engine.retrace(model, moves(index), history[index % slots], part)


class _AbandonedError(Exception):
    """Another thread has failed."""
