"""The majority filter for any number of labels: one tally follows the window down each column.

Beside the leading label we keep a bound on all the others, which only entering cells can raise.
The labels in the window are looked through only when the leader falls to that bound.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from minplus.modes.keys import NO_MODE, code_of, count_of, key_of
from minplus.modes.neighbourhoods import Padded, Window
from minplus.runtime import vector as vec
from minplus.runtime.jit import kernel


class _Tally(NamedTuple):
    """Code x has slot x + 1, which leaves slot 0 to the missing cells."""

    copies: np.ndarray  # of each slot in the window; all 0 between calls
    is_listed: np.ndarray  # for each slot; only slot 0 between calls, so that it is never listed
    listed: np.ndarray  # each slot that has copies, and some that have lost theirs


def filter_tile(padded: Padded) -> tuple[np.ndarray, np.ndarray]:
    """Filter int32 codes."""
    slots = padded.kinds + 1
    tally = _Tally(np.zeros(slots, np.int32), np.zeros(slots, np.bool_), np.empty(slots, np.int32))
    tally.is_listed[0] = True
    keys, codes = np.empty(padded.shape, np.int64), padded.codes
    for plane, own in enumerate(keys):
        corner = padded.origin + plane * codes[0].size
        _slide_down(codes, corner, padded.window, padded.prefers_center, tally, own)
    return ~keys.astype(np.int32), keys >> 32


@kernel
def _slide_down(
    codes: np.ndarray,
    corner: int,
    window: Window,
    prefers_center: bool,
    tally: _Tally,
    keys: np.ndarray,
) -> None:
    """Write keys[row, column] for the cells from the flat position `corner` on."""
    copies, is_listed, listed = tally
    for column in range(keys.shape[1]):
        size, leader, bound = np.uintp(0), np.uintp(0), NO_MODE
        for row in range(len(keys)):
            center = corner + row * codes.shape[2] + column
            entering = window.entering if row else window.cells
            for step in range(len(window.leaving) if row else 0):
                copies[np.uintp(vec.item(codes, center + vec.item(window.leaving, step)) + 1)] -= 1
            for step in range(len(entering)):
                code = vec.item(codes, center + vec.item(entering, step))
                slot = np.uintp(code + 1)
                copies[slot] += 1
                listed[size] = slot
                size += np.uintp(not is_listed[slot])
                is_listed[slot] = True
                bound = max(bound, key_of(copies[slot], code) if slot != leader and slot else 0)
            copies[0] = 0
            best = key_of(copies[leader], (np.int64(leader) - 1) & NO_MODE)
            if best <= bound:
                best, bound, kept = NO_MODE, NO_MODE, np.uintp(0)
                for place in range(size):
                    slot = np.uintp(listed[place])
                    key = key_of(copies[slot], np.int64(slot) - 1)
                    best, bound = max(best, key), max(bound, min(best, key))
                    listed[kept] = slot
                    is_listed[slot] = copies[slot] > 0
                    kept += np.uintp(copies[slot] > 0)
                size, leader = kept, np.uintp(code_of(best) + 1 if count_of(best) else 0)
            own = vec.item(codes, center)
            if prefers_center and copies[np.uintp(own + 1)] == max(count_of(best), 1):
                best = key_of(count_of(best), own)
            keys[row, column] = best
        for place in range(size):
            copies[np.uintp(listed[place])] = 0
            is_listed[np.uintp(listed[place])] = False
