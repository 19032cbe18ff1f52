"""The `minplus` command. Its modules import NumPy and the engines only once a command runs."""

from minplus.cli.app import main

__all__ = ["main"]
