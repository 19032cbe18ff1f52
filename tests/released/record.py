"""Record what a release offers and stores. Run it with that release installed:

python -m tests.released.record tests/released/COMMIT
"""

import pickle
import sys
from contextlib import suppress
from pathlib import Path
from unittest import mock

import numpy as np

import minplus
from tests.released.interface import facts


def ferries():
    ends = ["Oban", "Mull", "Oban", "Iona", "Mull"], ["Mull", "Iona", "Iona", "Skye", "Oban"]
    return minplus.Graph.from_edges(*ends, [1.5, 0, 4, 6, 2])


def graphs():
    """One graph for each way in which a Graph holds its nodes and arcs."""
    zoned = minplus.Graph.from_indices(
        range(3), [0, 1, 0], [1, 2, 2], [1, 1, 5], directed=False, no_through=[False, True, False]
    )
    matrix = minplus.Graph.from_matrix(np.float32([[0, 3], [np.inf, 0]]), [(0, "a"), (1, "b")])
    return {"ferries": ferries(), "zoned": zoned, "matrix": matrix}


def interrupt_after_one_chunk(path):
    layout = sys.modules[minplus.write_distances.__module__]
    write_chunk = layout.Store.write_chunk

    def write_and_stop(store, header, chunk, rows):
        write_chunk(store, header, chunk, rows)
        raise KeyboardInterrupt

    with (
        mock.patch.object(layout.Store, "write_chunk", write_and_stop),
        suppress(KeyboardInterrupt),
    ):
        minplus.write_distances(ferries(), path, chunk_rows=3, threads=1)


def record(folder):
    folder.mkdir()
    (folder / "interface.txt").write_text("".join(f"{fact}\n" for fact in sorted(facts())))
    solved = graphs()
    for graph in solved.values():
        minplus.shortest_paths(graph)
    (folder / "graphs.pickle").write_bytes(pickle.dumps(solved))
    minplus.write_distances(ferries(), folder / "finished.zarr", chunk_rows=3)
    interrupt_after_one_chunk(folder / "unfinished.zarr")


if __name__ == "__main__":
    record(Path(sys.argv[1]))
