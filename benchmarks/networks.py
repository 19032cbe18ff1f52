"""The networks of the `tables` suite, as arrays of edges that every library can be built from."""

from typing import NamedTuple

import numpy as np
from scipy import sparse, spatial

import minplus
from benchmarks.harness import data_path

BORDER_LINKS = 20


class Network(NamedTuple):
    size: int
    tails: np.ndarray
    heads: np.ndarray
    weights: np.ndarray
    points: np.ndarray | None = None

    def graph(self):
        return minplus.Graph.from_indices(range(self.size), self.tails, self.heads, self.weights)

    def matrix(self):
        """For SciPy, which would add up parallel edges."""
        order = np.lexsort((self.weights, self.heads, self.tails))
        _, firsts = np.unique(self.tails[order] * self.size + self.heads[order], return_index=True)
        kept = order[firsts]
        ends = (self.tails[kept].astype(np.int32), self.heads[kept].astype(np.int32))
        return sparse.csr_array((self.weights[kept], ends), (self.size, self.size))


def road_file(name):
    return data_path(f"roads/{name}_net.tntp")


def roads(name):
    """A TNTP network's free-flow times, with zones as ordinary nodes."""
    arcs = minplus.read_graph(road_file(name), through_zones=True).arcs
    return Network(arcs.size, arcs.tails().astype(int), arcs.heads.astype(int), arcs.weights)


def tiles(side):
    """Copies of Sydney in a square, with times in whole milliseconds varied by up to 10 %.

    Neighbours are joined by two-way links of one minute between their outermost road nodes.
    """
    city, rng = roads("Sydney"), np.random.default_rng(0)
    points = np.loadtxt(data_path("roads/Sydney_node.tntp"), skiprows=1, usecols=(1, 2))
    points = (points - points.min(axis=0)) / np.ptp(points, axis=0)
    inland = np.arange(len(minplus.read_graph(road_file("Sydney")).zones), city.size)
    corners = np.arange(side * side).reshape(side, side) * city.size
    tails, heads = (np.add.outer(corners, ends).ravel() for ends in (city.tails, city.heads))
    minutes = np.tile(city.weights, side * side) * rng.uniform(0.9, 1.1, len(tails))
    for axis, (near, far) in enumerate(
        [(corners[:-1], corners[1:]), (corners[:, :-1], corners[:, 1:])]
    ):
        bands = np.array_split(inland[np.argsort(points[inland, 1 - axis])], BORDER_LINKS)
        leaving = np.add.outer(near, [band[points[band, axis].argmax()] for band in bands]).ravel()
        entering = np.add.outer(far, [band[points[band, axis].argmin()] for band in bands]).ravel()
        tails, heads = np.r_[tails, leaving, entering], np.r_[heads, entering, leaving]
    minutes = np.r_[minutes, np.ones(len(tails) - len(minutes))]
    shifts = np.indices((side, side)).reshape(2, -1, 1).transpose(1, 2, 0)
    placed = (points + shifts).reshape(-1, 2)
    return Network(side * side * city.size, tails, heads, np.round(60_000 * minutes), placed)


def swiss_roll(size):
    turn, height = np.random.default_rng(0).random((2, size))
    angle = 1.5 * np.pi * (1 + 2 * turn)
    return np.column_stack([angle * np.cos(angle), 21 * height, angle * np.sin(angle)])


def cloud(size, dimensions):
    return np.random.default_rng(0).normal(size=(size, dimensions))


def nearest_neighbours(points, count):
    """Isomap's graph: each point is joined, both ways, to its nearest neighbours."""
    lengths, others = (found[:, 1:] for found in spatial.KDTree(points).query(points, count + 1))
    own = np.repeat(np.arange(len(points)), count)
    one_way = sparse.csr_array((lengths.ravel(), (own, others.ravel())), (len(points),) * 2)
    both = one_way.maximum(one_way.T).tocoo()
    return Network(len(points), both.row.astype(int), both.col.astype(int), both.data)
