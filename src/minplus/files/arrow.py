"""To and from Arrow arrays. PyArrow's own converters would import pandas, which takes 0.4 s."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from minplus.runtime.threads import run_tasks, thread_count

_NUMBERS = "i1 u1 i2 u2 i4 u4 i8 u8 f2 f4 f8"
# Older versions of PyArrow import pandas even to name a NumPy type.
_NUMPY_TYPES = {pa.from_numpy_dtype(kind): kind for kind in map(np.dtype, _NUMBERS.split())}


def _bits(flags: np.ndarray) -> Any:
    return pa.py_buffer(np.packbits(flags, bitorder="little"))


def strings(texts: Iterable[str], *, keep_empty: bool = False) -> Any:
    """An array of text, in which "" becomes null unless it is to be kept."""
    encoded = list(map(str.encode, texts))
    offsets = np.cumsum([0, *map(len, encoded)])
    valid = None if keep_empty else _bits(np.diff(offsets) > 0)
    buffers = [valid, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.large_string(), len(encoded), buffers)


def from_numpy(numbers: np.ndarray) -> Any:
    """Numbers or booleans, null where masked."""
    data = np.ascontiguousarray(np.ma.getdata(numbers), numbers.dtype.newbyteorder("="))
    valid = _bits(~np.ma.getmaskarray(numbers)) if np.ma.is_masked(numbers) else None
    buffers = [valid, _bits(data) if data.dtype == bool else pa.py_buffer(data)]
    return pa.Array.from_buffers(pa.from_numpy_dtype(data.dtype), len(data), buffers)


def to_numpy(array: Any) -> np.ndarray:
    """Numbers or booleans, perhaps read-only, with 0 for null."""
    if array.type == pa.bool_():
        return to_numpy(array.cast(pa.uint8())).view(bool)
    array = array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array
    dtype = _NUMPY_TYPES.get(array.type)
    if dtype is None:
        dtype = np.dtype(array.type.to_pandas_dtype())
    values = np.frombuffer(
        array.buffers()[1] or b"", dtype, len(array), array.offset * dtype.itemsize
    )
    return np.where(to_numpy(array.is_valid()), values, 0) if array.null_count else values


def to_masked(array: Any) -> np.ma.MaskedArray:
    return np.ma.MaskedArray(
        to_numpy(array), to_numpy(array.is_null()) if array.null_count else np.ma.nomask
    )


def in_threads(work: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
    """`work` of each item; Arrow and NumPy release the GIL."""
    results: list[Any] = [None] * len(items)

    def task(index: int, worker: int) -> None:
        results[index] = work(items[index])

    run_tasks(task, len(items), thread_count(None))
    return results


def nulled(array: Any, where: Any) -> Any:
    return pc.if_else(where, pa.nulls(1, array.type)[0], array)


def stripped(texts: Any) -> Any:
    texts = pc.utf8_trim_whitespace(texts)
    return nulled(texts, pc.invert(pc.binary_length(texts).cast(pa.bool_())))


def matches(texts: Any, pattern: str) -> np.ndarray:
    """Where an RE2 pattern is found."""
    return to_numpy(pc.match_substring_regex(texts, pattern))


def distinct(values: Any) -> tuple[np.ndarray, Any]:
    """Each value's place among the different ones, and those in order of first appearance."""
    coded = pc.dictionary_encode(values, null_encoding="encode")
    return to_numpy(coded.indices), coded.dictionary
