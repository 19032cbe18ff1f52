"""Real worker processes, and real deaths."""

import os
import signal
import socket
import subprocess
import sys
from dataclasses import replace

import dask.array as da
import numpy as np
import pytest
from scipy.sparse import coo_array

import minplus
from minplus.interop.dask import scheduling
from minplus.interop.zarr import store as zarr_store
from tests.interop.clusters import loopback_cluster
from tests.naive import naive_product

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")


def ring_road(size=400):
    rng, nodes = np.random.default_rng(0), np.arange(size)
    ends = np.tile(nodes, 2), np.concatenate([nodes + 1, nodes - 7]) % size
    return coo_array((rng.integers(0, 99, 2 * size), ends), (size, size))


@pytest.fixture(scope="module")
def client():
    minplus.shortest_paths(ring_road())  # so that the workers find the kernels on disk
    with loopback_cluster() as client:
        yield client


def test_the_product(client, rng):
    a, b = rng.integers(-999, 999, (30, 50)), rng.integers(-999, 999, (50, 20))
    expected = naive_product(a, b)
    np.testing.assert_array_equal(minplus.matmul(a, b), expected)
    product = minplus.matmul(da.from_array(a, (16, 7)), da.from_array(b, (20, 11)))
    np.testing.assert_array_equal(product.compute(scheduler=client), expected)


def test_a_worker_killed_mid_run(client, tmp_path, monkeypatch):
    store, victim = tmp_path / "distances.zarr", min(client.run(os.getpid).values())

    def write_or_die(work, chunk):
        if os.getpid() == victim and any(store.glob("distances/c/*/0")):
            os.kill(os.getpid(), signal.SIGKILL)
        zarr_store._write_chunk(work, chunk)

    monkeypatch.setattr(zarr_store, "_write_chunk", write_or_die)
    address = client.scheduler.address
    stored = minplus.write_distances(ring_road(), store, chunk_rows=10, scheduler=address)
    assert victim not in client.run(os.getpid).values()
    np.testing.assert_array_equal(
        stored.distances[:], minplus.shortest_paths(ring_road()).distances
    )


def test_a_killed_process_resumes_on_the_cluster(client, tmp_path):
    store = tmp_path / "distances.zarr"
    np.save(tmp_path / "graph.npy", minplus.shortest_paths(ring_road()).distances)
    script = """
import itertools, os, signal, numpy
from minplus.interop.zarr import store as zarr_store
write, calls = zarr_store._write_chunk, itertools.count()
def write_or_die(work, chunk):
    if next(calls) == 3:
        os.kill(os.getpid(), signal.SIGKILL)
    write(work, chunk)
zarr_store._write_chunk = write_or_die
zarr_store.write_distances(numpy.load("graph.npy"), "distances.zarr", chunk_rows=50, threads=1)
"""
    assert (
        subprocess.run([sys.executable, "-c", script], cwd=tmp_path).returncode == -signal.SIGKILL
    )
    with pytest.raises(ValueError, match="3 of 8 chunks"):
        minplus.open_distances(store)

    kept = {path: path.stat().st_ino for path in store.glob("distances/c/*/0")}
    closed = np.load(tmp_path / "graph.npy")
    stored = minplus.write_distances(closed, store, scheduler=client)
    assert {path: path.stat().st_ino for path in kept} == kept
    np.testing.assert_array_equal(stored.distances[:], closed)


def test_workers_that_cannot_see_the_store_say_so(client, tmp_path, monkeypatch):
    def write_elsewhere(work, chunk):
        zarr_store._write_chunk(replace(work, location=str(tmp_path / "elsewhere")), chunk)

    monkeypatch.setattr(zarr_store, "_write_chunk", write_elsewhere)
    with pytest.raises(FileNotFoundError, match="all machines share"):
        minplus.write_distances(ring_road(), tmp_path / "store", scheduler=client.cluster)
    assert not (tmp_path / "elsewhere").exists()


def test_a_scheduler_that_does_not_answer(tmp_path, monkeypatch):
    monkeypatch.setattr(scheduling, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(ConnectionError, match="no Dask scheduler answers"):
            minplus.write_distances([[0]], tmp_path / "store", scheduler=address)
    assert not (tmp_path / "store").exists()
