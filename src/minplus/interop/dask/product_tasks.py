"""The task graph of a lazy product."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import accumulate
from typing import Any

import numpy as np

from minplus.interop.dask.partial_products import ChunkProduct

Key = tuple[Any, ...]
Index = tuple[int, ...]
Cuts = dict[str, tuple[int, ...]]  # the chunk sizes along each named axis

_STAGE = 16  # chunks of the inner dimension


class ProductTasks:
    """Builds the tasks for arrays "a", "b" and "result", whose `axes` are named in `cuts`."""

    def __init__(
        self,
        name: str,
        steps: ChunkProduct,
        operands: tuple[str, str],
        axes: dict[str, list[str]],
        cuts: Cuts,
    ) -> None:
        self._name, self._steps, self._operands, self._axes = name, steps, operands, axes
        self._starts = {axis: (0, *accumulate(sizes)) for axis, sizes in cuts.items()}
        self._outputs = list(np.ndindex(*(len(cuts[axis]) for axis in axes["result"])))
        self._inner = range(len(cuts["k"]))
        self._tasks: dict[Any, Any] = {}

    def without_reduction(self, model: object) -> dict[Any, Any]:
        """For an inner dimension of one chunk."""
        shared = None if model is None else self._add("model", model)
        for index in self._outputs:
            self._tasks[(self._name, *index)] = (*self._on(self._steps.whole, index, 0), shared)
        return self._tasks

    def with_reduction(self, in_step: bool) -> dict[Any, Any]:
        """Merge each stage of the inner dimension by a tree, and then into a running total.

        One tree would hold a chunk per level; a running total alone is serial, so loaded
        chunks would pile up behind it.

        Left alone, Dask finishes one result chunk at a time, and keeps the operands for the
        others. `in_step` holds the result instead: no chunk starts a stage before all have
        finished the last.
        """
        totals: dict[Index, Key] = {}
        for first in self._inner[::_STAGE]:
            gate = []
            if in_step and len(totals) > 1:
                # Signals, so that the totals need not travel to one worker.
                signals = [self._add("signal", (_signal, total)) for total in totals.values()]
                gate = [self._add("gate", (_signal, *signals))]
            for index in self._outputs:
                parts = [
                    self._add("part", (_after, gate, *self._on(self._steps.part, index, k)))
                    for k in self._inner[first : first + _STAGE]
                ]
                stage = self._merged(parts)
                totals[index] = self._merged([totals[index], stage]) if first else stage
        for index, total in totals.items():
            self._tasks[(self._name, *index)] = (self._on(self._steps.finish, index, 0)[0], total)
        return self._tasks

    def _add(self, kind: str, task: object) -> Key:
        key = (f"{kind}-{self._name}", len(self._tasks))
        self._tasks[key] = task
        return key

    def _on(self, step: Callable[..., Any], index: Index, k: int) -> tuple[Any, Key, Key]:
        """The step, told where its chunks start, and the keys of the chunks of a and b."""
        at = {"broadcast": 0, "k": k, **dict(zip(self._axes["result"], index, strict=True))}
        origins = {
            array: tuple(self._starts[axis][at[axis]] for axis in axes)
            for array, axes in self._axes.items()
        }
        a, b = ([at[axis] for axis in self._axes[array]] for array in "ab")
        return partial(step, origins), (self._operands[0], *a), (self._operands[1], *b)

    def _merged(self, keys: list[Key]) -> Key:
        if not (half := len(keys) // 2):
            return keys[0]
        halves = self._merged(keys[:half]), self._merged(keys[half:])
        return self._add("merge", (self._steps.merge, *halves))


def _signal(*finished: object) -> None:
    """A task that only waits for others."""


def _after(gate: object, step: Callable[..., Any], *arguments: Any) -> Any:
    return step(*arguments)
