"""Encode the labels of a raster as narrowly as their number allows, and decode its modes."""

from __future__ import annotations

import itertools
import sys
from typing import Any, NamedTuple

import numpy as np

from minplus.modes.choice import TILE_CELLS
from minplus.modes.encoding import Encoded, UnorderedError, encode
from minplus.runtime.memory import require_memory
from minplus.runtime.nullable import with_gaps_masked
from minplus.runtime.sizes import spans

IN_CHUNKS = "pass a Dask array to filter it in chunks"
_BYTES_TO_NUMBER = 16  # for each cell, besides two copies of its label
_BYTE_CODES = 255  # the last byte marks a missing label


class Labels(NamedTuple):
    """A volume whose cells become codes, and codes labels, a tile at a time."""

    source: np.ndarray  # integers: a cell less `least` is its code, and -1 is missing
    least: int
    missing: np.ndarray | None  # flags further missing cells
    kinds: np.ndarray  # the label of each code
    is_range: bool  # whether those are consecutive integers, so that adding decodes them

    def encode(self, part: tuple[slice, ...], out: np.ndarray) -> None:
        """Write the codes of a box, with all bits set where a cell is missing."""
        np.copyto(out, self.source[part], casting="unsafe")  # wrapping, which the next step undoes
        if self.least:
            out -= np.array(self.least % 2 ** (8 * out.itemsize)).astype(out.dtype)
        if self.missing is not None:
            out |= np.negative(self.missing[part], dtype=out.dtype)

    def decode(self, codes: np.ndarray, out: np.ndarray) -> None:
        """Write the label of each code; any label may stand for a missing one."""
        if self.is_range:
            np.copyto(out, codes, casting="unsafe")
            if self.least:
                out += self.kinds[0]
        elif len(self.kinds):
            out[...] = self.kinds.take(codes, mode="clip")


def as_raster(labels: Any) -> np.ndarray:
    """An array of any type, masked perhaps, in the machine's byte order."""
    if hasattr(labels, "tocoo"):
        raise TypeError("labels is a sparse matrix; pass a dense array, and nodata=0 if 0 is none")
    labels = with_gaps_masked(labels)
    try:
        raster = np.asanyarray(labels)
    except ValueError as error:
        raise ValueError(f"labels is not a rectangular array: {error}") from None
    if isinstance(labels, list | tuple) and raster.dtype.kind in "US":
        raster = np.array(labels, object)  # NumPy would spell a number or a NaN among text
    if raster.dtype.names:
        raise TypeError(f"labels must be plain: choose one of the fields {raster.dtype.names}")
    return raster if raster.dtype.isnative else raster.astype(raster.dtype.newbyteorder("="))


def missing_cells(raster: np.ndarray, nodata: Any) -> np.ndarray | None:
    """Flag the cells that are masked or equal `nodata`, if there are any."""
    missing: Any = np.ma.getmask(raster)
    if nodata is not None:
        if np.ndim(nodata):
            raise TypeError(f"nodata must be one label, not {nodata!r}; mask the others")
        if raster.dtype.kind in "biuf" and isinstance(nodata, str | bytes):
            raise TypeError(f"nodata is the text {nodata!r}, but the labels are numbers")
        if raster.dtype.kind == "f":
            nodata = float(nodata)  # compared in the raster's own type, float32 perhaps
        cells = np.ma.getdata(raster)
        if cells.dtype == object and (pandas := sys.modules.get("pandas")):
            cells = np.where(pandas.isna(cells), np.nan, cells)  # pandas.NA cannot be compared
        with np.errstate(over="ignore"):
            matches = cells == nodata
        missing = matches if missing is np.ma.nomask else matches | missing
    return missing if missing.any() else None


def encode_labels(raster: np.ndarray, missing: np.ndarray | None) -> Labels:
    """Number the labels of a volume that is not empty. Up to 255 get codes that fit a byte."""
    data = np.asarray(raster)
    if data.dtype.kind in "biu":
        numbers = data.view(np.uint8) if data.dtype.kind == "b" else data
        ends = []
        for rows in itertools.starmap(
            slice, spans(data.shape[1], max(1, TILE_CELLS // data[:, 0].size))
        ):
            known = numbers[:, rows] if missing is None else numbers[:, rows] * ~missing[:, rows]
            ends += [int(known.min()), int(known.max())]
        least, greatest = min(ends), max(ends)
        least = 0 if least >= 0 and greatest < _BYTE_CODES else least
        if greatest - least < _BYTE_CODES:
            kinds = np.array(range(least, greatest + 1), data.dtype)
            return Labels(numbers, least, missing, kinds, data.dtype.kind != "b")
    require_memory(
        data.size * (_BYTES_TO_NUMBER + 2 * data.itemsize), "numbering the labels", IN_CHUNKS
    )
    column = data.ravel() if missing is None else np.ma.MaskedArray(data.ravel(), missing.ravel())
    try:
        codes, kinds = _without_unused(encode(column, need_order=True))
    except UnorderedError:
        raise TypeError("labels must be of one type, so that ties have a smallest") from None
    return Labels(codes.reshape(data.shape), 0, None, kinds, False)


def _without_unused(encoded: Encoded) -> Encoded:
    """Renumber a few classes with scattered numbers, such as 111, 112 ... 523, to fit a byte."""
    codes, kinds = encoded
    if len(kinds) <= _BYTE_CODES or len(np.unique(codes[:: len(codes) // 4096 + 1])) > _BYTE_CODES:
        return encoded
    used = np.zeros(len(kinds) + 1, bool)  # index -1, a missing cell, picks the extra entry
    used[codes] = True
    ranks = np.append(used[:-1].cumsum(dtype=np.int32), np.int32(0)) - 1
    return Encoded(ranks.take(codes), kinds[used[:-1]])


def stored_nodata(nodata: Any, dtype: np.dtype) -> Any:
    """`nodata` in the labels' type, or None if that cannot hold it."""
    try:
        with np.errstate(all="ignore"):
            stored = np.array(nodata).astype(dtype)
    except (TypeError, ValueError, OverflowError):
        return None
    return stored[()] if nodata is not None and (dtype.kind == "f" or stored == nodata) else None
