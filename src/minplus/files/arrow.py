"""To and from Arrow arrays. PyArrow's own converters would import pandas, which takes 0.4 s."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

_NUMPY_TYPES = {pa.from_numpy_dtype(kind): kind for kind in map(np.dtype, "bBhHiIqQefd")}


def strings(texts: Iterable[str], *, keep_empty: bool = False) -> Any:
    """An array of text, in which "" becomes null unless it is to be kept."""
    encoded = list(map(str.encode, texts))
    offsets = np.cumsum([0, *map(len, encoded)])
    valid = None if keep_empty else _bits(np.diff(offsets) > 0)
    buffers = [valid, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.large_string(), len(encoded), buffers)


def _bits(flags: np.ndarray) -> Any:
    return pa.py_buffer(np.packbits(flags, bitorder="little"))


def to_arrow(column: Any) -> Any:
    """Numbers and booleans keep their type and are null where masked; the rest becomes text."""
    if isinstance(column, pa.Array):
        return column
    if not isinstance(column, np.ndarray) and all(isinstance(v, int | float) for v in column):
        numbers = np.array(column)  # which may round a large integer; then text is exact
        column = numbers if len(column) and numbers.tolist() == list(column) else column
    if not isinstance(column, np.ndarray) or column.dtype.kind not in "biuf":
        return strings(map(str, column), keep_empty=True)
    data = np.ascontiguousarray(np.ma.getdata(column), column.dtype.newbyteorder("="))
    valid = _bits(~np.ma.getmaskarray(column)) if np.ma.is_masked(column) else None
    buffers = [valid, _bits(data) if data.dtype == bool else pa.py_buffer(data)]
    return pa.Array.from_buffers(pa.from_numpy_dtype(data.dtype), len(data), buffers)


def to_numpy(array: Any) -> np.ndarray:
    """Numbers or booleans, perhaps read-only, with 0 for null."""
    if array.type == pa.bool_():
        return to_numpy(array.cast(pa.uint8())).view(bool)
    array = _in_one_piece(array)
    end = array.offset + len(array)
    values = np.frombuffer(array.buffers()[1] or b"", _NUMPY_TYPES[array.type], end)[array.offset :]
    return np.where(to_numpy(array.is_valid()), values, 0) if array.null_count else values


def _in_one_piece(array: Any) -> Any:
    chunks = getattr(array, "chunks", [array])
    return chunks[0] if len(chunks) == 1 else pa.concat_arrays([pa.nulls(0, array.type), *chunks])


def as_text(column: Any) -> Any:
    try:
        return column.cast(pa.string())
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):  # lists, structs, raw bytes
        texts = strings("" if value is None else str(value) for value in column.to_pylist())
        return pa.chunked_array([texts.cast(pa.string())])


def nulled(array: Any, where: np.ndarray) -> Any:
    """Not for a slice of text, which older versions of Arrow garble here."""
    return pc.if_else(to_arrow(where), pa.nulls(1, array.type)[0], array) if where.any() else array


def stripped(texts: Any) -> Any:
    texts = pc.utf8_trim_whitespace(texts)
    return nulled(texts, to_numpy(pc.binary_length(texts)) == 0)


def matches(texts: Any, pattern: str) -> np.ndarray:
    """Where an RE2 pattern is found."""
    return to_numpy(pc.match_substring_regex(texts, pattern))


def distinct(texts: Any) -> tuple[np.ndarray, Any]:
    """Each text's place among the different ones, and those in order of first appearance."""
    coded = pc.dictionary_encode(_in_one_piece(texts.cast(pa.large_string())), "encode")
    return to_numpy(coded.indices), coded.dictionary
