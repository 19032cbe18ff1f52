"""The strips that rounded sums cannot tell from the best."""

import numpy as np

from minplus.subarray.limits import Band, Limits
from minplus.subarray.strips.exact import exact_winner
from minplus.subarray.strips.exact_limited import exact_winner_within
from minplus.subarray.strips.table import Table
from minplus.subarray.strips.table_type import Lanes


class Rivals:
    """Keys of whole strips, with their rounded best sums. Only `add` is for worker threads."""

    def __init__(self, lanes: Lanes, limits: Limits, rank: np.ndarray, threads: int) -> None:
        self._lanes, self._limits, self._rank, self._threads = lanes, limits, rank, threads
        self._batches: list[tuple[np.ndarray, np.ndarray]] = []

    def __len__(self) -> int:
        return sum(len(values) for _, values in self._batches)

    def add(self, keys: np.ndarray, values: np.ndarray) -> None:
        self._batches.append((keys, values))

    def drop_beaten(self) -> tuple[np.ndarray, np.ndarray]:
        keys, values = map(np.concatenate, zip(*self._batches, strict=True))
        is_close = values >= values.max() - self._lanes.slack
        self._batches = [(keys[is_close], values[is_close])]
        return self._batches[0]

    def keep_winner(self) -> None:
        keys, values = self.drop_beaten()
        winner = self._exact_winner(keys)
        columns = [len(winner) // 2 - 1, -1]
        winner[columns] = keys[0, columns]
        self._batches = [(winner[None], values.max(keepdims=True))]

    def settle(self, table: Table) -> np.ndarray:
        """The winning key. Exact sums are needed only if the race is close."""
        keys, _ = self.drop_beaten()
        if len(keys) == 1:
            (key,), axes = keys, len(self._rank) // 2
            prefix = table.strip(key[:axes], key[axes:])
            least, most = self._limits.least[-1], self._limits.most[-1]
            band = Band.of_prefixes(prefix, least, most)
            lefts, rights = map(np.flatnonzero, band.close_edges(self._lanes.slack))
            key[axes - 1], key[-1] = lefts[0], rights[-1] + least
            if len(lefts) == len(rights) == 1:
                return key
        return self._exact_winner(keys)

    def _exact_winner(self, keys: np.ndarray) -> np.ndarray:
        cells = self._lanes.cells
        if self._limits.allows_one_cell and self._limits.most[-1] == cells.shape[-1]:
            return exact_winner(cells, keys, self._rank, self._threads)
        return exact_winner_within(cells, keys, self._limits, self._rank, self._threads)
