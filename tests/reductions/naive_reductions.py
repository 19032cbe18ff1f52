"""Exhaustive solvers for every problem in the chain, in plain Python."""

from itertools import combinations, product
from types import SimpleNamespace

from minplus.reductions import Clique, Corners


def clique_weight(weights, vertices):
    """-inf unless the vertices form a clique."""
    return sum(weights[u, v] if u != v else float("-inf") for u, v in combinations(vertices, 2))


def is_hyperclique(hyperedges, vertices):
    known = {frozenset(edge) for edge in hyperedges}
    return all(frozenset(triple) in known for triple in combinations(vertices, 3))


def two_sided_weight(table, vertices):
    n, d = len(table) // 2, table.ndim
    sides = [(vertices[axis], n + vertices[d + axis]) for axis in range(d)]
    return sum(int(table[corner]) for corner in product(*sides))


def best_two_sided(table):
    choices = product(range(len(table) // 2), repeat=2 * table.ndim)
    best = max(choices, key=lambda vertices: two_sided_weight(table, vertices))
    return Clique(two_sided_weight(table, best), best)


def corner_sum(central, low, high):
    n = len(central) // 2
    sides = [(n + start, n + stop) for start, stop in zip(low, high, strict=True)]
    return sum(int(central[corner]) for corner in product(*sides))


def best_corners(central):
    n, d = len(central) // 2, central.ndim
    boxes = product(product(range(-n, 0), repeat=d), product(range(1, n + 1), repeat=d))
    best = max(boxes, key=lambda box: corner_sum(central, *box))
    return Corners(corner_sum(central, *best), *best)


def best_box(array):
    sides = [[slice(*ends) for ends in combinations(range(n + 1), 2)] for n in array.shape]
    best = max(product(*sides), key=lambda box: array[box].sum())
    return SimpleNamespace(sum=array[best].sum(), slices=best)
