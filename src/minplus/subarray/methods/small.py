"""Small arrays in plain NumPy, which answers at once because nothing is compiled.

All strips are scanned together. Where rounding leaves a close race, its strips are scanned again
in Python's integers.
"""

import math
from dataclasses import replace

import numpy as np

from minplus.subarray.axes import first_key
from minplus.subarray.cells import HUGE, Cells, NotANumberError, rounding_slack
from minplus.subarray.limits import Band, Limits, as_side, tried_ranges
from minplus.subarray.sums import exact_sums

_Ranges = list[tuple[np.ndarray, np.ndarray]]  # starts and stops, for each axis but the last


def _strip_prefixes(values: np.ndarray, ranges: _Ranges) -> np.ndarray:
    """[column boundary, strip]: the prefix sums of every combination of the ranges."""
    sums = np.zeros(np.add(values.shape, 1), values.dtype)
    sums[(slice(1, None),) * values.ndim] = values
    sums = np.moveaxis(sums.cumsum(axis=-1, out=sums), -1, 0)
    for axis, (starts, stops) in enumerate(ranges, 1):
        running = sums.cumsum(axis=axis, dtype=sums.dtype)
        sums = running.take(stops, axis, mode="clip")
        sums -= running.take(starts, axis, mode="clip")
    return sums.reshape(len(sums), -1)


def _contenders(
    values: np.ndarray, ranges: _Ranges, limits: Limits, slack: float
) -> tuple[np.ndarray, bool]:
    """The key of the first box of each strip that may win, and whether that is the only box."""
    band = Band.of_prefixes(_strip_prefixes(values, ranges), limits.least[-1], limits.most[-1])
    bests = band.best_by_right().max(axis=0)
    strips = np.flatnonzero(bests >= bests.max() - slack)
    lefts, rights = Band(band.lefts[:, strips], band.rights[:, strips], band.width).close_edges(
        slack
    )
    keys = np.empty((len(strips), 2, values.ndim), np.int64)
    keys[:, 0, -1], keys[:, 1, -1] = lefts.argmax(axis=0), rights.argmax(axis=0) + limits.least[-1]
    for axis, (starts, stops) in reversed(list(enumerate(ranges))):
        strips, choice = np.divmod(strips, len(starts))
        keys[:, 0, axis], keys[:, 1, axis] = starts[choice], stops[choice]
    return keys, np.count_nonzero(lefts) == np.count_nonzero(rights) == 1


def search(cells: Cells, limits: Limits, rank: np.ndarray) -> np.ndarray | None:
    """The winning key, whatever its sign, or None if every box holds a barred cell."""
    values = cells.read()
    if not values.max() < math.inf:
        raise NotANumberError
    axes, is_barred, is_nonzero = range(values.ndim), values == -math.inf, values != 0
    ranges = []
    for axis in axes[:-1]:
        is_occupied = is_nonzero.any(axis=tuple(other for other in axes if other != axis))
        ranges.append(tried_ranges(as_side(limits.least[axis], limits.most[axis], is_occupied)))
    keys, is_settled = None, False
    with np.errstate(over="ignore"):
        values, mass = _walled(np.where(is_barred, 0.0, values), is_barred)
    if mass < HUGE:
        is_exact = mass < 2**52 and (not cells.holds_floats or (values == np.rint(values)).all())
        slack = 0 if is_exact else rounding_slack(mass, values.ndim, sum(values.shape))
        lanes = values.astype(np.int32) if is_exact and mass < 2**31 else values
        keys, is_alone = _contenders(lanes, ranges, limits, slack)
        is_settled = is_exact or is_alone
    if keys is None or not is_settled:
        if keys is not None:
            ranges = [tuple(np.unique(keys[:, :, axis], axis=0).T) for axis in axes[:-1]]
        zeroed = is_barred if cells.zeroed is None else is_barred | cells.zeroed
        finite = replace(cells, values=np.where(zeroed, 0, cells.values), zeroed=None, barred=None)
        whole, _ = _walled(exact_sums(finite, values.ndim), is_barred)
        keys, _ = _contenders(whole, ranges, limits, 0)
    key = first_key(keys.reshape(len(keys), -1), rank)
    return (
        None if is_barred[tuple(map(slice, key[: values.ndim], key[values.ndim :]))].any() else key
    )


def _walled(values: np.ndarray, is_barred: np.ndarray) -> tuple[np.ndarray, float]:
    """Make barred cells, which come as 0, outweigh all others. Return the magnitudes' sum too."""
    mass = np.abs(values).sum()
    if barred := int(np.count_nonzero(is_barred)):
        wall = 3 * mass or 1
        values[is_barred], mass = -wall, mass + barred * wall
    return values, mass
