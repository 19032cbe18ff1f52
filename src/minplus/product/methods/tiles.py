"""The register-tiled kernel that does all the arithmetic of a dense product.

The left strip is row-major in `words`: 8- and 16-bit lanes are repeated to fill 32 bits, because
only wider items broadcast straight from memory. The right matrix is cut into `panels` of one tile's
width, each row-major. Padding is the lane's absent value. Sums are compared in the type of `best`,
which may be an integer view of floats that are not negative.
"""

import numpy as np

from minplus.product.operations import Operations, apply, beats
from minplus.runtime import vector as vec
from minplus.runtime.host import VECTOR_BYTES, VECTOR_REGISTERS
from minplus.runtime.jit import inline, kernel

TILE_ROWS = 6
TILE_REGISTERS = VECTOR_REGISTERS // 8  # three quarters of the registers accumulate
TILE_BYTES = TILE_REGISTERS * VECTOR_BYTES
CHUNK = 32  # a witness is first narrowed down to this many values of k
_DEPTH = 512  # values of k for each visit to a tile; that much of a panel stays in the L2 cache

Tile = tuple[vec.Vector, ...]


@inline
def _relax_row(
    best: vec.Vector, words: np.ndarray, at: int, right: vec.Vector, ring: Operations
) -> vec.Vector:
    left = vec.splat(words, vec.item(words, at), vec.lanes(words, TILE_REGISTERS))
    sums = apply(ring.combine, vec.reinterpret(left, right), right)
    return apply(ring.choose, vec.reinterpret(sums, best), best)


@inline
def _relax_tile(
    tile: Tile,
    words: np.ndarray,
    row: int,
    panels: np.ndarray,
    panel: int,
    start: int,
    stop: int,
    ring: Operations,
) -> Tile:
    width = vec.lanes(panels, TILE_REGISTERS)
    pitch = words.shape[1]
    c0, c1, c2, c3, c4, c5 = tile
    for k in range(start, stop):
        right = vec.load(panels, (panel * panels.shape[1] + k) * width, width)
        at = row * pitch + k
        c0 = _relax_row(c0, words, at, right, ring)
        c1 = _relax_row(c1, words, at + pitch, right, ring)
        c2 = _relax_row(c2, words, at + 2 * pitch, right, ring)
        c3 = _relax_row(c3, words, at + 3 * pitch, right, ring)
        c4 = _relax_row(c4, words, at + 4 * pitch, right, ring)
        c5 = _relax_row(c5, words, at + 5 * pitch, right, ring)
    return c0, c1, c2, c3, c4, c5


@inline
def _load_tile(best: np.ndarray, at: int) -> Tile:
    width = vec.lanes(best, TILE_REGISTERS)
    return (
        vec.load(best, at, width),
        vec.load(best, at + width, width),
        vec.load(best, at + 2 * width, width),
        vec.load(best, at + 3 * width, width),
        vec.load(best, at + 4 * width, width),
        vec.load(best, at + 5 * width, width),
    )


@kernel
def relax_strip(
    best: np.ndarray, words: np.ndarray, panels: np.ndarray, rows: int, depth: int, ring: Operations
) -> None:
    """Improve best[panel, row] with words[row] ⋆ panels[panel], in whole tiles of rows."""
    width = vec.lanes(panels, TILE_REGISTERS)
    for panel in range(len(panels)):
        for start in range(0, depth, _DEPTH):
            stop = min(start + _DEPTH, depth)
            for row in range(0, rows, TILE_ROWS):
                at = (panel * best.shape[1] + row) * width
                tile = _relax_tile(
                    _load_tile(best, at), words, row, panels, panel, start, stop, ring
                )
                for line in range(TILE_ROWS):
                    vec.store(best, at + line * width, tile[line])


@kernel
def relax_strip_noting_chunks(
    best: np.ndarray,
    chunks: np.ndarray,
    words: np.ndarray,
    panels: np.ndarray,
    rows: int,
    depth: int,
    ring: Operations,
) -> None:
    """As `relax_strip`; `chunks` gets the number of the last chunk that improved each entry."""
    width = vec.lanes(panels, TILE_REGISTERS)
    for panel in range(len(panels)):
        for start in range(0, depth, _DEPTH):
            for row in range(0, rows, TILE_ROWS):
                at = (panel * best.shape[1] + row) * width
                tile = _load_tile(best, at)
                for first in range(start, min(start + _DEPTH, depth), CHUNK):
                    last = min(first + CHUNK, depth)
                    tile = _relax_tile(tile, words, row, panels, panel, first, last, ring)
                    for line in range(TILE_ROWS):
                        place = at + line * width
                        improved = beats(ring.choose, tile[line], vec.load(best, place, width))
                        noted = vec.select(improved, first // CHUNK, vec.load(chunks, place, width))
                        vec.store(chunks, place, noted)
                        vec.store(best, place, tile[line])


@kernel
def transpose_chunks(panels: np.ndarray, panel: int, columns: np.ndarray) -> None:
    """columns[panel, chunk, j] = that chunk of the panel's column j."""
    width = vec.lanes(panels, TILE_REGISTERS)
    down = vec.multiply(vec.positions(_INDICES, CHUNK), width)
    for chunk in range(columns.shape[1]):
        corner = (panel * columns.shape[1] + chunk) * CHUNK * width
        for j in range(width):
            vec.store(columns, corner + j * CHUNK, vec.gather(panels, corner + j, down))


_INDICES = np.empty(0, np.int32)


@kernel
def find_witnesses(
    best: np.ndarray,
    chunks: np.ndarray,
    words: np.ndarray,
    columns: np.ndarray,
    absent: float,
    rows: tuple[int, int],
    span: tuple[int, int],
    indices: np.ndarray,
    ring: Operations,
) -> None:
    """Fill a rectangle of `indices` with the first k of each noted chunk that reaches the best."""
    width = vec.lanes(best, TILE_REGISTERS)
    for panel in range(len(columns)):
        first = span[0] + panel * width
        for row in range(rows[1] - rows[0]):
            at = (panel * best.shape[1] + row) * width
            found = indices[rows[0] + row, first : min(first + width, span[1])]
            for j in range(len(found)):
                chunk, value = np.int64(vec.item(chunks, at + j)), vec.item(best, at + j)
                left = vec.load(words, row * words.shape[1] + chunk * CHUNK, CHUNK)
                right = vec.load(
                    columns, ((panel * columns.shape[1] + chunk) * width + j) * CHUNK, CHUNK
                )
                terms = apply(ring.combine, right, vec.convert(left, best))
                winners = vec.bits(vec.equal(terms, value))
                found[j] = chunk * CHUNK + vec.lowest_bit(winners) if value != absent else -1
