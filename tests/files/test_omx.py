"""OMX files, against the openmatrix package in both directions."""

import h5py
import numpy as np
import openmatrix
import pytest
from openmatrix import validator

from minplus.files.errors import FileFormatError, FileNote
from minplus.files.omx import read_omx, write_omx
from minplus.files.source import open_source

TIME = np.array([[0, 1.5, np.inf], [2, 0, 4], [7, 8, 0]])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "skims.omx"


def read(path, key=None):
    return read_omx(open_source(path), key)


def test_openmatrix_reads_ours(path):
    blocks = [(TIME[:2], 2 * TIME[:2]), (TIME[2:], 2 * TIME[2:])]
    write_omx(path, ["time", "length"], blocks, (3, 3), ["30", "4", "12"], ["30", "4", "12"])
    with openmatrix.open_file(str(path)) as file:
        assert sorted(file.list_matrices()) == ["length", "time"]
        assert file.mapping("zone") == {30: 0, 4: 1, 12: 2}
        assert np.array_equal(file["time"][:], TIME)
        assert np.array_equal(file["length"][:], 2 * TIME)
        assert all(getattr(validator, f"check{number}")(file)[0] for number in range(1, 7))


def test_labels_of_each_axis_and_absent_entries_come_back(path):
    values = np.array([[1, 2**31 - 1], [3, 4]], np.int32)
    write_omx(path, ["d"], [[values]], (2, 2), ["007", "Zürich"], [2**40, 1], absent=[2**31 - 1])
    found, rows, columns = read(path)
    assert (found.tolist(), found.dtype) == ([[1, None], [3, 4]], np.int32)
    assert (rows, columns) == (["007", "Zürich"], [str(2**40), "1"])


def test_we_read_openmatrix(path):
    with openmatrix.open_file(str(path), "w") as file:
        file["time"] = TIME
        file["toll"] = np.float32([[0, -0.1, 1]] * 3)
        file["toll"].attrs["NA"] = -0.1
        file.create_mapping("district", [1, 1, 2])
        file.create_mapping("code", [9, 8, 7])
        file.create_mapping("taz", [101, 102, 105])
    with pytest.warns(FileNote, match="'taz' names the zones"):
        values, rows, columns = read(path, "toll")
    assert values.tolist() == [[0, None, 1]] * 3
    assert rows == columns == ["101", "102", "105"]
    with pytest.raises(FileFormatError, match="--key: 'time', 'toll'"):
        read(path)
    with pytest.raises(FileFormatError, match=r"no matrix 'Time'.*did you mean 'time'"):
        read(path, "Time")


def test_other_and_damaged_files_are_named(path, tmp_path):
    write_omx(path, ["time"], [[TIME]], (3, 3), None, None)
    with h5py.File(tmp_path / "link.h5", "w") as file:
        file.create_group("data")["time"] = h5py.ExternalLink(str(path), "/data/time")
    with pytest.raises(FileFormatError, match="not OMX"):
        read(tmp_path / "link.h5")
    path.write_bytes(path.read_bytes()[:-50])
    with pytest.raises(FileFormatError, match="not a readable OMX file"):
        read(path)


def test_a_failed_write_leaves_nothing(path):
    def blocks():
        yield [TIME[:1]]
        raise MemoryError

    with pytest.raises(MemoryError):
        write_omx(path, ["time"], blocks(), (3, 3), None, None)
    with pytest.raises(ValueError, match="cannot be called 'km/h'"):
        write_omx(path, ["km/h"], [[TIME]], (3, 3), None, None)
    assert not list(path.parent.iterdir())
