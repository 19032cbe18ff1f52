"""Tiny calls that compile the kernels which the readers use on large files."""

from collections.abc import Callable


def _node_names() -> object:
    import pyarrow as pa

    from minplus.files.arrow import strings
    from minplus.files.graphs.name_table import number_names

    return number_names(pa.table([strings(["a", "a long name"]).cast(pa.string())] * 2, ["u", "v"]))


def _arcs() -> None:
    from minplus.graph.counting_sort import warm_up

    warm_up()


WARMUPS: dict[str, Callable[[], object]] = {"names of nodes": _node_names, "sorting arcs": _arcs}
