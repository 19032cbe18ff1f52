"""Distances that exceed memory: write them to a Zarr store by chunks of rows, and read them."""

from __future__ import annotations

import math
import operator
import os
from collections.abc import Hashable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from minplus.graph.inputs import as_graph
from minplus.graph.weights import result_type
from minplus.interop.dask.scheduling import chunk_runner
from minplus.interop.zarr.header import Header, hash_graph, hash_positions
from minplus.interop.zarr.labels import encode_labels
from minplus.interop.zarr.layout import LARGEST_CHUNK, DamagedStoreError, Nodes, Store
from minplus.interop.zarr.stored import StoredDistances
from minplus.paths.api import prepare_rows
from minplus.paths.choice import METHODS
from minplus.paths.solver import Solver
from minplus.runtime.arrays import check_choice
from minplus.runtime.memory import require_memory
from minplus.runtime.progress import progress_bar
from minplus.runtime.threads import thread_count

_CHUNK_BYTES = 2**24
_ROW_BATCH = 32  # the engines fill their vector lanes with sources
_CHUNK_COPIES = 3  # the rows, their compressed form, and that with its checksum


def write_distances(
    graph: Any,
    store: str | os.PathLike[str],
    *,
    directed: bool = True,
    sources: Iterable[Hashable] | None = None,
    targets: Iterable[Hashable] | None = None,
    cutoff: float | None = None,
    weight: Any = "weight",
    no_edge: float | None = None,
    method: str = "auto",
    dtype: DTypeLike | None = None,
    chunk_rows: int | None = None,
    scheduler: Any = None,
    threads: int | None = None,
    progress: bool = False,
) -> StoredDistances:
    """Write the distances of `shortest_paths` to a Zarr store, never holding them all.

    The graph is prepared once, here; each Dask task then computes and writes one chunk of rows.
    Called again after an interruption or damage, it writes only what is missing. The distances
    cannot be opened until all are on disk. Needs `minplus[dask]`.

    Parameters
    ----------
    graph
        As in `shortest_paths`. Labels must be numbers, text or tuples of them.
    store
        A folder that every worker sees at the same path, or an object store's URL.
    directed, sources, targets, cutoff, weight, no_edge, method, dtype, progress
        As in `shortest_paths`.
    chunk_rows
        Rows in a chunk; by default about 16 MB of them, and at least 32.
    scheduler
        A Dask scheduler's address, a cluster or a `Client`; None for local threads.
    threads
        The threads of this process.

    Raises
    ------
    ValueError
        If `store` holds another table of distances, or anything else.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_distances([[0, 2], [5, 0]], folder).distance(1, 0)
    5.0
    """
    check_choice("method", method, METHODS)
    folder, threads = Store(store), thread_count(threads)
    graph, _ = as_graph(graph, weight=weight, no_edge=no_edge)
    encoding, labels = encode_labels(graph.labels)
    nodes = {"labels": labels, "sources": np.arange(len(graph), dtype=np.int64)}
    chosen: dict[str, Any] = {}
    for name, given in (("sources", sources), ("targets", targets)):
        if given is not None:
            nodes[name] = graph.names.positions(given, name)
            chosen[name] = graph.names.at(nodes[name].tolist())
    rows, columns = len(nodes["sources"]), len(nodes.get("targets", labels))
    number = result_type(graph.arcs.weights.dtype, dtype)
    wanted = Header(
        graph=hash_graph(graph, directed, encoding, labels),
        sources=hash_positions(nodes["sources"]),
        shape=(rows, columns),
        dtype=number.name,
        chunk_rows=_chunk_rows(chunk_rows, rows, columns * number.itemsize),
        label_encoding=encoding,
        targets=None if targets is None else hash_positions(nodes["targets"]),
        cutoff=_plain_cutoff(cutoff),
    )
    found = _resumable(folder, wanted, labels, any_chunks=chunk_rows is None)
    header = found or wanted

    missing = folder.missing_chunks(header) if found else list(range(header.chunk_count))
    if missing or found is None:
        if scheduler is None:
            chunk = header.chunk_rows * columns * number.itemsize
            need = _CHUNK_COPIES * chunk * min(threads, len(missing))
            require_memory(need, "writing these chunks", "lower chunk_rows or threads")
        with chunk_runner(scheduler, threads) as run:
            settings: dict[str, Any] = {"method": method, "dtype": dtype, "threads": threads}
            solver = prepare_rows(graph, directed=directed, cutoff=cutoff, **chosen, **settings)
            folder.unseal()
            if found is None:
                folder.discard_distances()  # nothing tells which graph they belong to
                folder.write_header(header)
            work = _Work(solver, nodes["sources"], folder.location, header)
            with progress_bar(progress, header.chunk_count, "Writing distances") as advance:
                advance(header.chunk_count - len(missing))
                run(_write_chunk, work, missing, advance)
        if folder.missing_chunks(header):
            raise OSError(f"chunks that the workers wrote are not in {folder.location}; run again")
    if not _is_finished(folder, header, nodes):
        folder.seal(header, nodes)
    return StoredDistances(folder)


