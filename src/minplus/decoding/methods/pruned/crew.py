"""Take the steps of a block on one thread, or on several that share out the panels of each.

Each member has its own share of the panels, which so stays in its cache, and then helps with the
others' shares. A panel is claimed before it is relaxed, so the crew needs no particular member: one
may join late, and one that waits too long for a step to end simply leaves. Whoever ends the step
goes on. A busy machine therefore costs little spinning, and there can be no deadlock.
"""

from typing import NamedTuple

import numpy as np

from minplus.decoding import choice
from minplus.decoding.engine import Block
from minplus.decoding.methods.emission import emit
from minplus.decoding.methods.pruned.model import LANES, PANEL, Model, Scratch
from minplus.decoding.methods.pruned.search import begin_step, relax
from minplus.runtime import vector as vec
from minplus.runtime.counters import add_to_counter, claim, read_counter
from minplus.runtime.jit import inline, kernel
from minplus.runtime.threads import run_tasks

_SPACING = 16  # counters stand two cache lines apart


class Crew(NamedTuple):
    """The model, and scratch space for each member."""

    model: Model
    members: list[Scratch]


@inline
def _wait(counters: np.ndarray, due: int, patience: int) -> bool:
    for _ in range(patience + 1):  # noqa: SIM110 - Numba has no `any` of a generator
        if read_counter(counters, 0) >= due:
            return True
    return False


@kernel
def _work(
    model: Model, scratch: Scratch, block: Block, counters: np.ndarray, member: int, patience: int
) -> bool:
    """One member's part. `block.history[:, 0]` must hold the scores, and `counters` zeros.

    Counter 0 counts the panels finished, and counter s + 1 those claimed from share s.
    """
    emissions, _, _, moves, scores, history = block
    panels, members, taken = len(model.order) // PANEL, len(counters) - 1, 0
    for sequence in range(len(moves)):
        for move in range(moves[sequence]):
            before, finished = history[sequence, move], 0
            after = history[sequence, move + 1] if move + 1 < moves[sequence] else scores[sequence]
            step = (sequence * emissions.shape[1] + move + 1) * emissions.shape[2]
            leader = begin_step(model, scratch, before)
            for turn in range(members):
                share = (member + turn) % members
                first, stop = share * panels // members, (share + 1) * panels // members
                counter, base = (share + 1) * _SPACING, taken * (stop - first)
                for _ in range(first, stop):  # a claim fails only because another succeeded
                    ahead = read_counter(counters, counter) - base
                    if ahead >= stop - first:
                        break
                    if not claim(counters, counter, base + ahead):
                        continue
                    # To and fro: a step starts with the rows that the last one left in the cache.
                    panel = stop - 1 - ahead if move & 1 else first + ahead
                    for line in range(panel * PANEL, (panel + 1) * PANEL, LANES):
                        vec.prefetch(emissions, step + emissions.shape[2] + line)
                        vec.prefetch(after, line)  # or the next claim would wait for this store
                    best = relax(model, scratch, panel, leader)
                    states = vec.load(model.order, panel * PANEL, PANEL)
                    if not emit(
                        block, after, panel * PANEL, best, vec.gather(emissions, step, states)
                    ):
                        return False
                    finished += 1
            add_to_counter(counters, 0, finished)
            taken += 1
            if not _wait(counters, taken * panels, patience):
                return True
    return True


def advance(crew: Crew, block: Block) -> bool:
    block.history[:, 0] = block.scores
    size = len(crew.members)
    counters, valid = np.zeros((size + 1, _SPACING), np.int64), []
    patience = choice.PATIENCE * len(crew.model.order)

    def work(member: int, _: int) -> None:
        valid.append(_work(crew.model, crew.members[member], block, counters, member, patience))

    run_tasks(work, size, size)
    return all(valid)
