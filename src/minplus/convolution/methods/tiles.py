"""The arithmetic that all compiled methods share.

A tile is a pair of vectors: the least sums so far, and the key of each. Without witnesses the
array of keys is None, and the compiler drops every operation on them.
"""

import numpy as np

from minplus.convolution.choice import BAND, TILE
from minplus.convolution.methods.layout import Source
from minplus.runtime import vector as vec
from minplus.runtime.jit import inline

Tile = tuple[vec.Vector, vec.Vector]
WORDS = np.zeros(1, np.int64)  # names the type of a vector of keys


@inline
def band_origin(band: int, best: np.ndarray) -> tuple[int, int]:
    """The plane and first row of a band."""
    bands = (best.shape[1] + BAND - 1) // BAND
    return band // bands, band % bands * BAND


@inline
def relax(
    tile: Tile, entries: vec.Vector, addend: float, key: int, keys: np.ndarray | None
) -> Tile:
    """Offer the sums `entries + addend` to a tile, all under one key."""
    best, winners = tile
    sums = vec.lane_add(entries, addend)
    if keys is not None:
        lower = vec.minimum(winners, key)
        winners = vec.select(vec.equal(sums, best), lower, winners)
        winners = vec.select(vec.less(sums, best), key, winners)
    return vec.minimum(best, sums), winners


@inline
def relax_line(
    tile: Tile,
    source: Source,
    kernel: np.ndarray,
    origin: int,
    taps: tuple[int, int],
    keys: np.ndarray | None,
) -> Tile:
    """Offer a range of a 1-D kernel to the tile at `origin`, under the keys of its first lane."""
    for tap in range(taps[0], taps[1]):
        entries = vec.load(source.values, origin - tap, TILE)
        tile = relax(tile, entries, vec.item(kernel, tap), (origin - tap) * source.steps[2], keys)
    return tile


@inline
def store_row(
    tile: Tile,
    live: int,
    lane_keys: vec.Vector,
    at: int,
    best: np.ndarray,
    keys: np.ndarray | None,
) -> None:
    """Write the first `live` lanes; `lane_keys` is what each lane's keys lack."""
    vec.store_partial(best, at, live, tile[0])
    if keys is not None:
        vec.store_partial(keys, at, live, vec.add(tile[1], lane_keys))
