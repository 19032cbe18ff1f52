"""Modes by plain counting, with None for a missing value."""

from collections import Counter

import numpy as np


def naive_modes(values, starts, stops):
    """Return the smallest mode of each range, or None, and its count."""
    modes, counts = [], []
    for start, stop in zip(starts, stops, strict=True):
        tally = Counter(value for value in values[start:stop] if value is not None)
        counts.append(max(tally.values(), default=0))
        modes.append(min((value for value in tally if tally[value] == counts[-1]), default=None))
    return modes, counts


def listed(modes):
    return modes.values.tolist(), modes.counts.tolist()


def random_ranges(rng, length, count):
    bounds = rng.integers(length + 1, size=(2, count))
    return bounds.min(axis=0), bounds.max(axis=0)


def all_ranges(length):
    return np.triu_indices(length + 1)
