"""The format of a distance store: a Zarr 3 group, described in docs/scale.md.

Chunks appear atomically, so the chunk files are the record of progress. The metadata of
``distances`` is written last, once all else is on disk: until then no Zarr reader can open it.
"""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from minplus.interop.zarr.folder import Folder, is_temporary
from minplus.interop.zarr.header import FORMAT, VERSIONS, Header, hash_positions

LARGEST_CHUNK = 2**31 - 17  # bytes; Blosc's limit

_ROOT, _SEAL = "zarr.json", "distances/zarr.json"
_AXES = ["source", "target"]
_MEMBERS = {_ROOT, "distances", "labels", "sources", "targets"}
_OWN_FILE = re.compile(r"(\w+/)?zarr\.json|distances/c/\d+/0|(labels|sources|targets)/c/\d+")

# The arrays that name the rows and columns: "labels", "sources" and perhaps "targets".
Nodes = dict[str, np.ndarray]


class DamagedStoreError(ValueError):
    """A piece of a store is lost or unreadable."""


class Store(Folder):
    """A folder, or an fsspec URL, that holds or will hold distances."""

    def header(self) -> Header | None:
        """None if nothing is there yet; ValueError if something else is."""
        root = self.read_json(_ROOT)
        attributes = _attributes(root)
        if attributes.get("format") == FORMAT:
            if header := self._header_in(attributes):
                return header
        elif root is None and not self.members():
            return None
        elif root is not None or not self._looks_like_a_store():
            raise ValueError(f"{self.location} exists and is not a store of minplus distances")
        raise self._damaged(_ROOT)

    def spare_header(self) -> Header | None:
        """The copy that a finished store keeps with its distances, unless release 0.1 wrote it."""
        attributes = _attributes(self.read_json(_SEAL))
        return self._header_in(attributes) if attributes.get("format") == FORMAT else None

    def _header_in(self, attributes: dict[str, Any]) -> Header | None:
        if (version := attributes.get("version")) not in VERSIONS:
            raise ValueError(
                f"{self.location} has format version {version}; "
                f"this minplus reads up to {VERSIONS[-1]}"
            )
        return Header.from_attributes(attributes)

    def _looks_like_a_store(self) -> bool:
        """Whether a folder without a readable root holds our files and no others."""
        if not set(self.members()) <= _MEMBERS:
            return False
        sizes = {name: size for name, size in self.sizes().items() if not is_temporary(name)}
        if not all(map(_OWN_FILE.fullmatch, sizes)):
            return False
        if (array := self.read_json(_SEAL)) is not None:
            return array.get("dimension_names") == _AXES
        return sizes == {_ROOT: 0} or any(name.startswith("distances/c/") for name in sizes)

    def _damaged(self, piece: str) -> DamagedStoreError:
        return DamagedStoreError(
            f"{self.location} has a lost or damaged {piece}; "
            "repeat the call that wrote the store, and it will be repaired"
        )

    def write_header(self, header: Header) -> None:
        self.remove(_ROOT)
        self.group("a", attributes=header.to_attributes())
        self.flush(_ROOT)

    def write_chunk(self, header: Header, chunk: int, rows: np.ndarray) -> None:
        import zarr

        metadata = _create_distances(zarr.group(zarr_format=3), header).metadata.to_dict()
        array = zarr.Array.from_dict(self.group("r+").store_path / "distances", metadata)
        array[header.rows(chunk)] = rows
        self.flush(f"distances/c/{chunk}/0")

    def missing_chunks(self, header: Header) -> list[int]:
        """A file that a power cut left empty counts as missing."""
        sizes = self.sizes("distances/c")
        return [k for k in range(header.chunk_count) if not sizes.get(f"distances/c/{k}/0")]

    def discard_distances(self) -> None:
        for name in self.sizes("distances"):
            self.remove(name)

    def is_sealed(self) -> bool:
        return (self.read_json(_SEAL) or {}).get("dimension_names") == _AXES

    def unseal(self) -> None:
        self.remove(_SEAL)

    def seal(self, header: Header, nodes: Nodes) -> None:
        """Write the labels, sweep up after killed workers, and make the distances readable."""
        self.unseal()
        group = self.group("r+")
        axes = {"labels": "node" if "targets" in nodes else "target"}
        for name, values in nodes.items():
            group.create_array(
                name,
                shape=values.shape,
                dtype=str if values.dtype == object else values.dtype,
                dimension_names=[axes.get(name, name.removesuffix("s"))],
                config={"write_empty_chunks": True},
                overwrite=True,
            )[:] = values
        names = list(self.sizes())
        for name in filter(is_temporary, names):
            self.remove(name)
        self.flush(*filter(_OWN_FILE.fullmatch, names))
        _create_distances(group, header)
        self.flush(_SEAL)

    def read_nodes(self, header: Header) -> Nodes:
        """Checked, since Zarr would read a lost chunk as zeros."""
        nodes = {"labels": self.read_list("labels")}
        for name, expected in (("sources", header.sources), ("targets", header.targets)):
            if expected is not None:
                nodes[name] = self.read_list(name)
                if hash_positions(nodes[name]) != expected:
                    raise self._damaged(name)
        if len(nodes.get("targets", nodes["labels"])) != header.shape[1]:
            raise self._damaged("labels")
        return nodes

    def read_list(self, name: str) -> np.ndarray:
        import zarr

        if self.read_json(f"{name}/zarr.json") is None:
            raise self._damaged(f"{name}/zarr.json")
        sizes = self.sizes(name)
        try:
            array = zarr.open_array(self.place, path=name, mode="r", zarr_format=3)
            pieces = [f"{name}/c/{k}" for k in range(array.nchunks if array.size else 0)]
            lost = [piece for piece in pieces if not sizes.get(piece)]
            if not lost:
                return np.asarray(array[:])
        except (ValueError, TypeError, KeyError, RuntimeError) as error:
            raise self._damaged(name) from error
        raise self._damaged(lost[0])


def _attributes(metadata: dict[str, Any] | None) -> dict[str, Any]:
    attributes = (metadata or {}).get("attributes")
    return attributes if isinstance(attributes, dict) else {}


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
        dimension_names=_AXES,
        attributes=header.to_attributes(),
    )
