"""Replace the values of a column by integer codes that sort as the values do."""

from __future__ import annotations

import sys
from collections import defaultdict
from datetime import date, datetime
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from minplus.modes.choice import LEAST_ROWS_TO_HASH
from minplus.runtime.nullable import library_of

MISSING = -1
# Integers are their own codes when that leaves few codes unused.
_SPARE_CODES = 1024
_SAMPLE = 20_000
_PLAIN_TYPES = {str, bytes, int, float, bool, type(None), date, datetime, np.str_}


class Encoded(NamedTuple):
    """Row i holds `kinds[codes[i]]`, or nothing where its code is MISSING."""

    codes: np.ndarray
    kinds: np.ndarray


class UnorderedError(TypeError):
    """The values cannot be compared, so none of them is the smallest."""


def encode(column: Any, *, need_order: bool) -> Encoded:
    """Encode a result of `as_column`. Values with no order pass only if none is needed."""
    if isinstance(column, np.ma.MaskedArray):
        present = ~np.ma.getmaskarray(column)
        if present.all():
            return encode(column.data, need_order=need_order)
        return _spread(encode(column.data[present], need_order=need_order), present)
    if isinstance(column, np.ndarray):
        return _encode_array(np.asarray(column), need_order)
    if library_of(column) == "polars":
        return _encode_polars(column, need_order)
    return _encode_pandas(column, need_order)


def as_own_codes(column: Any) -> Encoded | None:
    """Return an array of small natural numbers as its own codes, uncopied and maybe int64."""
    is_plain = isinstance(column, np.ndarray) and not isinstance(column, np.ma.MaskedArray)
    if not (is_plain and column.dtype in (np.int32, np.int64) and column.flags.c_contiguous):
        return None
    greatest = int(column.view(f"u{column.itemsize}").max(initial=0))
    if greatest > len(column) + _SPARE_CODES:
        return None
    return Encoded(np.asarray(column), np.arange(greatest + 1, dtype=column.dtype))


def _spread(encoded: Encoded, present: np.ndarray) -> Encoded:
    codes = np.full(len(present), MISSING, np.int32)
    codes[present] = encoded.codes
    return Encoded(codes, encoded.kinds)


def _compose(rows: np.ndarray, distinct: Encoded) -> Encoded:
    """Encode rows that point into a column of distinct values, given that column's encoding."""
    # Index -1, a missing row, picks the appended code.
    return Encoded(np.append(distinct.codes, np.int32(MISSING)).take(rows), distinct.kinds)


def _encode_array(array: np.ndarray, need_order: bool) -> Encoded:
    kind = array.dtype.kind
    if not array.dtype.isnative:
        array = array.astype(array.dtype.newbyteorder("="))
    if not len(array):
        return Encoded(np.empty(0, np.int32), array)
    if kind in "OUST":
        codes, kinds = _encode_objects(array.tolist(), need_order)
        return Encoded(codes, kinds.astype(array.dtype, copy=False))
    if kind in "fcmM" and (missing := np.isnan(array)).any():
        return _spread(_encode_array(array[~missing], need_order), ~missing)
    if kind in "bmM":
        codes, kinds = _encode_array(array.view(f"i{array.itemsize}"), need_order)
        return Encoded(codes, kinds.view(array.dtype))
    if kind in "iu":
        least, greatest = array.min(), array.max()
        span = int(greatest) - int(least) + 1
        if span <= len(array) + _SPARE_CODES:
            codes = np.empty(len(array), np.int32)
            wide = np.int32 if array.itemsize < 4 else array.dtype
            np.subtract(array, least, out=codes, dtype=wide, casting="unsafe")
            return Encoded(codes, np.arange(span).astype(array.dtype) + least)
    is_hashable = kind in "iuf" and array.itemsize in (4, 8) and len(array) >= LEAST_ROWS_TO_HASH
    if is_hashable and not _seems_distinct(array):
        import pandas as pd

        rows, kinds = pd.factorize(array, sort=True)
    else:
        kinds, rows = np.unique(array, return_inverse=True)
    return Encoded(rows.astype(np.int32), kinds)


