"""Run a filter on the chunks of a Dask array, each with a halo of its neighbours."""

from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from typing import Any

import dask.array as da
import numpy as np
from dask.array.overlap import ensure_minimum_chunksize, overlap

_Piece = tuple[int, slice]  # along one axis: where a block starts, and the window wanted of it


def _pieces(sizes: Sequence[int], halo: int, margin: tuple[int, int]) -> list[_Piece]:
    cuts = [0, *accumulate(sizes)]
    origins = [max(cut - halo, 0) for cut in cuts[:-1]]
    cuts[0], cuts[-1] = -margin[0], cuts[-1] + margin[1]
    return [
        (origin, slice(start - origin, stop - origin))
        for origin, (start, stop) in zip(origins, pairwise(cuts), strict=True)
    ]


def _filter_block(
    block: Any,
    *shared: Any,
    function: Callable[..., Any],
    pieces: list[list[_Piece]],
    block_id: tuple[int, ...],
) -> Any:
    origin, window = zip(
        *(axis[at] for axis, at in zip(pieces, block_id, strict=True)), strict=True
    )
    try:
        return function(block, window, *shared)
    except (ValueError, OverflowError) as error:
        error.add_note(f"Positions count from the block that starts at {list(origin)}.")
        raise


def map_with_halo(
    function: Callable[..., Any],
    array: da.Array,
    halo: Sequence[int],
    meta: np.ndarray,
    *shared: da.Array,
    margins: Sequence[tuple[int, int]] | None = None,
) -> da.Array:
    """The lazy array whose chunks are `function(block, window, *shared)`.

    A block is a chunk with `halo[axis]` more entries on each side. Nothing is padded: at the
    array's border the block just ends. `window` holds the slices of the block that the function
    must return results for. Chunks smaller than the halo are merged first.

    `meta` is an empty array of the result's class and type. Each `shared` array has the dimensions
    of `array` and reaches every call whole. `margins[axis]` moves the result's two ends outward
    (or inward, by at most the halo), so that the outer windows then reach beyond their blocks.
    """
    depths = [min(reach, size) for reach, size in zip(halo, array.shape, strict=True)]
    chunks = [
        ensure_minimum_chunksize(max(depth, 1), sizes) if sum(sizes) else (0,)
        for depth, sizes in zip(depths, array.chunks, strict=True)
    ]
    if not array.size:  # Dask would leave its chunks as they are
        chunks = [(size,) for size in array.shape]
        array = da.empty_like(array, chunks=tuple(chunks))
    depths = [depth if len(sizes) > 1 else 0 for depth, sizes in zip(depths, chunks, strict=True)]
    pieces = list(map(_pieces, chunks, depths, margins or [(0, 0)] * array.ndim))
    return da.map_blocks(
        _filter_block,
        overlap(array.rechunk(chunks), dict(enumerate(depths)), "none"),
        *(whole.rechunk(-1) for whole in shared),
        function=function,
        pieces=pieces,
        chunks=tuple(tuple(part.stop - part.start for _, part in axis) for axis in pieces),
        meta=meta,
    )
