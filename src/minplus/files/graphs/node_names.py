"""Number the nodes that two columns of text name."""

from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from minplus.files.errors import note, quoted
from minplus.files.tables.arrow import distinct, from_numpy, matches, strings, to_numpy
from minplus.files.tables.cells import Cells
from minplus.graph.ends import number_ends
from minplus.graph.labels import Labels


def number_nodes(ends: Cells) -> tuple[Labels, np.ndarray, np.ndarray]:
    """The labels, as text, and each row's two positions among them.

    Integers stand in increasing order, other labels in order of first appearance.
    """
    if not ends.filled.all():
        raise ends.fault_at(~ends.filled, "should name a node")
    numbers = [_plain_integers(ends.take_columns([side])) for side in (0, 1)]
    if numbers[0] is not None and numbers[1] is not None:
        known, tails, heads = number_ends(*numbers)
        ids = np.empty(len(known), np.int64)
        ids[tails], ids[heads] = numbers
        return Labels.distinct(from_numpy(ids).cast(pa.large_string())), tails, heads
    codes, names = distinct(ends.flat())
    codes = codes.reshape(2, -1)
    first = np.full(len(names), codes.size)
    np.minimum.at(first, codes[0], np.arange(0, codes.size, 2))
    np.minimum.at(first, codes[1], np.arange(1, codes.size, 2))
    order = np.argsort(first)
    if matches(names[:1], r"^-?\d")[0] and matches(names, r"^-?\d{1,18}$").all():
        order = order[np.argsort(to_numpy(names.cast(pa.int64()))[order], kind="stable")]
    names, places = names.take(from_numpy(order)), np.empty(len(order), np.int32)
    places[order] = np.arange(len(order))
    _mention_lookalikes(names, ends.name)
    return Labels.distinct(names), places[codes[0]], places[codes[1]]


def _plain_integers(column: Cells) -> np.ndarray | None:
    """The numbers, if each has just the spelling that it would be given, unlike 007."""
    with suppress(pa.ArrowInvalid):
        if pa.types.is_integer(column.table[0].type):
            return to_numpy(column.table[0].cast(pa.int64()))
        if all(map(str.isdecimal, column.sample(0))):
            texts = column.flat()
            characters = np.frombuffer(texts.buffers()[2], np.uint8)
            padded = to_numpy(pc.starts_with(texts, "0")) & (to_numpy(pc.binary_length(texts)) > 1)
            if ord("0") <= characters.min() and characters.max() <= ord("9") and not padded.any():
                return to_numpy(texts.cast(pa.int64()))
    return None


def _mention_lookalikes(labels: Any, name: str) -> None:
    """Bern and BERN, or 7 and 7.0, stay two nodes, but one may be a slip for the other."""
    keys = labels
    if not to_numpy(pc.string_is_ascii(keys)).all():
        keys = pc.replace_substring(pc.utf8_normalize(keys, "NFKC"), "ß", "ss")
    keys = pc.utf8_lower(keys)
    if matches(keys, r"\.0?$|\s\s|[\t\n]").any():
        keys = pc.replace_substring_regex(keys, r"\.*(\.0)?$", "", max_replacements=1)
        keys = pc.binary_join(pc.utf8_split_whitespace(keys), strings([" "])[0])
    codes = distinct(keys)[0]
    if (repeats := codes != np.arange(len(codes))).any():
        pair = (quoted(labels[int(i)].as_py()) for i in (codes[repeats.argmax()], repeats.argmax()))
        note(name, f"{' and '.join(pair)} look alike, but are different nodes")
