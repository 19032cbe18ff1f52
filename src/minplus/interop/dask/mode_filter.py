"""The majority filter of a Dask array, chunk by chunk."""

from functools import partial
from typing import Any

import dask.array as da
import numpy as np

from minplus import modes
from minplus.interop.dask.checks import check_lazy
from minplus.interop.dask.overlap import map_with_halo
from minplus.modes.labels import stored_nodata
from minplus.modes.neighbourhoods import as_footprint


def _filter_block(block: np.ndarray, window: tuple[slice, ...], **options: Any) -> np.ndarray:
    found = modes.mode_filter(block, **options)
    pairs = np.empty(found.counts[window].shape, _pair_type(block.dtype))
    pairs["value"], pairs["count"] = found.values.data[window], found.counts[window]
    return pairs


def _pair_type(dtype: np.dtype) -> np.dtype:
    """A task has one result, so a mode and its count travel together."""
    return np.dtype([("value", dtype.newbyteorder("=")), ("count", np.int32)])


def mode_filter(
    labels: Any, size: Any, *, footprint: Any, threads: int | None, progress: bool, **options: Any
) -> modes.Modes:
    """`minplus.mode_filter` with lazy values and counts. A task has one thread by default."""
    if progress:
        raise TypeError("a lazy filter has no progress=; compute it under Dask's progress bar")
    labels = da.asanyarray(labels)
    check_lazy(labels, "labels")
    window = as_footprint(size, footprint, labels, labels.shape)
    options.update(footprint=window, threads=1 if threads is None else threads)
    modes.mode_filter(np.empty((0,) * labels.ndim, labels.dtype), **options)  # checks the options
    halo = [side // 2 for side in window.shape]
    meta = np.empty((0,) * labels.ndim, _pair_type(labels.dtype))
    pairs = map_with_halo(partial(_filter_block, **options), labels, halo, meta)
    fill = stored_nodata(options["nodata"], labels.dtype)
    return modes.Modes(
        da.ma.masked_array(pairs["value"], pairs["count"] == 0, fill), pairs["count"]
    )