def _seems_distinct(array: np.ndarray) -> bool:
    """Whether a sample hardly repeats itself. Sorting such values is quicker than hashing them."""
    sample = array[:: len(array) // _SAMPLE + 1]
    return len(np.unique(sample, return_counts=True)[1]) > 0.99 * len(sample)


def number_objects(items: list[Any], name: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each item's place among the distinct ones, those, and which of them mean missing."""
    seen: defaultdict[Any, int] = defaultdict(count().__next__)
    try:
        rows = np.fromiter(map(seen.__getitem__, items), np.int32, len(items))
    except TypeError as error:
        raise TypeError(
            f"{name} must be one column of hashable items, such as numbers or strings: {error}"
        ) from None
    kinds = np.fromiter(seen, object, len(seen))
    types = set(map(type, seen))
    if types == {str}:
        return rows, kinds, np.zeros(len(kinds), bool)
    if types <= _PLAIN_TYPES and "pandas" not in sys.modules:  # it is quicker, but slow to load
        return rows, kinds, np.array([item is None or item != item for item in seen], bool)
    import pandas as pd

    return rows, kinds, pd.isna(kinds)


def _encode_objects(items: list[Any], need_order: bool) -> Encoded:
    rows, kinds, is_missing = number_objects(items, "values")
    distinct = kinds.tolist()
    order = np.flatnonzero(~is_missing).tolist()
    try:
        order = sorted(order, key=distinct.__getitem__)
    except TypeError as error:
        if need_order:
            raise UnorderedError(
                f'ties="smallest" needs values that can be ordered ({error}); '
                'convert them to one type, or pass ties="any"'
            ) from None
    places = np.array(order, np.intp)
    ranks = np.full(len(kinds), MISSING, np.int32)
    ranks[places] = np.arange(len(places))
    return Encoded(ranks.take(rows), kinds[places])


def _encode_pandas(array: Any, need_order: bool) -> Encoded:
    import pandas as pd

    if isinstance(array, pd.Categorical):
        categories = array.categories.to_numpy()
        if not array.ordered:
            try:
                return _compose(array.codes, _encode_array(categories, need_order=True))
            except UnorderedError:
                pass
        return Encoded(array.codes.astype(np.int32), categories)
    if isinstance(array.dtype, pd.StringDtype):
        if array.dtype.storage == "python":
            return _encode_array(np.asarray(array), need_order)
        rows, distinct = array.factorize()
        order = distinct.argsort()
        ranks = np.empty(len(order), np.int32)
        ranks[order] = np.arange(len(order))
        return _compose(rows, Encoded(ranks, distinct.take(order).to_numpy(object)))
    rows, distinct = array.factorize()
    return _compose(rows, _encode_array(distinct.to_numpy(), need_order))


def _encode_polars(series: Any, need_order: bool) -> Encoded:
    import polars as pl

    if series.dtype in (pl.String, pl.Categorical):
        series = series.cast(pl.String)
        series = series.cast(pl.Enum(series.unique().drop_nulls().sort()))
    if series.dtype == pl.Enum:
        codes = series.to_physical().cast(pl.Int32).fill_null(MISSING).to_numpy(writable=True)
        return Encoded(codes, series.dtype.categories.to_numpy())
    if series.dtype.is_nested():
        raise TypeError(f"values must be one column of plain items, not {series.dtype}")
    # Nulls go first: with them, NumPy would receive integers as floats.
    codes, kinds = _encode_array(series.drop_nulls().to_numpy(), need_order)
    if zone := getattr(series.dtype, "time_zone", None):
        import pandas as pd

        kinds = pd.DatetimeIndex(kinds, tz="UTC").tz_convert(zone).to_numpy()
    return _spread(Encoded(codes, kinds), series.is_not_null().to_numpy())
