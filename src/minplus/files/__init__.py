"""Readers and writers: one module per format, over one shared decoder and table layer."""

from typing import TYPE_CHECKING, Any

from minplus.files.errors import FileFormatError, FileNote

if TYPE_CHECKING:
    from minplus.files.graphs.read import read_graph

__all__ = ["FileFormatError", "FileNote", "read_graph"]


def __getattr__(name: str) -> Any:
    # Lazy, so that `minplus --help` loads neither NumPy nor Numba.
    if name == "read_graph":
        from minplus.files.graphs.read import read_graph

        return read_graph
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
