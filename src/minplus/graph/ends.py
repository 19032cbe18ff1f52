"""Number the nodes that the two ends of each edge name."""

from itertools import chain
from typing import Any

import numpy as np

from minplus.graph.labels import Labels, as_labels
from minplus.runtime.labelled import warn_caller

_TABLE_SHARE = 8  # integers that span up to this many times the edges are numbered by a table
_MANY_EDGES = 2**16  # from here on, numbering text with Arrow repays importing it


def _is_missing(label: Any) -> bool:
    try:
        return label is None or bool(label != label)
    except TypeError:  # pandas.NA has no truth value
        return True


def _integers(column: Any) -> np.ndarray | None:
    """A typed column of integers without gaps as int64, else None."""
    if not hasattr(column, "__array__") or np.ma.isMaskedArray(column):
        return None
    if hasattr(column, "to_pylist") and column.null_count:
        return None
    if "int" not in str(getattr(column, "dtype", getattr(column, "type", ""))).lower():
        return None
    array = np.asarray(column)
    fits = array.ndim == 1 and array.dtype.kind in "iu" and np.can_cast(array.dtype, np.int64)
    return array.astype(np.int64, copy=False) if fits and array.size else None


def _number_integers(tails: np.ndarray, heads: np.ndarray) -> tuple[Labels, np.ndarray, np.ndarray]:
    low = min(int(tails.min()), int(heads.min()))
    span = max(int(tails.max()), int(heads.max())) - low + 1
    if span > _TABLE_SHARE * len(tails):
        labels, ends = np.unique(np.concatenate([tails, heads]), return_inverse=True)
        return Labels.distinct(labels), ends[: len(tails)], ends[len(tails) :]
    tails, heads = (tails - low, heads - low) if low else (tails, heads)
    used = np.zeros(span, bool)
    used[tails] = used[heads] = True
    if used.all():
        return Labels(range(low, low + span)), tails, heads
    number = np.cumsum(used, dtype=np.int32 if span < 2**31 else np.int64) - 1
    return Labels.distinct(np.flatnonzero(used) + low), number[tails], number[heads]


def by_first_appearance(codes: np.ndarray, count: int) -> np.ndarray:
    """The codes 0 to `count` - 1, in the order in which edges name them; `codes` is (2, edges)."""
    first = np.full(count, codes.size)
    for side in (0, 1):
        np.minimum.at(first, codes[side], np.arange(side, codes.size, 2))
    return np.argsort(first)


def _texts(column: Any) -> list[Any] | None:
    """The Arrow chunks of a long typed column of text without gaps, else None."""
    if not hasattr(column, "__arrow_c_stream__") or len(column) < _MANY_EDGES:
        return None
    import pyarrow as pa

    try:
        chunks = pa.chunked_array(column)
        kind = getattr(chunks.type, "value_type", chunks.type)
        if kind not in (pa.string(), pa.large_string(), pa.string_view()) or chunks.null_count:
            return None
        return chunks.cast(pa.large_string()).chunks
    except (pa.ArrowException, UnicodeError):  # objects of several types, for instance
        return None


def _number_texts(chunks: list[Any]) -> tuple[Labels, np.ndarray, np.ndarray]:
    import pyarrow as pa

    coded = pa.concat_arrays(chunks).dictionary_encode()
    codes = np.asarray(coded.indices).reshape(2, -1)
    order = by_first_appearance(codes, len(coded.dictionary))
    tails, heads = np.argsort(order).astype(np.int32)[codes]
    return Labels.distinct(coded.dictionary.take(order)), tails, heads


def _warn_of_twins(labels: list[Any]) -> None:
    """One column read as numbers and the other as text would cut the graph in two."""
    texts = {label for label in labels if isinstance(label, str)}
    if 0 < len(texts) < len(labels):
        for label in labels:
            if isinstance(label, int) and str(label) in texts:
                return warn_caller(
                    f"{label!r} and {str(label)!r} are different nodes; "
                    "if they are meant as one, give sources and targets the same type"
                )


def number_ends(sources: Any, targets: Any) -> tuple[Labels, np.ndarray, np.ndarray]:
    """The labels that edges mention, and each edge's ends as positions among them.

    Integers are put in increasing order, other labels in order of first appearance.
    """
    first, second = _integers(sources), _integers(targets)
    if first is not None and second is not None and len(first) == len(second):
        return _number_integers(first, second)
    if (left := _texts(sources)) and (right := _texts(targets)) and len(sources) == len(targets):
        return _number_texts(left + right)
    tails, heads = as_labels(sources, "sources"), as_labels(targets, "targets")
    if len(tails) != len(heads):
        raise ValueError(f"there are {len(tails)} sources but {len(heads)} targets")
    labels: list[Any] = list(dict.fromkeys(chain.from_iterable(zip(tails, heads, strict=True))))
    if all(isinstance(label, int | np.integer) for label in labels):
        labels.sort()
    elif any(map(_is_missing, labels)):
        for name, ends in (("sources", tails), ("targets", heads)):
            for edge, label in enumerate(ends):
                if _is_missing(label):
                    raise ValueError(f"{name}[{edge}] is {label!r}, which names no node")
    _warn_of_twins(labels)
    number = dict(zip(labels, range(len(labels)), strict=True)).__getitem__
    return (
        Labels.distinct(labels),
        np.fromiter(map(number, tails), np.intp, len(tails)),
        np.fromiter(map(number, heads), np.intp, len(heads)),
    )
