"""NumPy's .npy and .npz files. Headers are checked first, and nothing is ever unpickled."""

import math
import zipfile
from pathlib import Path
from typing import IO

import numpy as np

from minplus.files.errors import fault, listed, parsing_as
from minplus.files.source import Source
from minplus.runtime.memory import format_size, require_memory


def read_npy(source: Source) -> np.ndarray:
    """The array, mapped into memory where the source is a plain file."""
    with parsing_as(source.name, "npy file"), source.open() as stream:
        needed = _check_header(stream, source.size, source.name)
        if needed and isinstance(source.content, Path):
            return np.asarray(np.load(source.content, mmap_mode="r", allow_pickle=False))
        return _load(stream, needed, source.name)


def array_names(source: Source) -> list[str]:
    with parsing_as(source.name, "npz file"), source.open() as file:
        return [name.removesuffix(".npy") for name in zipfile.ZipFile(file).namelist()]


def read_npz(source: Source, key: str | None = None) -> np.ndarray:
    """The array called `key`, or the only one."""
    names = array_names(source)
    if not names:
        raise fault(source.name, "the archive holds no array")
    if key is None and len(names) == 1:
        key = names[0]
    if key not in names:
        raise fault(source.name, f"choose one of its arrays with --key: {listed(names)}")
    with parsing_as(source.name, "npz file"), source.open() as file:
        archive = zipfile.ZipFile(file)
        member = archive.getinfo(f"{key}.npy")
        with archive.open(member) as stream:
            return _load(stream, _check_header(stream, member.file_size, source.name), source.name)


def _load(stream: IO[bytes], needed: int, name: str) -> np.ndarray:
    require_memory(needed, f"the array in {name}")
    stream.seek(0)
    return np.lib.format.read_array(stream, allow_pickle=False)


def _check_header(stream: IO[bytes], size: int, name: str) -> int:
    """The bytes of data that the header declares, if they are numbers and are all there."""
    if np.lib.format.read_magic(stream) == (1, 0):
        shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
    else:
        shape, _, dtype = np.lib.format.read_array_header_2_0(stream)
    if dtype.hasobject:
        raise fault(name, "holds pickled Python objects, which are never loaded; save numbers")
    if dtype.kind not in "biuf":
        raise fault(name, f"holds values of type {dtype}, but real numbers are needed")
    needed, present = math.prod(shape) * dtype.itemsize, size - stream.tell()
    if needed > present:
        raise fault(
            name,
            f"the header declares shape {shape}, which takes {format_size(needed)}, "
            f"but only {format_size(present)} follow",
        )
    return needed
