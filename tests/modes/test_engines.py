"""Each engine against plain counting, with its cut-offs switched off."""

import itertools
import threading
from functools import partial

import numpy as np
import pytest

from minplus.modes.methods.blocks import block_modes
from minplus.modes.methods.counting import counted_modes
from minplus.modes.methods.small import small_modes
from minplus.modes.methods.subcubic import subcubic_modes
from minplus.modes.methods.sweep import sweep_modes
from minplus.modes.result import decode
from tests.modes.naive_modes import all_ranges, listed, naive_modes, random_ranges

ENGINES = {
    "small": small_modes,
    "counting": counted_modes,
    "blocks": block_modes,
    "blocks-halved": partial(block_modes, leaf_ranges=0, work_per_call=7),
    "subcubic": partial(subcubic_modes, smallest=True),
}
SWEEP = partial(sweep_modes, windows_per_call=13, least_per_thread=1)
SHAPES = {
    "constant": lambda rng, n: np.zeros(n, int),
    "coin": lambda rng, n: rng.integers(2, size=n),
    "uniform": lambda rng, n: rng.integers(20, size=n),
    "gaps": lambda rng, n: rng.integers(-8, 8, size=n).clip(min=-1),
    "zipf": lambda rng, n: rng.zipf(1.4, n) % 500,
    "distinct": lambda rng, n: rng.permutation(n),
    "round-robin": lambda rng, n: np.arange(n) % 17,
    "sorted": lambda rng, n: np.sort(rng.integers(30, size=n)),
    "missing": lambda rng, n: np.full(n, -1),
}


def check(engine, codes, starts, stops, threads=1, any_tie=False):
    codes, starts, stops = (np.array(part, np.int32) for part in (codes, starts, stops))
    kinds, done = int(codes.max(initial=-1)) + 1, []
    keys = engine(codes, kinds, starts, stops, threads, done.append)
    modes, counts = listed(decode(keys, np.arange(kinds)))
    values = [None if code < 0 else code for code in codes.tolist()]
    expected_modes, expected_counts = naive_modes(values, starts, stops)
    assert counts == expected_counts
    assert sum(done) == len(starts)
    if any_tie:
        spans = (values[start:stop] for start, stop in zip(starts, stops, strict=True))
        assert all(s.count(m) == c for s, m, c in zip(spans, modes, counts, strict=True) if c)
    else:
        assert modes == expected_modes


def short_sequences(longest):
    """Every sequence over three values, and every one over two values and "missing"."""
    for alphabet, length in itertools.product([(0, 1, 2), (-1, 0, 1)], range(longest + 1)):
        yield from itertools.product(alphabet, repeat=length)


@pytest.mark.parametrize("name", ENGINES)
def test_every_short_sequence(name):
    for codes in short_sequences(5 if name == "subcubic" else 6):
        check(ENGINES[name], codes, *all_ranges(len(codes)))


@pytest.mark.parametrize("smallest", [True, False])
def test_every_short_sequence_through_the_product(smallest):
    engine = partial(subcubic_modes, smallest=smallest, threshold=1)
    for codes in short_sequences(5):
        check(engine, codes, *all_ranges(len(codes)), any_tie=not smallest)


def test_every_short_sequence_in_every_window():
    for codes in short_sequences(5):
        stops = np.arange(len(codes) + 1)
        for size in stops:
            check(SWEEP, codes, np.maximum(stops - size, 0), stops)


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("name", ENGINES)
def test_random_ranges(name, shape, threads, rng):
    check(ENGINES[name], SHAPES[shape](rng, 700), *random_ranges(rng, 700, 1200), threads)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("threshold", "smallest"), [(3, True), (3, False), (11, False)])
def test_subcubic_with_small_blocks(shape, threshold, smallest, rng):
    engine = partial(subcubic_modes, smallest=smallest, threshold=threshold)
    check(engine, SHAPES[shape](rng, 201), *random_ranges(rng, 201, 600), 2, not smallest)


@pytest.mark.parametrize("shape", SHAPES)
def test_blocks_on_long_lists_and_clustered_ranges(shape, rng):
    codes = SHAPES[shape](rng, 6000)
    check(block_modes, codes, *random_ranges(rng, 6000, 150))
    starts = rng.integers(5900, size=2000)
    check(block_modes, codes, starts, starts + rng.integers(100, size=2000), 2)
    check(block_modes, codes, np.full(100, 7), rng.integers(7, 6001, size=100))
    check(block_modes, codes, np.full(100, 7), np.full(100, 900))


@pytest.mark.parametrize("count", [10, 400])
@pytest.mark.parametrize("shape", SHAPES)
def test_sweep_over_uneven_windows(shape, count, rng):
    codes = SHAPES[shape](rng, 5000)  # three layers of bits
    starts = np.sort(rng.integers(5001, size=count))
    stops = np.maximum.accumulate(starts + rng.integers(300, size=count)).clip(max=5000)
    check(SWEEP, codes, starts, stops, threads=3)


def test_an_interrupt_stops_blocks_in_the_middle_of_a_box(rng):
    answered = []

    def advance(count):
        answered.append(count)
        if threading.current_thread() is threading.main_thread():
            raise KeyboardInterrupt

    starts, stops = (bound.astype(np.int32) for bound in random_ranges(rng, 50_000, 200_000))
    codes = np.arange(50_000, dtype=np.int32) % 100
    with pytest.raises(KeyboardInterrupt):
        block_modes(codes, 100, starts, stops, 2, advance, work_per_call=1)
    assert sum(answered) < len(starts)
