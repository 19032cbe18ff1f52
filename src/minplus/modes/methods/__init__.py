"""The methods, each imported when it is chosen.

A method for ranges takes `(codes, kinds, starts, stops, threads, advance)` and returns one key for
each range (see `minplus.modes.keys`). Codes run from 0 to `kinds - 1` or are MISSING, and the
bounds are int32 and lie within the codes. It writes to none of them.

A method for rasters (`small`, `lanes`, `tally`) has `filter_tile(padded)`, which returns the
winning code and its count for each cell of the tile. Where the count is 0 the code means nothing.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from importlib import import_module

import numpy as np

_FUNCTIONS = {
    "small": "small_modes",
    "counting": "counted_modes",
    "sweep": "sweep_modes",
    "blocks": "block_modes",
    "subcubic": "subcubic_modes",
}


def load_method(name: str, ties: str) -> Callable[..., np.ndarray]:
    """The function of a method for ranges."""
    function = getattr(import_module(f"{__name__}.{name}"), _FUNCTIONS[name])
    return partial(function, smallest=ties == "smallest") if name == "subcubic" else function
