"""The dense product: cut, pack and hand out work to the tile kernel."""

from collections.abc import Callable

import numpy as np

from minplus.product import choice
from minplus.product.coding import Coding, decode, encode
from minplus.product.methods import tiles
from minplus.product.methods.tiles import CHUNK, TILE_BYTES, TILE_ROWS
from minplus.product.operations import OPERATIONS
from minplus.runtime.arrays import read_only
from minplus.runtime.memory import aligned_empty
from minplus.runtime.sizes import ceil_div, round_up, spans
from minplus.runtime.threads import run_tasks

_TASK_SUMS = 2**30  # bounds the wait after Ctrl-C


class _Product:
    """One product's buffers, filled for a slab of columns at a time."""

    def __init__(
        self, a: np.ndarray, b: np.ndarray, coding: Coding, witness: bool, threads: int
    ) -> None:
        self.a, self.b, self.coding = read_only(a), read_only(b), coding
        self.sign_bit = np.iinfo(coding.lane).min if coding.as_bits else 0
        (rows, self.depth), columns = a.shape, b.shape[1]
        lane = coding.lane
        units = a.size * columns * lane.itemsize * (2 if witness else 1)
        self.threads = min(threads, 1 + units // choice.THREAD_BYTES)
        self.width = TILE_BYTES // lane.itemsize
        depth = round_up(self.depth, CHUNK)
        slab = choice.SLAB_BYTES // (depth * lane.itemsize * (3 if witness else 1))
        slabs = ceil_div(columns, min(max(slab, choice.SLAB_COLUMNS[0]), choice.SLAB_COLUMNS[1]))
        self.slab = round_up(ceil_div(columns, slabs), self.width)
        strip = min(choice.STRIP_ROWS, ceil_div(_TASK_SUMS, depth * self.slab))
        strips = round_up(ceil_div(rows, strip), self.threads)
        self.strip = round_up(ceil_div(rows, strips), TILE_ROWS)
        self.threads = min(self.threads, ceil_div(rows, self.strip))

        count = self.slab // self.width
        self.panels = aligned_empty((count, depth, self.width), lane)
        self.panels[:, self.depth :] = coding.blank
        word = lane if lane.itemsize >= 4 else np.dtype(np.int32)
        self.repeater = {1: 0x01010101, 2: 0x00010001}.get(lane.itemsize, 1)
        self.word_rule = coding.rule._replace(absent=word.type(coding.rule.absent))
        self.word_width = TILE_BYTES // word.itemsize
        # An odd number of cache lines per row keeps a tile's rows out of each other's cache sets.
        pitch = round_up(depth, max(self.word_width, CHUNK)) + 64 // word.itemsize
        self.words = aligned_empty((self.threads, self.strip, pitch), word)
        self.words[:, :, self.depth :] = 0
        self.best = aligned_empty((self.threads, count, self.strip, self.width), lane)
        if witness:
            self.columns = aligned_empty((count, depth // CHUNK, self.width, CHUNK), lane)
            fits = lane.itemsize < 4 and depth // CHUNK <= np.iinfo(lane).max
            self.chunks = np.zeros(self.best.shape, lane if fits else f"i{word.itemsize}")

    def pack_slab(self, span: tuple[int, int]) -> np.ndarray:
        parts = spans(self.depth, ceil_div(self.depth, self.threads))
        offsets, rule = self.coding.right, self.coding.rule

        def pack(part: int, worker: int) -> None:
            layout = (parts[part][0] * self.width, self.width, self.panels[0].size)
            encode(
                self.b,
                parts[part],
                span,
                offsets,
                rule,
                self.sign_bit,
                1,
                self.panels.ravel(),
                layout,
            )

        run_tasks(pack, len(parts), self.threads)
        return self.panels[: ceil_div(span[1] - span[0], self.width)]

    def pack_strip(self, rows: tuple[int, int], worker: int) -> np.ndarray:
        words = self.words[worker]
        layout = (0, words.shape[1], self.word_width)
        offsets = self.coding.left
        encode(
            self.a,
            rows,
            (0, self.depth),
            offsets,
            self.word_rule,
            self.sign_bit,
            self.repeater,
            words.ravel(),
            layout,
        )
        words[rows[1] - rows[0] :] = 0
        return words


def multiply_dense(
    a: np.ndarray,
    b: np.ndarray,
    coding: Coding,
    out: np.ndarray,
    indices: np.ndarray | None,
    threads: int,
    advance: Callable[[float], None],
    merge: bool = False,
) -> None:
    """Write a ⋆ b to `out`, and the witnesses to `indices`; `advance` counts entries of `out`.

    With `merge`, an entry of `out` that is already better stays.
    """
    if coding.as_bits:
        a, b, out = (matrix.view(coding.lane) for matrix in (a, b, out))
    product = _Product(a, b, coding, indices is not None, threads)
    strips = spans(len(a), product.strip)
    offsets, rule = coding.result, coding.rule
    ring = OPERATIONS[coding.semiring]

    def multiply_slab(span: tuple[int, int]) -> None:
        panels = product.pack_slab(span)
        if indices is not None:
            run_tasks(
                lambda panel, _: tiles.transpose_chunks(panels, panel, product.columns),
                len(panels),
                product.threads,
            )

        def multiply_strip(strip: int, worker: int) -> None:
            rows = strips[strip]
            height = rows[1] - rows[0]
            words, best = product.pack_strip(rows, worker), product.best[worker]
            if merge:
                encode(
                    read_only(out),
                    rows,
                    span,
                    offsets,
                    rule,
                    0,
                    1,
                    best.ravel(),
                    (0, product.width, best[0].size),
                )
            else:
                best.fill(coding.blank)
            compared = best.view(f"i{best.itemsize}") if coding.compare_bits else best
            if indices is None:
                tiles.relax_strip(compared, words, panels, height, product.depth, ring)
            else:
                chunks, columns = product.chunks[worker], product.columns[: len(panels)]
                tiles.relax_strip_noting_chunks(
                    compared, chunks, words, panels, height, product.depth, ring
                )
                tiles.find_witnesses(
                    best, chunks, words, columns, coding.blank, rows, span, indices, ring
                )
            decode(best, rows, span, offsets, rule, product.sign_bit, out)
            advance(height * (span[1] - span[0]))

        run_tasks(multiply_strip, len(strips), product.threads)

    for span in spans(b.shape[1], product.slab):
        multiply_slab(span)
