"""Modes of windows that only move forward, at a constant cost for each row that enters or leaves.

Each pair (f, x), where value x has at least f copies in the column, gets one slot: high counts
first, and small values first among equal counts. A slot's bit is set while the window holds at
least f copies of x. So a row flips one bit, and the first set bit is the mode. Each word of bits
has a summary bit in the layer above it, which finds the first one in at most six steps.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from minplus.modes.choice import LEAST_WINDOWS_PER_THREAD, WINDOWS_PER_CALL
from minplus.modes.keys import NO_MODE, key_of
from minplus.modes.occurrences import list_offsets
from minplus.runtime import vector as vec
from minplus.runtime.jit import inline, kernel
from minplus.runtime.sizes import ceil_div
from minplus.runtime.threads import run_tasks


class _Slots(NamedTuple):
    """What all threads read."""

    of_pair: np.ndarray  # the slot of the pair (f, x), at firsts[x] + f - 1
    keys: np.ndarray  # of each slot, falling; one more at the end answers for an empty window
    layers: np.ndarray  # where each layer of words starts, and where the last one ends


class _Window(NamedTuple):
    """What one thread keeps between calls."""

    bounds: np.ndarray  # the rows that it holds: start and stop
    next_pair: np.ndarray  # for value x, firsts[x] plus its copies in those rows
    words: np.ndarray  # a bit for each slot, then the layers of summaries


def sweep_modes(
    codes: np.ndarray,
    kinds: int,
    starts: np.ndarray,
    stops: np.ndarray,
    threads: int,
    advance: Callable[[float], None],
    *,
    windows_per_call: int = WINDOWS_PER_CALL,
    least_per_thread: int = LEAST_WINDOWS_PER_THREAD,
) -> np.ndarray:
    """Return the key of each window's mode. Neither `starts` nor `stops` may decrease."""
    firsts = list_offsets(codes, kinds)
    table = _assign_slots(firsts)
    keys = np.empty(len(starts), np.int64)
    lanes = max(1, min(threads, len(keys) // least_per_thread))
    cuts = [lane * len(keys) // lanes for lane in range(lanes + 1)]
    states = [
        _Window(np.zeros(2, np.int64), firsts.copy(), np.zeros(table.layers[-1], np.int64))
        for _ in range(lanes)
    ]

    # Each lane sweeps its own stretch, and all return to Python between rounds for Ctrl-C.
    for done in range(0, len(keys) // lanes + 1, windows_per_call):

        def task(lane: int, _: int, done: int = done) -> None:
            begin = cuts[lane] + done
            part = slice(begin, min(begin + windows_per_call, cuts[lane + 1]))
            _slide(codes, starts[part], stops[part], table, states[lane], keys[part])
            advance(len(keys[part]))

        run_tasks(task, lanes, threads)
    return keys


def _assign_slots(firsts: np.ndarray) -> _Slots:
    slots = np.empty(firsts[-1], np.int32)
    slot_keys = np.empty(len(slots) + 1, np.int64)
    slot_keys[-1] = NO_MODE
    most_copies = np.diff(firsts).max(initial=0)
    _fill_slots(firsts, np.zeros(most_copies + 1, np.int32), slots, slot_keys)
    return _Slots(slots, slot_keys, _layer_offsets(len(slot_keys)))


def _layer_offsets(bits: int) -> np.ndarray:
    """Return where each layer of words starts, from the finest to a single word, and the end."""
    offsets = [0]
    while len(offsets) == 1 or bits > 1:
        bits = ceil_div(bits, 64)
        offsets.append(offsets[-1] + bits)
    return np.array(offsets, np.int64)


@kernel
def _fill_slots(
    firsts: np.ndarray, next_slot: np.ndarray, slots: np.ndarray, slot_keys: np.ndarray
) -> None:
    for code in range(len(firsts) - 1):
        next_slot[firsts[code + 1] - firsts[code]] += 1
    values_reaching = taken = 0
    for copies in range(len(next_slot) - 1, 0, -1):
        values_reaching += next_slot[copies]
        next_slot[copies] = taken
        taken += values_reaching
    for code in range(len(firsts) - 1):
        own = slots[firsts[code] : firsts[code + 1]]
        for copy in range(len(own)):
            slot = np.uint32(next_slot[copy + 1])
            next_slot[copy + 1] += 1
            own[copy] = slot
            slot_keys[slot] = key_of(copy + 1, code)


@inline
def _set_bit(words: np.ndarray, layers: np.ndarray, bit: int) -> None:
    for layer in range(len(layers) - 1):
        words[np.uintp(layers[layer] + (bit >> 6))] |= 1 << (bit & 63)
        bit >>= 6


@inline
def _clear_bit(words: np.ndarray, layers: np.ndarray, bit: int) -> None:
    emptied = np.int64(1)
    for layer in range(len(layers) - 1):
        place = np.uintp(layers[layer] + (bit >> 6))
        words[place] &= ~(emptied << (bit & 63))
        emptied = np.int64(words[place] == 0)
        bit >>= 6


@inline
def _first_bit(words: np.ndarray, layers: np.ndarray) -> int:
    bit = 0
    for layer in range(len(layers) - 2, -1, -1):
        bit = (bit << 6) + vec.lowest_bit(words[np.uintp(layers[layer] + bit)])
    return bit


@kernel
def _slide(
    codes: np.ndarray,
    starts: np.ndarray,
    stops: np.ndarray,
    table: _Slots,
    state: _Window,
    keys: np.ndarray,
) -> None:
    """Move `state` through the windows, which may not lie behind it, and write each one's key.

    Before and after, exactly the slots of the pairs in the state's rows are set.
    """
    slots, slot_keys, layers = table
    window, next_pair, words = state
    _set_bit(words, layers, len(slots))  # the last slot answers for an empty window
    left, right = window[0], window[1]
    first = _first_bit(words, layers)
    for query in range(len(keys)):
        start, stop = np.int64(starts[query]), np.int64(stops[query])
        lost_mode = False
        while left < min(start, right):
            code = codes[np.uintp(left)]
            left += 1
            if code >= 0:
                next_pair[code] -= 1
                slot = np.int64(slots[np.uint32(next_pair[code])])
                _clear_bit(words, layers, slot)
                lost_mode |= slot == first
        left, right = start, max(right, start)
        while right < stop:
            code = codes[np.uintp(right)]
            right += 1
            if code >= 0:
                slot = np.int64(slots[np.uint32(next_pair[code])])
                next_pair[code] += 1
                _set_bit(words, layers, slot)
                first = min(first, slot)
        if lost_mode:
            first = _first_bit(words, layers)
        keys[query] = slot_keys[np.uintp(first)]
    window[0], window[1] = left, right
