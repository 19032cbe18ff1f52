"""Graphs, their labels, arcs and weights, and what converts to them. No solver lives here."""

from minplus.graph.graph import Graph

__all__ = ["Graph"]
