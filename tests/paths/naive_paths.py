"""Bellman-Ford in exact arithmetic, and a check of a whole result against it."""

import math
from fractions import Fraction
from itertools import pairwise

import numpy as np

from minplus import Graph, infinity


def exact(weight):
    return int(weight) if weight == int(weight) else Fraction(float(weight))


def least_weights(edges, directed=True):
    least = {}
    for tail, head, weight in edges:
        for pair in [(tail, head)] if directed else [(tail, head), (head, tail)]:
            least[pair] = min(least.get(pair, math.inf), exact(weight))
    return least


def naive_distances(size, edges, directed=True, no_through=()):
    """A list of rows, with inf where there is no path; None if there is a negative cycle."""
    least = least_weights(edges, directed)
    rows = []
    for source in range(size):
        row = [math.inf] * size
        row[source] = 0
        for _ in range(size + 1):
            changed = False
            for (tail, head), weight in least.items():
                if row[tail] == math.inf or (tail in no_through and tail != source):
                    continue
                if row[tail] + weight < row[head] and not (head == source and head in no_through):
                    row[head], changed = row[tail] + weight, True
            if not changed:
                break
        else:
            return None
        rows.append(row)
    return rows


def graph_of(size, edges, dtype=None, **options):
    tails, heads, weights = zip(*edges, strict=True) if edges else ((), (), ())
    return Graph.from_indices(range(size), tails, heads, np.array(weights, dtype), **options)


def matrix_of(size, edges, dtype=float):
    matrix = np.full((size, size), infinity(dtype))
    for tail, head, weight in edges:
        matrix[tail, head] = min(matrix[tail, head], weight)
    return matrix


def check_result(result, expected, edges, directed=True, no_through=(), tolerance=0):
    """Distances match, and each path is simple, real, shortest and agrees with `predecessors`."""
    least = least_weights(edges, directed)
    predecessors = result.predecessors()
    for row, source in enumerate(result.sources):
        for target, wanted in enumerate(expected[source]):
            found, path = result.distance(source, target), result.path(source, target)
            if wanted == math.inf:
                assert (found, path, predecessors[row, target]) == (math.inf, [], -1)
                continue
            assert (path[0], path[-1], len(set(path))) == (source, target, len(path))
            assert not set(path[1:-1]) & set(no_through)
            assert predecessors[row, target] == (path[-2] if len(path) > 1 else -1)
            steps = [least[pair] for pair in pairwise(path)]
            slack = tolerance * sum(map(abs, steps))
            assert abs(exact(found) - wanted) <= slack, (source, target, found, float(wanted))
            assert abs(sum(steps) - wanted) <= slack, (source, target, path)


def naive_matrix(matrix):
    """Plain Floyd-Warshall in NumPy, for graphs too large for the exact solver."""
    distances = np.array(matrix, float)
    np.fill_diagonal(distances, 0)
    for pivot in range(len(distances)):
        np.minimum(distances, distances[:, pivot, None] + distances[pivot], out=distances)
    return distances
