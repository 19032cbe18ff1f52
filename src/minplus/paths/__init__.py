"""Shortest paths between all pairs of nodes, or from chosen sources."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from minplus.paths.errors import NegativeCycleError
from minplus.paths.graph import Graph

if TYPE_CHECKING:
    from minplus.paths.front import shortest_paths
    from minplus.paths.result import ShortestPaths

__all__ = ["Graph", "NegativeCycleError", "ShortestPaths", "shortest_paths"]

# These load on first use, so that reading a graph does not import Numba.
_LAZY = {"shortest_paths": "minplus.paths.front", "ShortestPaths": "minplus.paths.result"}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_LAZY[name]), name)
