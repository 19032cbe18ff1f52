"""Group millions of arcs by tail, in linear time."""

import numpy as np

from minplus.runtime import vector as vec
from minplus.runtime.arrays import read_only
from minplus.runtime.jit import kernel

_AHEAD = 24  # arcs whose places are on their way from memory


@kernel
def _scatter(places: np.ndarray, values: np.ndarray, result: np.ndarray) -> None:
    for arc in range(len(places)):
        vec.prefetch(result, vec.item(places, min(arc + _AHEAD, len(places) - 1)))
        result[np.uint64(places[arc])] = values[arc]


@kernel
def _find_places(tails: np.ndarray, offsets: np.ndarray, places: np.ndarray) -> None:
    """Fill `offsets`, which come as zeros, and write where each arc goes."""
    for arc in range(len(tails)):
        after = np.uint32(tails[arc]) + np.uint64(1)
        places[arc] = offsets[after]
        offsets[after] += 1
    for node in range(1, len(offsets)):
        offsets[node] += offsets[node - 1]
    for arc in range(len(tails)):
        places[arc] += offsets[np.uint32(tails[arc])]


def sort_by_tail(
    tails: np.ndarray, size: int, columns: list[np.ndarray]
) -> tuple[np.ndarray, list[np.ndarray]]:
    """The offsets of each tail's arcs, and the columns in their stable order by tail."""
    offsets, places = np.zeros(size + 1, np.int64), np.empty(len(tails), np.int64)
    _find_places(read_only(np.ascontiguousarray(tails, np.int32)), offsets, places)
    results = [np.empty(len(column), column.dtype) for column in columns]
    for column, result in zip(columns, results, strict=True):
        bits = f"u{column.itemsize}"  # so that one kernel serves floats and integers
        _scatter(places, read_only(np.ascontiguousarray(column).view(bits)), result.view(bits))
    return offsets, results


def warm_up() -> None:
    """Compile the kernels, which both reading and solving a large graph need."""
    tails = np.zeros(2, np.int32)
    sort_by_tail(tails, 1, [tails, np.zeros(2)])
