"""Number millions of names by a hash table; Arrow's dictionary_encode is several times slower."""

from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa

from minplus.files.arrow import to_arrow
from minplus.runtime import vector as vec
from minplus.runtime.arrays import read_only
from minplus.runtime.jit import inline, kernel
from minplus.runtime.threads import in_threads

_MIX = np.uint64(0x9E3779B97F4A7C15)
_WORD = 8  # bytes; shorter names have keys that differ, and longer ones mere hashes
_AHEAD = 32  # keys whose slots are on their way from memory
_BATCH = 1 << 15  # rows
_WAVE = 16  # batches whose keys are held at once


@inline
def _mixed(word: np.uint64) -> np.uint64:
    """A permutation that keeps 0 and spreads every bit over the lower ones."""
    word = (word ^ word >> np.uint64(32)) * _MIX
    word = (word ^ word >> np.uint64(32)) * _MIX
    return word ^ word >> np.uint64(32)


@kernel
def _find_keys(offsets: np.ndarray, words: np.ndarray, keys: np.ndarray) -> int:
    """Write a key other than 0 for each name, and return the greatest length.

    `words` holds the word that starts at each byte of their text.
    """
    longest = 0
    for row in range(len(keys)):
        start, length = np.uint64(offsets[row] - offsets[0]), offsets[row + 1] - offsets[row]
        key, longest = np.uint64(length), max(longest, length)
        if length < _WORD:
            keys[row] = _mixed(key | words[start] << np.uint64(8 * (_WORD - length)))
            continue
        for done in range(0, length - _WORD, _WORD):
            key = _mixed(key) ^ words[start + np.uint64(done)]
        keys[row] = _mixed(_mixed(key) ^ words[start + np.uint64(length - _WORD)]) or _MIX
    return longest


@kernel
def _number(
    slots: np.ndarray, count: int, keys: np.ndarray, codes: np.ndarray, firsts: np.ndarray
) -> int:
    """Write each key's number, and where the new ones first are; return how many those are.

    Open addressing over a power of two of `slots`, each a key and its number or two zeros. They
    hold `count` keys, and must have room for all the others.
    """
    last, added = np.uint64(len(slots) - 1), 0
    for row in range(len(keys)):
        vec.prefetch(slots, 2 * np.int64(vec.item(keys, min(row + _AHEAD, len(keys) - 1)) & last))
        slot = keys[row] & last
        while slots[slot, 0] != keys[row]:
            if slots[slot, 0]:
                slot = slot + np.uint64(1) & last
            else:
                slots[slot, 0], slots[slot, 1], firsts[added] = keys[row], count + added, row
                added += 1
        codes[row] = slots[slot, 1]
    return added


def number_names(table: Any) -> tuple[np.ndarray, Any] | None:
    """The codes of columns of text without nulls, and the names as they appear, row by row.

    None if two names have the same hash.
    """
    codes, batches = np.empty(table.shape, np.int32), list(filter(len, table.to_batches(_BATCH)))
    parts = np.split(codes, np.cumsum(list(map(len, batches)))[:-1])
    slots, known, firsts, count = np.zeros((1, 2), np.uint64), [np.empty(0, np.uint64)], [], 0
    waves = (batches[start : start + _WAVE] for start in range(0, len(batches), _WAVE))
    keyed, longest = chain.from_iterable(in_threads(_keys_of, wave) for wave in waves), 0
    for (keys, length), part in zip(keyed, parts, strict=True):
        places = np.empty(count + len(keys), np.int64)
        if 2 * len(places) > len(slots):
            slots = np.zeros((2 << len(places).bit_length(), 2), np.uint64)
            _number(slots, 0, np.concatenate(known), np.empty(count, np.int32), places)
        added = _number(slots, count, keys, part.reshape(-1), places)
        firsts.append(places[:added].copy())
        known.append(keys[firsts[-1]])
        count, longest = count + added, max(longest, length)

    def new_names(index: int) -> Any:
        rows, columns = np.divmod(firsts[index], table.num_columns)
        cells = pa.concat_arrays(batches[index].columns)
        return cells.take(to_arrow(columns * len(batches[index]) + rows)).cast(pa.large_string())

    def is_right(index: int) -> bool:
        pairs = zip(batches[index].columns, parts[index].T, strict=True)
        return all(names.take(to_arrow(at)).cast(texts.type).equals(texts) for texts, at in pairs)

    names = pa.concat_arrays(in_threads(new_names, np.flatnonzero(list(map(len, firsts))).tolist()))
    is_sure = longest < _WORD or all(in_threads(is_right, range(len(batches))))
    return (codes, names) if is_sure else None


def _keys_of(batch: Any) -> tuple[np.ndarray, int]:
    """The keys row by row, and the length of the longest name."""
    keys, longest = np.empty((len(batch), batch.num_columns), np.uint64), 0
    for index, column in enumerate(batch.columns):
        offsets = np.frombuffer(column.buffers()[1], np.int32, len(batch) + 1, 4 * column.offset)
        text = np.frombuffer(column.buffers()[2], np.uint8)[offsets[0] : offsets[-1]]
        padded = np.append(text, np.zeros(_WORD, np.uint8))
        words = np.ndarray(len(text), "<u8", padded, strides=(1,))
        longest = max(longest, _find_keys(read_only(offsets), words, keys[:, index]))
    return keys.reshape(-1), longest
