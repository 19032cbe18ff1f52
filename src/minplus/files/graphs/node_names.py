"""Number the nodes that two columns of text name."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from minplus.files.arrow import as_text, distinct, matches, strings, to_arrow, to_numpy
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
    numbered = None
    if len(ends) >= _FEW_ROWS:
        from minplus.files.graphs.name_table import number_names

        numbered = number_names(pa.table(list(map(as_text, ends.table.columns)), ["u", "v"]))
    codes, names = numbered or _by_arrow(ends)
    if matches(names[:1], _INTEGER)[0] and matches(names, _INTEGER).all():
        order = np.argsort(to_numpy(names.cast(pa.int64())), kind="stable")
        ranks = np.empty(len(order), np.int32)
        ranks[order] = np.arange(len(order))
        return Labels.distinct(names.take(to_arrow(order))), ranks[codes[:, 0]], ranks[codes[:, 1]]
    _mention_lookalikes(names, ends.name)
    return Labels.distinct(names), codes[:, 0].copy(), codes[:, 1].copy()


def _by_arrow(ends: Cells) -> tuple[np.ndarray, Any]:
    row_by_row = np.arange(2 * len(ends)).reshape(2, -1).T.ravel()
    codes, names = distinct(ends.flat().cast(pa.large_string()).take(to_arrow(row_by_row)))
    return codes.reshape(-1, 2), names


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
