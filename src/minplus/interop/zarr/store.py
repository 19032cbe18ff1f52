"""Distances that exceed memory: write them to a Zarr store by chunks of rows, and read them."""

from __future__ import annotations

import hashlib
import json
import operator
import os
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from minplus.graph.graph import Graph
from minplus.graph.inputs import as_graph
from minplus.graph.labels import as_labels
from minplus.graph.weights import result_type
from minplus.interop.dask.scheduling import chunk_runner
from minplus.interop.zarr.layout import LARGEST_CHUNK, Header, Store, encode_labels
from minplus.interop.zarr.stored import StoredDistances
from minplus.paths.api import prepare_rows
from minplus.paths.choice import METHODS
from minplus.paths.solver import Solver
from minplus.runtime.arrays import check_choice
from minplus.runtime.infinity import infinity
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
    method: str = "auto",
    dtype: DTypeLike | None = None,
    chunk_rows: int | None = None,
    scheduler: Any = None,
    threads: int | None = None,
    progress: bool = False,
) -> StoredDistances:
    """Write the distances of `shortest_paths` to a Zarr store, never holding them all.

    The graph is prepared once, here; each Dask task then computes and writes one chunk of rows.
    Called again after an interruption, it writes only the missing chunks. The distances cannot
    be opened until all are there. Needs `minplus[dask]`.

    Args:
        graph, directed, sources, method, dtype, progress: As in `shortest_paths`. Labels must be
            numbers, text or tuples of them.
        store: A folder that every worker sees at the same path, or an object store's URL.
        chunk_rows: Rows in a chunk; by default about 16 MB of them, and at least 32.
        scheduler: A Dask scheduler's address, a cluster or a `Client`; None for local threads.
        threads: The threads of this process.

    Raises:
        ValueError: If `store` holds another graph's distances, or anything else.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_distances([[0, 2], [5, 0]], folder).distance(1, 0)
    5.0
    """
    check_choice("method", method, METHODS)
    target, threads = Store(store), thread_count(threads)
    graph, _ = as_graph(graph)
    encoding, labels = encode_labels(graph.labels)
    rows = np.arange(len(graph), dtype=np.int64)
    if sources is not None:
        rows = np.fromiter(map(graph.names.position, as_labels(sources, "sources")), np.int64)
    chosen = result_type(graph.arcs.weights.dtype, dtype)
    header = Header(
        graph=_fingerprint(graph, directed, encoding, labels),
        sources=hashlib.sha256(rows.astype("<i8").data).hexdigest(),
        shape=(len(rows), len(graph)),
        dtype=chosen.name,
        chunk_rows=_chunk_rows(chunk_rows, len(rows), len(graph) * chosen.itemsize),
        label_encoding=encoding,
    )
    if (found := target.header()) is not None:
        if chunk_rows is None:
            header = replace(header, chunk_rows=found.chunk_rows)
        _require_same_job(target, found, header)

    missing = target.missing_chunks(header)
    if missing or found is None:
        if scheduler is None:
            chunk = header.chunk_rows * len(graph) * chosen.itemsize
            need = _CHUNK_COPIES * chunk * min(threads, len(missing))
            require_memory(need, "writing these chunks", "lower chunk_rows or threads")
        with chunk_runner(scheduler, threads) as run:
            solver = prepare_rows(
                graph, directed=directed, method=method, dtype=dtype, threads=threads
            )
            target.begin(header)
            with progress_bar(progress, header.chunk_count, "Writing distances") as advance:
                advance(header.chunk_count - len(missing))
                run(_write_chunk, _Work(solver, rows, target.location, header), missing, advance)
        if target.missing_chunks(header):
            raise OSError(f"chunks that the workers wrote are not in {target.location}; run again")
    if not target.is_sealed():
        target.seal(header, labels, rows)
    return StoredDistances(target)


def open_distances(store: str | os.PathLike[str]) -> StoredDistances:
    """Open a store that `write_distances` finished; any other raises ValueError.

    This reads the labels and lists the chunks. Distances are read when they are asked for.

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


def _fingerprint(graph: Graph, directed: bool, encoding: str, labels: np.ndarray) -> str:
    """A hash of all that decides the distances, whatever the order of the edges.

    Stores hold it, so a change here needs a new format version.
    """
    arcs = graph.arcs
    closed = np.flatnonzero(graph.no_through).tolist()
    facts = [bool(directed) and graph.directed, arcs.weights.dtype.name, encoding, closed]
    digest = hashlib.sha256(json.dumps([*facts, labels.tolist()]).encode())
    weights = arcs.weights
    if not arcs.is_matrix:
        present = np.flatnonzero(weights != infinity(weights.dtype))
        places = arcs.tails()[present].astype(np.int64) * arcs.size + arcs.heads[present]
        order = np.lexsort((weights[present], places))
        digest.update(places[order].astype("<i8").data)
        weights = weights[present[order]]
    digest.update(weights.astype(weights.dtype.newbyteorder("<"), copy=False).data)
    return digest.hexdigest()


def _require_same_job(store: Store, found: Header, wanted: Header) -> None:
    for field, difference in (
        ("graph", "the distances of another graph"),
        ("sources", "the distances from other sources"),
        ("dtype", f"{found.dtype} distances, not {wanted.dtype}"),
        ("chunk_rows", f"chunks of {found.chunk_rows} rows, not {wanted.chunk_rows}"),
    ):
        if getattr(found, field) != getattr(wanted, field):
            raise ValueError(f"{store.location} holds {difference}; delete it or write elsewhere")
