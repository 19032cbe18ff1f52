"""The format of a distance store: a Zarr 3 group, described in docs/scale.md.

Chunks appear atomically, so the chunk files are the record of progress. The metadata of
``distances`` is written last: until then no Zarr reader can open that array.
"""

from __future__ import annotations

import json
import os
from collections.abc import Hashable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from minplus.runtime.extras import import_extra
from minplus.runtime.sizes import ceil_div

FORMAT = "minplus-distances"
VERSION = 1
LARGEST_CHUNK = 2**31 - 17  # bytes; Blosc's limit


@dataclass(frozen=True)
class Header:
    """The group's attributes: what is being computed, and how it is cut."""

    graph: str
    sources: str
    shape: tuple[int, int]
    dtype: str
    chunk_rows: int
    label_encoding: str

    @property
    def chunk_count(self) -> int:
        return ceil_div(self.shape[0], self.chunk_rows)

    def rows(self, chunk: int) -> slice:
        return slice(chunk * self.chunk_rows, min((chunk + 1) * self.chunk_rows, self.shape[0]))


class Store:
    """A folder, or an fsspec URL, that holds or will hold distances."""

    def __init__(self, location: str | os.PathLike[str]) -> None:
        import_extra("zarr", "dask")
        fsspec = import_extra("fsspec", "dask")
        # Zarr replaces local files atomically only when it is given a path, not a URL.
        location = os.fspath(location).removeprefix("file://")
        if "://" in location:
            self._files, self._root = fsspec.url_to_fs(location)
            self.location = location
        else:  # absolute, because workers have their own working folders
            self._files = fsspec.filesystem("file")
            self.location = self._root = os.path.abspath(os.path.expanduser(location))

    def header(self) -> Header | None:
        """None if nothing is there yet; ValueError if something else is."""
        self._files.invalidate_cache()
        try:
            attributes = json.loads(self._files.cat_file(f"{self._root}/zarr.json"))["attributes"]
            found, version = attributes.pop("format"), attributes.pop("version")
        except (FileNotFoundError, NotADirectoryError, KeyError, TypeError, ValueError):
            found = version = None
        if found != FORMAT:
            if self._is_vacant():
                return None
            raise ValueError(f"{self.location} exists and is not a store of minplus distances")
        if version != VERSION:
            raise ValueError(
                f"{self.location} has format version {version}; this minplus reads {VERSION}"
            )
        try:
            return Header(**{**attributes["job"], "shape": tuple(attributes["job"]["shape"])})
        except (KeyError, TypeError):
            raise ValueError(f"{self.location} has a damaged zarr.json") from None

    def begin(self, header: Header) -> None:
        """Create the group, or reopen a sealed one that has lost chunks."""
        self.group("a", attributes={"format": FORMAT, "version": VERSION, "job": asdict(header)})
        if self.is_sealed():
            self._files.rm_file(f"{self._root}/distances/zarr.json")

    def group(self, mode: Any, **options: Any) -> Any:
        import zarr

        return zarr.open_group(self.location, mode=mode, zarr_format=3, **options)

    def write_chunk(self, header: Header, chunk: int, rows: np.ndarray) -> None:
        import zarr

        metadata = _create_distances(zarr.group(), header).metadata.to_dict()
        array = zarr.Array.from_dict(self.group("r+").store_path / "distances", metadata)
        array[header.rows(chunk)] = rows

    def missing_chunks(self, header: Header) -> list[int]:
        """A file that a power cut left empty counts as missing."""
        written = {
            name.split("/")[-2]
            for name, details in self._chunk_files().items()
            if name.endswith("/0") and details["size"]
        }
        return [chunk for chunk in range(header.chunk_count) if str(chunk) not in written]

    def is_sealed(self) -> bool:
        return bool(self._files.exists(f"{self._root}/distances/zarr.json"))

    def seal(self, header: Header, labels: np.ndarray, sources: np.ndarray) -> None:
        """Write the labels, sweep up after killed workers, and make the distances readable."""
        for name in filter(_is_temporary, self._chunk_files()):
            self._files.rm_file(name)
        group = self.group("r+")
        for name, values, axis in (("labels", labels, "target"), ("sources", sources, "source")):
            group.create_array(
                name,
                shape=values.shape,
                dtype=str if values.dtype == object else values.dtype,
                dimension_names=[axis],
                config={"write_empty_chunks": True},
                overwrite=True,
            )[:] = values
        _create_distances(group, header)

    def _chunk_files(self) -> dict[str, dict[str, Any]]:
        self._files.invalidate_cache()
        return dict(self._files.find(f"{self._root}/distances/c", detail=True))

    def _is_vacant(self) -> bool:
        if not self._files.exists(self._root):
            return True
        return self._files.isdir(self._root) and all(
            map(_is_temporary, self._files.ls(self._root, detail=False))
        )


def _is_temporary(name: str) -> bool:
    """Zarr writes under such a name and then renames."""
    return name.endswith(".partial")


def _create_distances(group: Any, header: Header) -> Any:
    from zarr.codecs import BloscCodec, Crc32cCodec

    dtype = np.dtype(header.dtype)
    return group.create_array(
        "distances",
        shape=header.shape,
        dtype=dtype,
        chunks=(header.chunk_rows, max(header.shape[1], 1)),
        # No distance has this value, so a lost chunk cannot pass for a real one.
        fill_value=np.nan if dtype.kind == "f" else np.iinfo(dtype).min,
        compressors=[BloscCodec(cname="lz4", clevel=5, shuffle="shuffle"), Crc32cCodec()],
        dimension_names=["source", "target"],
    )


def encode_labels(labels: Sequence[Hashable]) -> tuple[str, np.ndarray]:
    """Integers and text are stored as they are; any other labels as one JSON text each."""
    plain = [_plain(label) for label in labels]
    if all(type(label) is int and abs(label) < 2**63 for label in plain):
        return "integer", np.array(plain, np.int64)
    if all(isinstance(label, str) and label.isprintable() for label in plain):
        return "text", np.array(plain, object)
    return "json", np.array([json.dumps(label) for label in plain], object)


def decode_labels(encoding: str, stored: np.ndarray) -> tuple[Hashable, ...]:
    labels = stored.tolist()
    return tuple((_hashable(json.loads(text)) for text in labels) if encoding == "json" else labels)


def _plain(label: object) -> object:
    if isinstance(label, tuple):
        return [_plain(item) for item in label]
    if isinstance(label, np.integer | np.floating | np.bool_ | np.str_):
        return label.item()
    if label is None or isinstance(label, str | int | float):
        return label
    raise TypeError(
        f"the label {label!r} cannot be stored: use numbers, text or tuples of them as labels"
    )


def _hashable(label: Any) -> Hashable:
    return tuple(map(_hashable, label)) if isinstance(label, list) else label
