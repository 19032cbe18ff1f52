"""Shortest paths in sparse graphs, by eliminating nodes."""
