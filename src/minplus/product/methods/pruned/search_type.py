"""The number type that a search runs in."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from minplus.product.extremes import Extremes
from minplus.product.methods.pruned.blocks import block_side
from minplus.product.methods.pruned.state import Limits
from minplus.product.pair import Pair
from minplus.runtime.infinity import SEMIRINGS, infinity
from minplus.runtime.lanes import lane_absent
from minplus.runtime.sizes import ceil_div

_INTEGER_LANES: Any = ((np.int16, 2**15 - 1), (np.int32, 2**30 - 1), (np.int64, 2**62 - 1))
_FLOAT_HEADROOM = 256  # entries this far under the largest float leave room for every bound
_HUB_PROBES = 8


def _largest_result(pair: Pair) -> float:
    """A bound on the shifted results: the worst sum through one k that suits a few sampled lines.

    For distances that is a central point. An entry above it cannot win, and so may be clipped.
    """
    marker = infinity(pair.a.dtype, pair.semiring)

    def worst(lines: np.ndarray, anchors: np.ndarray) -> np.ndarray:
        return np.where(lines == marker, np.inf, np.abs(lines - anchors[:, None])).max(0)

    down, across = pair.left.anchors(pair.maximise), pair.right.anchors(pair.maximise)
    rows, columns = (slice(None, None, ceil_div(len(x), _HUB_PROBES)) for x in (down, across))
    to_hub = worst(pair.a[rows], down[rows])
    if to_hub.min() >= _INTEGER_LANES[0][1]:  # no use for a narrower lane, so spare the columns
        return np.inf
    k = np.argmin(to_hub + worst(pair.b.T[columns], across[columns]))
    return (worst(pair.a[:, k, None], down) + worst(pair.b[k, :, None], across)).item()


@dataclass(frozen=True)
class SearchType:
    """The number type of a search. Integers are shifted to start at 0; floats stay as they are."""

    dtype: np.dtype
    limits: Limits
    marker: Any
    maximise: bool

    @classmethod
    def of(cls, pair: Pair) -> "SearchType | None":
        """None for integers that are too large, and in a semiring that does not add."""
        spread, dtype = pair.left.spread + pair.right.spread, pair.a.dtype
        marker = infinity(dtype, pair.semiring)
        if pair.semiring not in SEMIRINGS or (dtype.kind == "i" and pair.may_overflow):
            return None
        if pair.is_integral and _INTEGER_LANES[0][1] <= spread + 1 < _INTEGER_LANES[1][1]:
            spread = min(spread, _largest_result(pair))
        for lane, absent in _INTEGER_LANES[: 2 if dtype.kind == "f" else 3]:
            if pair.is_integral and spread + 1 < absent:
                ends = absent, spread + 1, (absent + int(spread) + 1) // 2
                limits = Limits._make([*map(lane, (*ends, 0, 0)), True])
                return cls(np.dtype(lane), limits, marker, pair.maximise)
        if dtype.kind == "i":
            return None
        info = np.finfo(dtype)
        trusted = max(pair.left.magnitude, pair.right.magnitude) < float(info.max) / _FLOAT_HEADROOM
        absent = info.max / 16 if trusted else lane_absent(dtype)
        limits = Limits(absent, absent / 2, absent * 0.75, 8 * info.eps, info.tiny, trusted)
        return cls(dtype, limits, marker, pair.maximise)

    @cached_property
    def side(self) -> int:
        return block_side(self.dtype)

    def limits_for(self, witness: bool) -> Limits:
        """A witness may be any of the tied k, so none may be pruned. Floats keep them anyway."""
        keeps_ties = witness and self.dtype.kind == "i"
        return self.limits._replace(margin=self.dtype.type(1)) if keeps_ties else self.limits

    def offsets(self, found: Extremes) -> np.ndarray:
        anchors = found.anchors(self.maximise)
        return anchors if self.dtype.kind == "i" else np.zeros_like(anchors)