def open_distances(store: str | os.PathLike[str]) -> StoredDistances:
    """Open a store that `write_distances` finished.

    This reads the labels and lists the chunks. Distances are read when they are asked for.

    Parameters
    ----------
    store
        A folder, or an object store's URL.

    Raises
    ------
    ValueError
        If the store is unfinished, has lost a piece, or is not ours.
    FileNotFoundError
        If nothing is there.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = write_distances([[0, 2], [5, 0]], folder)
    ...     open_distances(folder).distances[0]
    array([0., 2.])
    """
    return StoredDistances(Store(store))


@dataclass(frozen=True, eq=False)
class _Work:
    """What each worker receives, once."""

    solver: Solver
    sources: np.ndarray
    location: str
    header: Header


def _write_chunk(work: _Work, chunk: int) -> None:
    store = Store(work.location)
    if store.header() != work.header:
        raise FileNotFoundError(
            f"a worker does not see this run's store at {work.location}; "
            "use a folder that all machines share, or an object store"
        )
    rows = work.solver.rows(work.sources[work.header.rows(chunk)], 1)
    store.write_chunk(work.header, chunk, rows)


def _chunk_rows(asked: int | None, rows: int, row_bytes: int) -> int:
    most = LARGEST_CHUNK // max(row_bytes, 1)
    if asked is None:
        batches = max(1, _CHUNK_BYTES // max(row_bytes * _ROW_BATCH, 1))
        asked = min(batches * _ROW_BATCH, most)
    if operator.index(asked) < 1 or min(asked, rows) > most:
        raise ValueError(f"chunk_rows must be from 1 to {most} for this graph, not {asked}")
    return int(min(asked, max(rows, 1)))


def _plain_cutoff(cutoff: Any) -> float | None:
    """The cutoff as JSON can hold it."""
    if cutoff is None or cutoff == math.inf:
        return None
    return int(cutoff) if isinstance(cutoff, Integral) else float(cutoff)


def _resumable(store: Store, wanted: Header, labels: np.ndarray, any_chunks: bool) -> Header | None:
    """The header of the job that the store began, or None if it must begin afresh."""
    try:
        found, is_damaged = store.header(), False
    except DamagedStoreError:
        found, is_damaged = store.spare_header(), True
    difference = None
    if found is not None:
        difference = found.difference(
            replace(wanted, chunk_rows=found.chunk_rows) if any_chunks else wanted
        )
    elif is_damaged:
        with suppress(DamagedStoreError):
            if store.read_list("labels").tolist() != labels.tolist():
                difference = "the distances of another graph"
    if difference:
        raise ValueError(f"{store.location} holds {difference}; delete it or write elsewhere")
    if found is not None and is_damaged:
        store.write_header(found)
    return found


def _is_finished(store: Store, header: Header, nodes: Nodes) -> bool:
    with suppress(DamagedStoreError):
        stored = store.read_nodes(header)["labels"]
        return store.is_sealed() and stored.tolist() == nodes["labels"].tolist()
    return False
