"""The steps of `mode_filter` that its methods share: encode, pad, cut into tiles, decode."""

from __future__ import annotations

import itertools
from importlib import import_module
from typing import Any

import numpy as np

from minplus.modes import choice
from minplus.modes.capacity import check_count
from minplus.modes.labels import decode_labels, encode_labels, missing_cells
from minplus.modes.neighbourhoods import pad
from minplus.modes.result import Modes
from minplus.runtime.memory import require_memory
from minplus.runtime.progress import progress_bar
from minplus.runtime.sizes import spans
from minplus.runtime.threads import run_tasks

_BYTES_PER_CELL = 8  # besides the modes themselves: codes, winners, counts and the mask


def filter_raster(
    raster: np.ndarray,
    footprint: np.ndarray,
    nodata: Any,
    keep_nodata: bool,
    prefers_center: bool,
    threads: int,
    progress: bool,
) -> Modes:
    """Filter a result of `as_raster` with one of `as_footprint`."""
    check_count(raster.size, "cells")
    require_memory(
        raster.size * (_BYTES_PER_CELL + raster.itemsize),
        f"filtering {raster.size:,} cells",
        "pass a Dask array to filter it in chunks",
    )
    missing = missing_cells(raster, nodata)
    counts = np.empty(raster.shape, np.int32)
    if not raster.size:
        return Modes(np.ma.masked_all(raster.shape, raster.dtype), counts)
    labels = encode_labels(raster, missing)
    method = choice.filter_method(raster.size, int(footprint.sum()), len(labels.kinds))
    codes = labels.codes
    if method == "tally" and codes.dtype == np.uint8:
        codes = (codes + 1).astype(np.int32) - 1  # the missing byte wraps to 0
    winners = np.empty(raster.shape, codes.dtype)
    as_volume = (None,) * (3 - raster.ndim)
    padded = pad(codes[as_volume], len(labels.kinds), footprint[as_volume], prefers_center)
    results = winners[as_volume], counts[as_volume]
    shape = results[0].shape
    sides = choice.tile_shape(method, shape, footprint.shape[-2], len(labels.kinds))
    cuts = ([slice(*span) for span in spans(*axis)] for axis in zip(shape, sides, strict=True))
    tiles = list(itertools.product(*cuts))
    filter_tile = import_module(f"minplus.modes.methods.{method}").filter_tile
    with progress_bar(progress, len(tiles), "Filtering") as advance:
        run_tasks(
            lambda tile, _: filter_tile(padded, tiles[tile], *results), len(tiles), threads, advance
        )
    if keep_nodata:
        is_void = codes == padded.missing
        winners[is_void], counts[is_void] = padded.missing, 0
    return Modes(decode_labels(winners, labels, nodata), counts)
