"""Lost pieces, unusual locations and settings, and what a power cut can leave."""

import os
import shutil
from pathlib import Path

import pytest
import zarr

from minplus import Graph, open_distances, write_distances
from minplus.interop.zarr import store as zarr_store
from tests.released.record import ferries
from tests.released.test_promises import FERRIES, RELEASES

GRAPH = Graph.from_edges([10, 20, 30], [20, 30, 10], [1, 2, 4])
JOB = {"sources": [30, 20], "targets": [20, 10], "chunk_rows": 1}
PIECES = [f"{name}/{file}" for name in ("labels", "sources") for file in ("zarr.json", "c/0")]
HARMS = {
    "lost": Path.unlink,
    "empty": lambda path: path.write_bytes(b""),
    "cut short": lambda path: path.write_bytes(path.read_bytes()[:9]),
}


@pytest.fixture
def store(tmp_path):
    return tmp_path / "d.zarr"


def table(stored):
    return stored.sources, stored.targets, stored.distances[:].tolist()


EXPECTED = (30, 20), (20, 10), [[5, 4], [0, 6]]


@pytest.mark.parametrize("harm", HARMS)
def test_each_piece_is_missed_and_then_repaired_without_computing(store, harm, monkeypatch):
    write_distances(GRAPH, store, **JOB)
    monkeypatch.delattr(zarr_store, "prepare_rows")
    for piece in (*PIECES, "targets/c/0", "distances/zarr.json", "zarr.json"):
        HARMS[harm](store / piece)
        with pytest.raises(ValueError, match=f"{piece.partition('/')[0]}.*repeat the call"):
            open_distances(store)
        assert table(write_distances(GRAPH, store, **JOB)) == EXPECTED


@pytest.mark.parametrize("piece", [*PIECES, "zarr.json"])
def test_a_released_store_is_repaired(store, piece):
    shutil.copytree(RELEASES[0] / "finished.zarr", store)
    (store / piece).unlink()
    with pytest.raises(ValueError, match="lost or damaged"):
        open_distances(store)
    with pytest.raises(ValueError, match="another graph"):
        write_distances(GRAPH, store)
    assert write_distances(ferries(), store).distances[:].tolist() == FERRIES


def test_chunks_of_an_unknown_job_are_never_adopted(store):
    write_distances(Graph.from_edges([10, 20, 30], [20, 30, 10], [9, 9, 9]), store, **JOB)
    (store / "zarr.json").unlink()
    with pytest.raises(ValueError, match="another graph"):
        write_distances(GRAPH, store, **JOB)
    (store / "distances/zarr.json").unlink()
    assert table(write_distances(GRAPH, store, **JOB)) == EXPECTED


def test_a_rootless_folder_of_other_arrays_is_left_alone(store):
    zarr.create_array(store / "distances", shape=(2, 2), dtype=int)[:] = 1
    with pytest.raises(ValueError, match="not a store"):
        write_distances(GRAPH, store)


@pytest.mark.parametrize("start", ["file://", "file://localhost", "FILE://LOCALHOST", "file:"])
def test_file_urls(tmp_path, start):
    folder = tmp_path / "my ü 100% #1.zarr"
    url = start + folder.as_uri().removeprefix("file://")
    write_distances(GRAPH, url, **JOB)
    assert list(tmp_path.iterdir()) == [folder]
    assert table(open_distances(url)) == table(open_distances(folder)) == EXPECTED


def test_a_file_url_of_another_host_is_refused(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ValueError, match="names the host 'server'"):
        write_distances(GRAPH, "file://server/share/d.zarr")


def test_zarr_set_to_format_2(store):
    with zarr.config.set({"default_zarr_format": 2}):
        assert table(write_distances(GRAPH, store, **JOB)) == EXPECTED
    assert table(open_distances(store)) == EXPECTED
    assert not list(store.rglob(".z*"))


def test_everything_is_on_disk_before_the_store_counts_as_finished(store, monkeypatch):
    before, after = set(), set()

    def fsync(descriptor):
        is_sealed = (store / "distances/zarr.json").exists()
        (after if is_sealed else before).add(os.fstat(descriptor).st_ino)

    write_distances(GRAPH, store, **JOB)
    (store / "distances/c/0/0").unlink()  # the other chunk may be no more than cached
    monkeypatch.setattr(os, "fsync", fsync)
    write_distances(GRAPH, store, **JOB)
    seal = (store / "distances/zarr.json").stat().st_ino
    assert {path.stat().st_ino for path in store.rglob("*")} - before == {seal}
    assert seal in after
