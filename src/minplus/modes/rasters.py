"""The steps of `mode_filter` that its methods share: each tile is encoded, filtered and decoded."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from minplus.modes import choice
from minplus.modes.capacity import check_count
from minplus.modes.labels import IN_CHUNKS, Labels, encode_labels, missing_cells, stored_nodata
from minplus.modes.neighbourhoods import Padded, as_window, margin_shape
from minplus.modes.result import Modes, blank
from minplus.runtime.memory import require_memory
from minplus.runtime.progress import progress_bar
from minplus.runtime.sizes import spans
from minplus.runtime.threads import run_tasks

_BYTES_PER_CELL = 5  # besides the modes themselves: their counts and their mask
_Box = tuple[slice, ...]


class Rules(NamedTuple):
    prefers_center: bool
    keeps_missing: bool


def filter_raster(
    raster: np.ndarray,
    footprint: np.ndarray,
    nodata: Any,
    rules: Rules,
    threads: int,
    progress: bool,
) -> Modes:
    """Filter a result of `as_raster` with one of `as_footprint`."""
    check_count(raster.size, "cells")
    require_memory(
        raster.size * (_BYTES_PER_CELL + raster.itemsize + (nodata is not None)),
        f"filtering {raster.size:,} cells",
        IN_CHUNKS,
    )
    missing, fill = missing_cells(raster, nodata), stored_nodata(nodata, raster.dtype)
    values, counts = np.empty(raster.shape, raster.dtype), np.empty(raster.shape, np.int32)
    absent = np.zeros(raster.shape, bool)  # whose pages stay untouched unless some mode is masked
    if raster.size:
        volume = (None,) * (3 - raster.ndim)
        labels = encode_labels(raster[volume], None if missing is None else missing[volume])
        beneath = np.array(blank(raster.dtype) if fill is None else fill, raster.dtype)

        def store(tile: _Box, winners: np.ndarray, copies: np.ndarray) -> None:
            labels.decode(winners, values[volume][tile])
            counts[volume][tile] = copies
            if not copies.min():
                absent[volume][tile] = copies == 0
                np.copyto(values[volume][tile], beneath, where=absent[volume][tile])

        _filter_tiles(labels, footprint[volume], rules, store, threads, progress)
    return Modes(np.ma.MaskedArray(values, absent, fill_value=fill), counts)


def _filter_tiles(
    labels: Labels,
    footprint: np.ndarray,
    rules: Rules,
    store: Callable[[_Box, np.ndarray, np.ndarray], None],
    threads: int,
    progress: bool,
) -> None:
    """Pass each tile of a volume to `store`, with its winning codes and their counts."""
    shape, kinds = labels.source.shape, len(labels.kinds)
    method = choice.filter_method(labels.source.size, int(footprint.sum()), kinds)
    filter_tile = import_module(f"minplus.modes.methods.{method}").filter_tile
    sides = choice.tile_shape(method, shape, footprint.shape[1])
    cuts = ([slice(*span) for span in spans(*axis)] for axis in zip(shape, sides, strict=True))
    tiles = list(itertools.product(*cuts))
    padded_shape = margin_shape(sides, footprint)
    require_memory(4 * threads * math.prod(padded_shape) + 32 * footprint.size, "this window")
    origin, window = as_window(footprint, padded_shape, may_spread=method == "lanes")
    before = [side // 2 for side in footprint.shape]
    missing = np.uint8(255) if method == "lanes" else np.int32(-1)

    def task(index: int, _: int) -> None:
        tile, codes = tiles[index], np.full(padded_shape, missing)
        near, within, own = [], [], []
        for part, back, side, length in zip(tile, before, footprint.shape, shape, strict=True):
            first = part.start - back
            near.append(slice(max(first, 0), min(part.stop - back + side - 1, length)))
            within.append(slice(near[-1].start - first, near[-1].stop - first))
            own.append(slice(back, part.stop - first))
        labels.encode(tuple(near), codes[tuple(within)])
        centers = codes[tuple(own)]
        padded = Padded(codes, kinds, centers.shape, origin, window, rules.prefers_center)
        winners, copies = filter_tile(padded)
        if rules.keeps_missing:
            copies *= centers != missing
        store(tile, winners, copies)

    with progress_bar(progress, len(tiles), "Filtering") as advance:
        run_tasks(task, len(tiles), threads, advance)
