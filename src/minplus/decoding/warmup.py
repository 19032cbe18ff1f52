"""Tiny decodings that compile every kernel."""

from collections.abc import Callable
from functools import partial

import numpy as np

from minplus.decoding import choice
from minplus.decoding.api import viterbi


def _decode(dtype: str, jobs: tuple[tuple[str, int], ...]) -> None:
    rng = np.random.default_rng(0)
    for method, states in jobs:
        emissions = rng.integers(0, 9, (choice.ORDERED_STEPS, states))
        places = rng.permutation(states)  # shuffled, so that they are ordered again
        transitions = -abs(places[:, None] - places)
        viterbi(emissions.astype(dtype), transitions.astype(dtype), method=method, threads=1)


_UNBOUNDED = (*(("dense", states) for states in (2, 4, 8, choice.TINY_STATES + 1)), ("sparse", 2))
WARMUPS: dict[str, Callable[[], object]] = {
    f"viterbi, {name}, {dtype}": partial(_decode, dtype, jobs)
    for name, jobs in (("pruned", (("pruned", choice.ORDERED_STATES),)), ("dense", _UNBOUNDED))
    for dtype in ("float64", "int64")
}
