"""Number the nodes that two columns of text name."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from minplus.files.arrow import distinct, from_numpy, in_threads, matches, strings, to_numpy
from minplus.files.errors import note, quoted
from minplus.files.tables.cells import Cells
from minplus.graph.labels import Labels

_FEW_ROWS = 1 << 17  # below this, loading the compiled table takes longer than it saves
_INTEGER = r"^-?\d{1,18}$"


def number_nodes(ends: Cells) -> tuple[Labels, np.ndarray, np.ndarray]:
    """The labels, as text, and each row's two positions among them.

    Integers stand in increasing order, other labels in order of first appearance.
    """
    if not ends.filled.all():
        raise ends.fault_at(~ends.filled, "should name a node")
    if len(ends) < _FEW_ROWS:
        codes, names = distinct(ends.flat())
    else:
        from minplus.files.graphs.name_table import number_names

        codes, names = number_names(ends.chunked())
    tails, heads = codes.reshape(2, -1)
    if matches(names[:1], _INTEGER)[0] and matches(names, _INTEGER).all():
        numbers = to_numpy(names.cast(pa.int64()))
        order = np.argsort(numbers)
        if not np.diff(numbers[order]).all():  # 7 and 007
            order = np.lexsort((_first_seen(tails, heads, len(names)), numbers))
    else:
        order = np.argsort(_first_seen(tails, heads, len(names)))
        _mention_lookalikes(names.take(from_numpy(order)), ends.name)
    places = np.empty(len(order), np.int32)
    places[order] = np.arange(len(order))
    return Labels.distinct(names.take(from_numpy(order))), *in_threads(places.take, [tails, heads])


def _first_seen(tails: np.ndarray, heads: np.ndarray, count: int) -> np.ndarray:
    """Where each node first appears, with the cells counted row by row."""
    first = np.full((2, count), 2 * len(tails))
    in_threads(
        lambda side: np.minimum.at(
            first[side], (tails, heads)[side], np.arange(side, 2 * len(tails), 2)
        ),
        [0, 1],
    )
    return first.min(axis=0)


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
