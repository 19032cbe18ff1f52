"""The hardness constructions for maximum subarray, each able to carry a solution back.

    max-weight clique ──┐
                        ├─> two-sided hyperclique ─> central subarray ─> maximum subarray
    3-uniform clique  ──┘

>>> from minplus import max_subarray
>>> triangle = [[0, 4, 1], [4, 0, 2], [1, 2, 0]]
>>> chain = clique_to_two_sided(triangle, 2).then(two_sided_to_central).then(central_to_subarray)
>>> chain.pull_back(max_subarray(chain.instance)).weight
7
"""

from minplus.reductions.central import central_to_subarray, two_sided_to_central
from minplus.reductions.clique import clique_to_two_sided
from minplus.reductions.hyperclique import hyperclique_to_two_sided
from minplus.reductions.results import Clique, Corners, Reduction
from minplus.reductions.small_entries import max_central_subarray

__all__ = [
    "Clique",
    "Corners",
    "Reduction",
    "central_to_subarray",
    "clique_to_two_sided",
    "hyperclique_to_two_sided",
    "max_central_subarray",
    "two_sided_to_central",
]
