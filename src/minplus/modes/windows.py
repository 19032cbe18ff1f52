"""Turn rolling windows into ranges, with the meaning that pandas gives them."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from minplus.modes.timestamps import as_ticks, span_nanoseconds

_LAST_TICK = 2**64 - 1


class Windows(NamedTuple):
    """One range for each row, over the rows taken in `order` (None: as they are)."""

    starts: np.ndarray
    stops: np.ndarray
    order: np.ndarray | None = None


def row_windows(length: int, size: int, center: bool) -> Windows:
    """Windows of `size` rows that end at each row, or are centred on it."""
    ahead = max(size - 1, 0) // 2 if center else 0
    ends = np.arange(1, length + 1, dtype=np.int32)
    behind, ahead = min(size - ahead, length), min(ahead, length)
    return Windows(np.maximum(ends - behind, 0), np.minimum(ends, length - ahead) + ahead)


def time_windows(length: int, window: Any, on: Any, center: bool) -> Windows:
    """Windows (t - span, t] that end at each row, or (t - span / 2, t + span / 2]."""
    nanoseconds = span_nanoseconds(window)
    if on is None:
        raise ValueError(f"the time window {window!r} needs timestamps: pass them as on=")
    ticks, rate = as_ticks(on)
    if len(ticks) != length:
        unpaired = "values" if length > len(ticks) else "on"
        raise ValueError(
            f"values has {length} rows and on has {len(ticks)}: "
            f"{unpaired}[{min(length, len(ticks))}] has no partner"
        )
    order = None
    if (ticks[1:] < ticks[:-1]).any():
        order = np.argsort(ticks, kind="stable")
        ticks = ticks[order]
    # Unsigned time since the first row holds any int64 difference.
    elapsed = ticks.view(np.uint64) - ticks[:1].view(np.uint64)
    reach = nanoseconds * rate / (2 if center else 1)
    behind = np.uint64(min(math.ceil(reach), _LAST_TICK))
    starts = np.searchsorted(elapsed, elapsed - np.minimum(elapsed, behind), side="right")
    starts[elapsed < behind] = 0
    if center:
        ahead = np.uint64(min(math.floor(reach), _LAST_TICK))
        stops = np.searchsorted(elapsed, elapsed + np.minimum(~elapsed, ahead), side="right")
    else:
        stops = np.arange(1, length + 1)
    return Windows(np.minimum(starts, stops).astype(np.int32), stops.astype(np.int32), order)
