"""Matrices of weights: their labels, and the entry that means "no edge"."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from minplus.graph.weights import as_weights, located_numbers
from minplus.runtime.infinity import infinity
from minplus.runtime.labelled import warn_caller
from minplus.runtime.sizes import ceil_div

_SAMPLED_ROWS = 16
_SUSPECT_ZEROS = 0.25  # of the entries off the diagonal


def require_square(shape: tuple[int, ...], name: str) -> None:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise ValueError(f"{name} must be a square matrix, not of shape {shape}")


def matrix_labels(matrix: Any) -> tuple[list[Hashable], list[Hashable]] | None:
    """The labels of the rows and columns of a pandas frame or a DataArray, else None."""
    if hasattr(matrix, "dims") and hasattr(matrix, "get_index") and len(matrix.dims) == 2:
        rows, columns = (matrix.get_index(axis).tolist() for axis in matrix.dims)
        return rows, columns
    if hasattr(matrix, "columns") and hasattr(matrix, "loc"):
        return matrix.index.tolist(), matrix.columns.tolist()
    return None


def _order(labels: list[Hashable], nodes: list[Hashable]) -> list[int] | None:
    """Where each node stands among labels that name just them, if only by their spelling.

    A table read from text has numbers down its side, and their spellings along its top.
    """
    for have, want in ((labels, nodes), (list(map(str, labels)), list(map(str, nodes)))):
        places = {label: place for place, label in enumerate(have)}
        if len(places) == len(have) == len(want) and set(places) == set(want):
            return [places[node] for node in want]
    return None


def in_order(matrix: Any, nodes: list[Hashable]) -> Any:
    """A labelled matrix, with each axis that names just these nodes put in their order."""
    orders: list[Any] = []
    for labels in matrix_labels(matrix) or ():
        order = None if labels == nodes else _order(labels, nodes)
        orders.append(slice(None) if order is None or order == sorted(order) else order)
    if all(isinstance(order, slice) for order in orders):
        return matrix
    return (matrix.iloc if hasattr(matrix, "iloc") else matrix)[tuple(orders)]


def node_labels(rows: list[Hashable], columns: list[Hashable], name: str) -> list[Hashable]:
    """The nodes of a labelled matrix; default labels on one axis only number its entries."""
    numbers = list(range(len(rows)))
    if set(rows) == set(columns) or columns == numbers:
        return rows
    if (order := _order(columns, rows)) is not None:
        return [columns[place] for place in order] if rows == numbers else rows
    if rows == numbers:
        return columns
    stray = next(label for label in rows + columns if label not in rows or label not in columns)
    raise ValueError(
        f"the rows and columns of {name} must name the same nodes; one lacks {stray!r}"
    )


def without_no_edge(values: Any, name: str, no_edge: Any) -> Any:
    """The values, masked where they equal `no_edge`, which may be NaN."""
    if no_edge is None:
        return values
    if not isinstance(no_edge, int | float | np.number | np.bool_):
        raise TypeError(f"no_edge must be a number, not {no_edge!r}")
    array, mask = located_numbers(values, name, None)
    # As a Python number it is compared in the type of the array, so 0.1 finds a float32 0.1.
    marker = no_edge.item() if isinstance(no_edge, np.generic) else no_edge
    with np.errstate(over="ignore"):
        hidden = np.isnan(array) if marker != marker else array == marker
    return np.ma.array(array, mask=hidden if mask is None else hidden | mask)


def matrix_weights(value: Any, name: str, no_edge: Any = None) -> np.ndarray:
    """`as_weights` for a matrix or a stack of them, with a warning if 0 seems to mean no edge."""
    weights = as_weights(without_no_edge(value, name, no_edge), name)
    is_square = weights.ndim >= 2 and weights.shape[-1] == weights.shape[-2]
    if no_edge is None and is_square and weights.size:
        first = weights[(0,) * (weights.ndim - 2)]
        is_suspect = _zeros_look_absent(first) or (
            getattr(value, "dtype", None) == np.bool_
            and first.size - np.count_nonzero(first) > np.count_nonzero(first.diagonal() == 0)
        )
        if is_suspect and weights.max() != infinity(weights.dtype):
            warn_caller(
                f"{name} has no missing edge: each 0 or False in it is an edge of length 0; "
                "if it means no edge, pass no_edge=0 (the command: --no-edge 0), "
                "and if not, no_edge=inf"
            )
    return weights


def _zeros_look_absent(matrix: np.ndarray) -> bool:
    """Whether a few rows are rich in zeros that coinciding points would not explain."""
    size = len(matrix)
    step = ceil_div(size, _SAMPLED_ROWS)
    sample = matrix[::step]
    if np.count_nonzero(sample) + len(sample) > sample.size - _SUSPECT_ZEROS * (size - 1):
        return False
    rows, columns = np.nonzero(sample == 0)
    rows, columns = (ends[rows * step != columns] for ends in (rows * step, columns))
    if len(rows) < max(_SUSPECT_ZEROS * len(sample) * (size - 1), 1) or sample.min() < 0:
        return False
    some = slice(None, None, ceil_div(len(rows), _SAMPLED_ROWS))
    return not np.array_equal(matrix[rows[some]], matrix[columns[some]])
