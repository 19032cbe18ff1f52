"""Shortest paths between all pairs of nodes, or from chosen sources."""

from minplus.paths.errors import NegativeCycleError
from minplus.paths.graph import Graph

__all__ = ["Graph", "NegativeCycleError"]
