"""Number millions of names by a hash table; Arrow's dictionary_encode is several times slower."""

from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from minplus.files.arrow import to_arrow
from minplus.runtime import vector as vec
from minplus.runtime.jit import inline, kernel
from minplus.runtime.threads import in_threads

_MIX = np.uint64(0x9E3779B97F4A7C15)
_WORD = 8  # bytes; shorter names have keys that differ, and longer ones mere hashes
_AHEAD = 32  # keys whose slots are on their way from memory
_BATCH = 1 << 16  # rows
_WAVE = 8  # batches whose keys are held at once


class _Texts(NamedTuple):
    """Text i starts at byte `offsets[i]`, and `words[b]` is the word that starts at byte b."""

    offsets: np.ndarray  # int64
    text: np.ndarray  # uint8
    words: np.ndarray  # uint64

    @classmethod
    def of(cls, column: Any) -> "_Texts":
        kind = np.int32 if column.type == pa.string() else np.int64
        offsets = np.frombuffer(column.buffers()[1], kind)[column.offset :][: len(column) + 1]
        text = np.frombuffer(column.buffers()[2], np.uint8)[offsets[0] : offsets[-1]]
        padded = np.append(text, np.zeros(_WORD, np.uint8))
        words = np.ndarray(len(padded) - _WORD + 1, "<u8", padded, strides=(1,))
        return cls(np.subtract(offsets, offsets[0], dtype=np.int64), padded, words)


@inline
def _word(words: np.ndarray, start: int, count: int) -> np.uint64:
    """From one to eight bytes, at the top of a word."""
    return words[np.uint64(start)] << np.uint64(8 * (_WORD - min(count, _WORD)))


@inline
def _mixed(word: np.uint64) -> np.uint64:
    """A permutation that keeps 0 and spreads every bit over the lower ones."""
    word = (word ^ word >> np.uint64(32)) * _MIX
    word = (word ^ word >> np.uint64(32)) * _MIX
    return word ^ word >> np.uint64(32)


@kernel
def _find_keys(names: _Texts, keys: np.ndarray) -> int:
    """Write a key other than 0 for each name, and return the greatest length."""
    offsets, _, words = names
    longest = 0
    for row in range(len(keys)):
        start, length = offsets[row], offsets[row + 1] - offsets[row]
        key = _mixed(np.uint64(length) ^ _word(words, start, length)) if length else _MIX
        for done in range(_WORD, length, _WORD):
            key = _mixed(key ^ _word(words, start + done, length - done))
        keys[row], longest = key or _MIX, max(longest, length)
    return longest


@kernel
def _are_same(names: _Texts, codes: np.ndarray, known: _Texts) -> bool:
    """Whether each name is the known one that its code picks."""
    differences, last = np.uint64(0), len(codes) - 1
    for row in range(len(codes)):
        vec.prefetch(known.offsets, codes[min(row + _AHEAD, last)])
        vec.prefetch(known.text, known.offsets[codes[min(row + _AHEAD // 2, last)]])
        start, length = names.offsets[row], names.offsets[row + 1] - names.offsets[row]
        first = known.offsets[codes[row]]
        if known.offsets[codes[row] + 1] - first != length:
            return False
        for done in range(0, length, _WORD):
            word = _word(names.words, start + done, length - done)
            differences |= word ^ _word(known.words, first + done, length - done)
    return differences == 0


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
        return all(_are_same(_Texts.of(column), at.copy(), texts) for column, at in pairs)

    names = pa.concat_arrays(in_threads(new_names, np.flatnonzero(list(map(len, firsts))).tolist()))
    texts = _Texts.of(names)
    is_sure = longest < _WORD or all(in_threads(is_right, range(len(batches))))
    return (codes, names) if is_sure else None


def _keys_of(batch: Any) -> tuple[np.ndarray, int]:
    """The keys row by row, and the length of the longest name."""
    keys = np.empty((len(batch), batch.num_columns), np.uint64)
    pairs = zip(batch.columns, keys.T, strict=True)
    return keys.reshape(-1), max(_find_keys(_Texts.of(column), side) for column, side in pairs)
