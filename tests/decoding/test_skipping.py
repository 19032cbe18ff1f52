"""The pruned engine skips most rows, and none that rounding in the sketch could hide."""

import numpy as np

from minplus import viterbi
from minplus.decoding.methods.pruned import bounds


def test_the_search_leaves_most_rows_unread(rng, monkeypatch):
    """Bounds that rule nothing out would still give the right path."""
    searches, new_search = [], bounds._new_search

    def watched(table):
        searches.append(new_search(table))
        searches[-1].listed[:] = -1
        return searches[-1]

    monkeypatch.setattr(bounds, "_new_search", watched)
    emissions, transitions = 3 * rng.normal(size=(20, 512)), rng.normal(size=(512, 512))
    viterbi(emissions, transitions, method="pruned", threads=1)
    longest_list = max((search.listed >= 0).sum() for search in searches)
    assert 0 < longest_list < 512 / 4


def test_a_winner_that_the_sketch_ranks_second_is_found(monkeypatch):
    """State 1 offers 1 + 1, sketched as 2. State 2 offers 1.9 + 0.9, sketched as 1."""
    monkeypatch.setattr(bounds, "_scale", lambda *given: 1.0)
    emissions, transitions = np.full((2, 64), 50.0), np.full((64, 64), 50.0)
    emissions[0, :3], emissions[1, 5] = (0, 1, 1.9), 0
    transitions[0, 0], transitions[1:3, 5] = 0, (1, 0.9)
    found = viterbi(emissions, transitions, semiring="min-plus", method="pruned")
    assert (found.states.tolist(), found.score) == ([1, 5], 2)
