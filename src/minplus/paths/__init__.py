"""Shortest paths between all pairs of nodes, or from chosen sources."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from minplus.graph.graph import Graph
from minplus.paths.errors import NegativeCycleError

if TYPE_CHECKING:
    from minplus.paths.api import shortest_paths
    from minplus.paths.result import ShortestPaths

__all__ = ["Graph", "NegativeCycleError", "ShortestPaths", "shortest_paths"]

# Pickles from release 0.1 look for a Graph's classes in this package.
for _name in ("graph", "labels", "arcs"):
    sys.modules[f"{__name__}.{_name}"] = import_module(f"minplus.graph.{_name}")

# These load on first use, so that reading a graph does not import Numba.
_LAZY = {"shortest_paths": "minplus.paths.api", "ShortestPaths": "minplus.paths.result"}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_LAZY[name]), name)
