"""Tiny calls that compile the kernels which the readers use on large files."""

from collections.abc import Callable


def _node_names() -> object:
    import pyarrow as pa

    from minplus.files.arrow import strings
    from minplus.files.graphs.name_table import number_names

    return number_names(pa.chunked_array([strings(["a"])]))


WARMUPS: dict[str, Callable[[], object]] = {"names of nodes": _node_names}
