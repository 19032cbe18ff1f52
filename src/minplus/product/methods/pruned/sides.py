"""The two operands as the search wants them: ordered, cut into blocks and bounded."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from minplus.product.coding import Rule
from minplus.product.extremes import Extremes
from minplus.product.methods.pruned.bounds import TABLE_LINES, fit_floors, fit_terms
from minplus.product.methods.pruned.packing import pack_band
from minplus.product.methods.pruned.search_type import SearchType
from minplus.product.methods.pruned.state import Panels
from minplus.runtime.arrays import read_only
from minplus.runtime.memory import aligned_empty
from minplus.runtime.sizes import ceil_div, round_up, spans
from minplus.runtime.threads import run_tasks

_TASK_BLOCKS = 64


@dataclass(frozen=True)
class Lines:
    """Some rows or columns of a matrix, in the order of the search."""

    order: np.ndarray
    in_order: bool

    @classmethod
    def of(cls, order: np.ndarray | None, count: int) -> "Lines":
        return cls((np.arange(count) if order is None else order).astype(np.uint32), order is None)

    def __len__(self) -> int:
        return len(self.order)


def padded(values: np.ndarray, side: int, fill: Any = 0) -> np.ndarray:
    result = np.full(round_up(len(values), side), fill, values.dtype)
    result[: len(values)] = values
    return result


class Packer:
    """Turns rows of one operand into bands of blocks with their tables."""

    def __init__(
        self,
        source: np.ndarray,
        found: Extremes,
        lanes: SearchType,
        columns: Lines,
        search: str,
        *,
        right: bool,
    ) -> None:
        self._source, self._lanes, self._columns = read_only(source), lanes, columns
        self._right, self._by_rows = right, search == "rows"
        self._rule = Rule(lanes.marker, lanes.limits.absent, lanes.maximise)
        zeros = np.zeros(source.shape[not right], source.dtype)
        down, across = (zeros, lanes.offsets(found)) if right else (lanes.offsets(found), zeros)
        self._offsets = (down, padded(across[columns.order], lanes.side))
        # Each column's best entry, which is 0 once integers are shifted.
        self.floors = np.zeros(len(self._offsets[1]), lanes.dtype)
        if right and lanes.dtype.kind == "f":
            anchors = found.anchors(lanes.maximise)[columns.order]
            self.floors[: len(columns)] = -anchors if lanes.maximise else anchors
        self._real = np.empty(0, f"f{max(lanes.dtype.itemsize, 4)}")

    def pack(self, rows: np.ndarray, blocks: np.ndarray, tables: np.ndarray) -> None:
        """Fill blocks[band] and tables[band] for each band of these rows."""
        limits, columns = self._lanes.limits, self._columns
        for band, (start, stop) in enumerate(spans(len(rows), self._lanes.side)):
            pack_band(
                self._source,
                rows[start:stop],
                columns.order,
                columns.in_order,
                self._offsets,
                self._rule,
                blocks[band],
            )
            if self._right or not self._by_rows:
                fit_terms(
                    blocks[band],
                    limits.absent,
                    limits.looseness,
                    self._right,
                    self._real,
                    tables[band],
                )
            if self._by_rows:
                fit_floors(blocks[band], self.floors, limits.looseness, tables[band])


@dataclass(frozen=True)
class RightSide:
    """B, ready for any A that fits the same lanes."""

    inner: Lines
    columns: Lines
    offsets: np.ndarray  # [original column]
    search: str
    panels: Panels

    @classmethod
    def prepared(
        cls,
        b: np.ndarray,
        found: Extremes,
        lanes: SearchType,
        inner: Lines,
        columns: Lines,
        search: str,
        threads: int,
    ) -> "RightSide":
        side, packer = lanes.side, Packer(b, found, lanes, columns, search, right=True)
        bands, panels = ceil_div(len(inner), side), ceil_div(len(columns), side)
        blocks = aligned_empty((bands, panels, side, side), lanes.dtype)
        tables = aligned_empty((panels, bands, TABLE_LINES, side), lanes.dtype)
        step = ceil_div(_TASK_BLOCKS, panels)
        parts = spans(bands, step)
        drafts = aligned_empty((min(threads, len(parts)), step, *tables[:, 0].shape), lanes.dtype)

        def pack(part: int, worker: int) -> None:
            start, stop = parts[part]
            draft = drafts[worker, : stop - start]
            packer.pack(inner.order[start * side : stop * side], blocks[start:stop], draft)
            tables[:, start:stop] = draft.swapaxes(0, 1)

        run_tasks(pack, len(parts), threads)
        # A column with no entry is never reached, and must not hold its rows' limits up.
        has_entries = padded((found.low <= found.high)[columns.order], side)
        floors = packer.floors
        if lanes.limits.trusted:
            floors = floors - np.abs(floors) * lanes.limits.looseness
        floors = np.where(has_entries, floors, lanes.limits.absent).reshape(panels, side)
        return cls(
            inner,
            columns,
            padded(lanes.offsets(found), side),
            search,
            Panels(blocks, tables, floors),
        )
