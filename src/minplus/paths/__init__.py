"""Shortest paths: tables of distances, their summaries, and the nearest of several sources.

A call passes through four steps, each with one file:

1. check (`request`): the arguments become a `Request`.
2. prepare (`preparation`): the graph becomes a `Problem`, and a method makes a `Solver` of it.
3. sweep (`solver`): the solver fills the table, a block of rows at a time.
4. wrap (`result`): labels go back on.
"""

import sys
from importlib import import_module

from minplus.graph.graph import Graph
from minplus.paths.api import distance_summary, iter_distances, nearest_source, shortest_paths
from minplus.paths.errors import NegativeCycleError
from minplus.paths.result import DistanceSummary, NearestSource, ShortestPaths

__all__ = [
    "DistanceSummary",
    "Graph",
    "NearestSource",
    "NegativeCycleError",
    "ShortestPaths",
    "distance_summary",
    "iter_distances",
    "nearest_source",
    "shortest_paths",
]

# Pickles from release 0.1 look for a Graph's classes in this package.
for _name in ("graph", "labels", "arcs"):
    sys.modules[f"{__name__}.{_name}"] = import_module(f"minplus.graph.{_name}")
