"""The bytes of an input: a file, a pipe or standard input, compressed or not."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, BinaryIO

from minplus.files.errors import fault, parsing_as
from minplus.files.formats import refuse_other_format
from minplus.runtime.memory import require_memory

PathLike = str | os.PathLike[str]

_COMPRESSIONS: list[tuple[bytes, str, Callable[[BinaryIO], Any]]] = [
    (rb"\x1f\x8b", "gzip file", gzip.open),
    (rb"BZh[1-9]1AY&SY", "bzip2 file", bz2.open),
    (rb"\xfd7zXZ\x00", "xz file", lzma.open),
]
_SIGNATURES = [
    (rb"\x93NUMPY", "npy"),
    (rb"PK\x03\x04|PK\x05\x06", "zip"),
    (rb"PAR1\x15", "parquet"),
    (rb"\x89HDF\r\n\x1a\n", "omx"),
    (rb"\x89PNG|\xff\xd8\xff", "image"),
    (rb"II[*+]\x00|MM\x00[*+]", "tiff"),
]
_CHUNK_BYTES = 1 << 24


@dataclass(frozen=True)
class Source:
    """An input that can be read more than once. `content` is a plain file or the bytes."""

    name: str
    content: Path | bytes

    def open(self) -> BinaryIO:
        if isinstance(self.content, bytes):
            return io.BytesIO(self.content)
        return self.content.open("rb")

    @property
    def size(self) -> int:
        if isinstance(self.content, bytes):
            return len(self.content)
        return self.content.stat().st_size

    def read(self) -> bytes:
        require_memory(2 * self.size, f"reading {self.name}")
        with self.open() as stream:
            return stream.read()

    def head(self) -> bytes:
        with self.open() as stream:
            return stream.read(160)

    @property
    def suffix(self) -> str:
        """The extension in lower case, less that of any compression."""
        return Path(re.sub(r"\.(gz|bz2|xz)$", "", self.name.lower())).suffix

    @cached_property
    def kind(self) -> str:
        """What the first bytes mark: npy, npz, xlsx, parquet, omx, image, tiff or else text."""
        head = self.head()
        refuse_other_format(self.name, head, self.suffix)
        kind = next((kind for mark, kind in _SIGNATURES if re.match(mark, head)), "text")
        return self._archive_kind() if kind == "zip" else kind

    def _archive_kind(self) -> str:
        import zipfile

        with parsing_as(self.name, "xlsx or npz file"), self.open() as stream:
            members = zipfile.ZipFile(stream).infolist()
        require_memory(max((m.file_size for m in members), default=0), f"unpacking {self.name}")
        if any(member.filename.startswith("xl/") for member in members):
            return "xlsx"
        if all(member.filename.endswith(".npy") for member in members):
            return "npz"
        raise fault(
            self.name, "this zip archive is neither xlsx nor npz; unpack it, or save as CSV"
        )


def open_source(path: PathLike) -> Source:
    """The input at `path`, or standard input for "-", with any compression undone."""
    name = os.fspath(path)
    if name == "-":
        source = Source("standard input", sys.stdin.buffer.read())
    else:
        file = Path(name)
        source = Source(name, file if file.is_file() else file.read_bytes())
    head = source.head()
    for mark, kind, decompressor in _COMPRESSIONS:
        if re.match(mark, head):
            with parsing_as(source.name, kind), source.open() as stream:
                source = Source(source.name, _drain(decompressor(stream), source.name))
    if source.size == 0:
        raise fault(source.name, "the file is empty")
    return source


def _drain(stream: BinaryIO, name: str) -> bytes:
    content = io.BytesIO()
    while chunk := stream.read(_CHUNK_BYTES):
        content.write(chunk)
        require_memory(2 * content.tell(), f"unpacking {name}")
    return content.getvalue()
