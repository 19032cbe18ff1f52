"""The number types that the product kernels compute in.

Integer lanes hold values from 0 up to their absent value. 8- and 16-bit lanes saturate, and wider
ones leave the top bit spare, so a sum with an absent term is never less than the absent value.
"""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike

_ABSENT: dict[np.dtype, Any] = {
    np.dtype(np.uint8): np.uint8(2**8 - 1),
    np.dtype(np.uint16): np.uint16(2**16 - 1),
    np.dtype(np.int32): np.int32(2**30 - 1),
    np.dtype(np.uint32): np.uint32(2**31 - 1),
    np.dtype(np.int64): np.int64(2**62 - 1),
    np.dtype(np.float32): np.float32(np.inf),
    np.dtype(np.float64): np.float64(np.inf),
}
INTEGER_LANES = tuple(map(np.dtype, (np.uint8, np.uint16, np.int32, np.int64)))


def lane_absent(lane: DTypeLike) -> Any:
    """The absent value of a lane type, as a scalar of that type."""
    return _ABSENT[np.dtype(lane)]


def narrowest_lane(largest: float) -> np.dtype | None:
    """The narrowest integer lane that holds 0 to `largest` besides its absent value, if any."""
    return next((lane for lane in INTEGER_LANES if largest < int(_ABSENT[lane])), None)
