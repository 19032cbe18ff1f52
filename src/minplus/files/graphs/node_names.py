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
    number: Any = _by_arrow
    if len(ends) >= _FEW_ROWS:
        from minplus.files.graphs.name_table import number_names as number

    def numbered(side: int) -> tuple[np.ndarray, Any, np.ndarray]:
        """A column's codes and names, and the cell, counted row by row, where each first is."""
        codes, names = number(ends.take_columns([side]).chunked())
        rows = np.searchsorted(np.maximum.accumulate(codes), np.arange(len(names), dtype=np.int32))
        return codes, names, 2 * rows + side

    codes, sides, firsts = zip(*in_threads(numbered, [0, 1]), strict=True)
    order = np.argsort(np.concatenate(firsts), kind="stable")
    places = np.empty(len(order), np.int32)
    places[order], names = number(
        pa.chunked_array([pa.concat_arrays(sides).take(from_numpy(order))])
    )
    if matches(names[:1], _INTEGER)[0] and matches(names, _INTEGER).all():
        order = np.argsort(to_numpy(names.cast(pa.int64())), kind="stable")
        ranks = np.empty(len(order), np.int32)
        ranks[order] = np.arange(len(order))
        names, places = names.take(from_numpy(order)), ranks[places]
    else:
        _mention_lookalikes(names, ends.name)
    tails, heads = in_threads(lambda side: places[side * len(sides[0]) :][codes[side]], [0, 1])
    return Labels.distinct(names), tails, heads


def _by_arrow(names: Any) -> tuple[np.ndarray, Any]:
    return distinct(names.cast(pa.large_string()).combine_chunks())


def _mention_lookalikes(labels: Any, name: str) -> None:
    """Bern and BERN, or 7 and 7.0, stay two nodes, but one may be a slip for the other."""
    keys, characters = labels, labels.buffers()[2].to_pybytes()
    if characters.isascii():
        keys = pc.ascii_lower(keys)
    else:
        keys = pc.replace_substring(pc.utf8_lower(pc.utf8_normalize(keys, "NFKC")), "ß", "ss")
    if any(mark in characters for mark in (b".", b"  ", b"\t", b"\n")):
        keys = pc.replace_substring_regex(keys, r"\.*(\.0)?$", "", max_replacements=1)
        keys = pc.binary_join(pc.utf8_split_whitespace(keys), strings([" "])[0])
    if keys.equals(labels):
        return
    codes = distinct(keys)[0]
    if (repeats := codes != np.arange(len(codes))).any():
        pair = (quoted(labels[int(i)].as_py()) for i in (codes[repeats.argmax()], repeats.argmax()))
        note(name, f"{' and '.join(pair)} look alike, but are different nodes")
