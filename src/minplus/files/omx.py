"""OpenMatrix (OMX 0.2): an HDF5 file of matrices of one shape, and lookups that name the zones."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from minplus.files.errors import fault, listed, note, parsing_as, quoted
from minplus.files.output.atomic import whole_file
from minplus.files.rasters.raster import equal_to, masked
from minplus.files.source import Source
from minplus.graph.messages import near_matches
from minplus.runtime.extras import import_extra
from minplus.runtime.memory import require_memory

_CHUNK_BYTES = 2**18
_ZONE_NUMBER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_AXIS_NAMES = (re.compile("orig|row|from", re.I), re.compile(r"dest|col|to(_|$)", re.I))
_ZONE_NAMES = re.compile("zone|taz|index", re.I)

Names = list[str] | None


def write_omx(
    path: Path,
    names: Sequence[str],
    blocks: Iterable[Sequence[np.ndarray]],
    shape: tuple[int, ...],
    row_labels: Sequence[Any] | None,
    column_labels: Sequence[Any] | None,
    *,
    absent: Sequence[Any] = (),
) -> None:
    """Write a matrix for each name. Each block holds their next rows, an array for each name.

    `absent` gives, name by name, the entry that means "no value" in that matrix, or None. Nothing
    is compressed: zlib would take many times longer than finding the distances.
    """
    h5py = import_extra("h5py", "omx")
    if len(shape) != 2 or 0 in shape:
        raise ValueError(f"an OMX file holds matrices with rows and columns, not shape {shape}")
    for name in names:
        if "/" in name or name in ("", "."):
            raise ValueError(f"an OMX matrix cannot be called {quoted(name)}; rename that column")
    with whole_file(path) as draft, h5py.File(draft.name, "w") as file:
        file.attrs["OMX_VERSION"] = np.bytes_(b"0.2")
        file.attrs["OMX_CREATED_WITH"] = np.bytes_("minplus")
        file.attrs["SHAPE"] = np.array(shape, np.int32)
        _write_lookups(file.create_group("lookup"), row_labels, column_labels)
        data, start = file.create_group("data"), 0
        for block in blocks:
            for name, rows in zip(names, block, strict=True):
                if name not in data:
                    height = min(max(_CHUNK_BYTES // (shape[1] * rows.itemsize), 1), shape[0])
                    data.create_dataset(name, shape, rows.dtype, chunks=(height, shape[1]))
                data[name][start : start + len(rows)] = rows
            start += len(block[0])
        for name, marker in zip(names, absent, strict=False):
            if marker is not None:
                data[name].attrs["NA"] = marker


def _write_lookups(group: Any, rows: Sequence[Any] | None, columns: Sequence[Any] | None) -> None:
    if rows is not None and columns is not None and list(rows) == list(columns):
        group["zone"] = _lookup_entries(rows)
        return
    for axis, (name, labels) in enumerate((("origin", rows), ("destination", columns))):
        if labels is not None:
            group[name] = _lookup_entries(labels)
            group[name].attrs["DIM"] = np.int32(axis)


def _lookup_entries(labels: Sequence[Any]) -> np.ndarray:
    """Integers, which modelling packages expect, if they spell the labels; else UTF-8 text."""
    texts = list(map(str, labels))
    if all(map(_ZONE_NUMBER.fullmatch, texts)):
        numbers = np.array(list(map(int, texts)), np.int64)
        return numbers.astype(np.int32) if np.abs(numbers).max() < 2**31 else numbers
    return np.array([text.encode() for text in texts])


def read_omx(source: Source, key: str | None) -> tuple[np.ndarray, Names, Names]:
    """The matrix called `key`, masked where it holds its NA value, and its labels as text."""
    h5py = import_extra("h5py", "omx")
    with parsing_as(source.name, "OMX file"), source.open() as stream, h5py.File(stream) as file:
        matrices = _members(h5py, file, "data")
        if not matrices:
            raise fault(source.name, "this HDF5 file is not OMX: it has no matrix under /data")
        if key is None and len(matrices) > 1:
            raise fault(source.name, f"choose a matrix with --key: {listed(list(matrices))}")
        if key is not None and key not in matrices:
            known = f"it has {listed(list(matrices))}{near_matches(key, matrices)}"
            raise fault(source.name, f"there is no matrix {quoted(key)}; {known}")
        matrix = matrices[key or next(iter(matrices))]
        if matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
            raise fault(source.name, f"{matrix.name} is not a matrix of numbers")
        require_memory(matrix.size * (matrix.dtype.itemsize + 1), f"reading {source.name}")
        values = _masked(matrix[()], matrix.attrs.get("NA"))
        lookups = _members(h5py, file, "lookup")
        rows, columns = (_labels(lookups, axis, values.shape, source.name) for axis in (0, 1))
    return values, rows, columns


def _members(h5py: Any, file: Any, name: str) -> dict[str, Any]:
    """A group's arrays, less any that would make us read other files."""

    def own(group: Any, member: str) -> Any:
        return group[member] if isinstance(group.get(member, getlink=True), h5py.HardLink) else None

    group = own(file, name)
    members = {key: own(group, key) for key in group} if isinstance(group, h5py.Group) else {}
    return {
        key: member
        for key, member in members.items()
        if isinstance(member, h5py.Dataset) and not (member.is_virtual or member.external)
    }


def _masked(values: np.ndarray, marker: Any) -> np.ndarray:
    if marker is None:
        return values
    marker = np.asarray(marker).item()
    marker = float(marker) if isinstance(marker, str | bytes) else marker
    if np.isinf(marker):  # it marks itself
        return values
    return masked(values, equal_to(values, marker))


def _labels(lookups: dict[str, Any], axis: int, shape: tuple[int, ...], name: str) -> Names:
    """The lookup that names this axis. Those that repeat entries, such as districts, name none."""
    fitting = {}
    for title, lookup in lookups.items():
        if lookup.shape == (shape[axis],) and _axis_of(title, lookup) in (axis, None):
            texts = list(map(_entry_text, lookup[()].tolist()))
            if len(set(texts)) == len(texts) or _axis_of(title, lookup) == axis:
                fitting[title] = texts
    if not fitting:
        return None
    chosen = max(
        fitting,
        key=lambda title: (
            _axis_of(title, lookups[title]) == axis,
            bool(_ZONE_NAMES.search(title)),
        ),
    )
    if any(texts != fitting[chosen] for texts in fitting.values()):
        note(name, f"of the lookups {listed(list(fitting))}, {quoted(chosen)} names the zones")
    return fitting[chosen]


def _axis_of(title: str, lookup: Any) -> int | None:
    for attribute in ("DIM", "dim"):
        if attribute in lookup.attrs:
            return int(np.asarray(lookup.attrs[attribute]).item())
    return next((axis for axis in (0, 1) if _AXIS_NAMES[axis].match(title)), None)


def _entry_text(entry: Any) -> str:
    if isinstance(entry, bytes):
        return entry.decode().strip()
    return str(int(entry) if isinstance(entry, float) and entry.is_integer() else entry)
