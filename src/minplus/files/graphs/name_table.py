"""Number millions of names by a hash table; Arrow's dictionary_encode takes five times as long."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from minplus.runtime import vector as vec
from minplus.runtime.arrays import read_only
from minplus.runtime.jit import inline, kernel

_MIX = np.uint64(0x9E3779B97F4A7C15)
_SHORT = 7  # bytes of a name that fit in its key beside their count
_AHEAD = 24  # names whose slots are on their way from memory
_BATCH = 1 << 15  # rows


class _Table(NamedTuple):
    """Name i is `text[starts[i] : starts[i + 1]]`. Open addressing over a power of two of slots.

    A slot holds a key and the name's number, or two zeros. A short name is its own key; a long
    one has a hash with the top bit set, and is compared byte by byte.
    """

    slots: np.ndarray  # uint64 (slots, 2)
    starts: np.ndarray  # int64
    text: np.ndarray  # uint8


@inline
def _key(text: np.ndarray, start: int, stop: int) -> np.uint64:
    key = np.uint64(stop - start)
    if stop - start <= _SHORT:
        for place in range(start, stop):
            key = key << np.uint64(8) | np.uint64(text[np.uint64(place)])
        return key
    for place in range(start, stop):
        key = (key << np.uint64(7) | key >> np.uint64(57)) * np.uint64(3) + text[np.uint64(place)]
    return key | np.uint64(1 << 63)


@inline
def _hash(key: np.uint64) -> np.uint64:
    return (key ^ key >> np.uint64(29)) * _MIX >> np.uint64(32)


@kernel
def _find_keys(offsets: np.ndarray, text: np.ndarray, keys: np.ndarray) -> None:
    for row in range(len(keys)):
        keys[row] = _key(text, np.int64(offsets[row]), np.int64(offsets[row + 1]))


@kernel
def _number(
    table: _Table,
    count: int,
    offsets: np.ndarray,
    text: np.ndarray,
    keys: np.ndarray,
    codes: np.ndarray,
) -> int:
    """Write each name's number, adding new ones after the `count` known; return the new count.

    The table must have room for all of them.
    """
    slots, starts, known = table
    last = np.uint64(len(slots) - 1)
    for row in range(len(keys)):
        key, start, length = keys[row], offsets[row], offsets[row + 1] - offsets[row]
        vec.prefetch(slots, 2 * np.int64(_hash(keys[min(row + _AHEAD, len(keys) - 1)]) & last))
        slot = _hash(key) & last
        while slots[slot, 0]:
            if slots[slot, 0] == key:
                same = length <= _SHORT
                if not same:
                    first = starts[slots[slot, 1]]
                    same = starts[np.int64(slots[slot, 1]) + 1] - first == length
                    for place in range(length if same else 0):
                        same &= known[np.uint64(first + place)] == text[np.uint64(start + place)]
                if same:
                    break
            slot = slot + np.uint64(1) & last
        if not slots[slot, 0]:
            slots[slot, 0], slots[slot, 1] = key, count
            for place in range(length):
                known[starts[count] + place] = text[start + place]
            starts[count + 1] = starts[count] + length
            count += 1
        codes[row] = slots[slot, 1]
    return count


def number_names(names: Any) -> tuple[np.ndarray, Any]:
    """For chunked text without nulls, what `distinct` gives."""
    codes = np.empty(len(names), np.int32)
    table, count = (
        _Table(np.zeros((1, 2), np.uint64), np.zeros(1, np.int64), np.zeros(0, np.uint8)),
        0,
    )
    done, offset_type = 0, np.int32 if names.type == pa.string() else np.int64
    for chunk in names.chunks:
        bounds = np.frombuffer(chunk.buffers()[1] or b"", offset_type)[chunk.offset :][
            : len(chunk) + 1
        ]
        text = np.frombuffer(chunk.buffers()[2] or b"", np.uint8)
        for start in range(0, len(chunk), _BATCH):
            offsets = bounds[start : start + _BATCH + 1]
            rows = len(offsets) - 1
            table = _with_room(table, count, rows, int(offsets[-1] - offsets[0]))
            count = _add(table, count, offsets, text, codes[done : done + rows])
            done += rows
    buffers = [None, pa.py_buffer(table.starts), pa.py_buffer(table.text[: table.starts[count]])]
    return codes, pa.Array.from_buffers(pa.large_string(), count, buffers)


def _add(
    table: _Table, count: int, offsets: np.ndarray, text: np.ndarray, codes: np.ndarray
) -> int:
    # Keys come first, so that the loop which waits for memory has no branch on their lengths.
    offsets, text, keys = offsets.astype(np.int64), read_only(text), np.empty(len(codes), np.uint64)
    _find_keys(offsets, text, keys)
    return _number(table, count, offsets, text, keys, codes)


def _with_room(table: _Table, count: int, names: int, size: int) -> _Table:
    """The table, or a copy that is at most half full after so many more names and bytes."""
    used = int(table.starts[count])
    if used + size > len(table.text):
        table = table._replace(
            text=np.append(table.text[:used], np.empty(used + 2 * size, np.uint8))
        )
    if 2 * (count + names) <= len(table.slots):
        return table
    slots = 1 << (2 * (count + names)).bit_length()
    larger = _Table(
        np.zeros((slots, 2), np.uint64), np.zeros(slots, np.int64), np.empty_like(table.text)
    )
    _add(larger, 0, table.starts[: count + 1], table.text, np.empty(count, np.int32))
    return larger
