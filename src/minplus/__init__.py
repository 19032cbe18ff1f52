"""Fast, exact min-plus products, and the jobs that are such products in another shape.

>>> import minplus
>>> minplus.matmul([[0, 3], [2, 0]], [[5, 9], [1, 4]]).tolist()
[[4, 7], [1, 4]]
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from minplus import reductions, subcubic
    from minplus.compilation import compile_kernels
    from minplus.convolution import convolve, convolve_witness, rolling_ball
    from minplus.decoding import Decoded, viterbi
    from minplus.files import read_graph
    from minplus.graph import Graph
    from minplus.interop.zarr.store import open_distances, write_distances
    from minplus.modes import Modes, mode_filter, range_mode, rolling_mode
    from minplus.paths import (
        DistanceSummary,
        NearestSource,
        NegativeCycleError,
        ShortestPaths,
        distance_summary,
        iter_distances,
        nearest_source,
        shortest_paths,
    )
    from minplus.product import Plan, Witnessed, explain, matmul, matmul_witness, matrix_power
    from minplus.runtime.infinity import infinity
    from minplus.structure import BlockModel
    from minplus.subarray import Subarray, max_subarray, max_subarrays

__all__ = [
    "BlockModel",
    "Decoded",
    "DistanceSummary",
    "Graph",
    "Modes",
    "NearestSource",
    "NegativeCycleError",
    "Plan",
    "ShortestPaths",
    "Subarray",
    "Witnessed",
    "compile_kernels",
    "convolve",
    "convolve_witness",
    "distance_summary",
    "explain",
    "infinity",
    "iter_distances",
    "matmul",
    "matmul_witness",
    "matrix_power",
    "max_subarray",
    "max_subarrays",
    "mode_filter",
    "nearest_source",
    "open_distances",
    "range_mode",
    "read_graph",
    "reductions",
    "rolling_ball",
    "rolling_mode",
    "shortest_paths",
    "subcubic",
    "viterbi",
    "write_distances",
]

# Names load on first use, so that importing the package does not import Numba.
_EXPORTS = {
    "compilation": ("compile_kernels",),
    "convolution": ("convolve_witness",),
    "decoding": ("Decoded", "viterbi"),
    "files": ("read_graph",),
    "graph": ("Graph",),
    "interop.dispatch": ("convolve", "matmul", "mode_filter", "rolling_ball"),
    "interop.zarr.store": ("open_distances", "write_distances"),
    "modes": ("Modes", "range_mode", "rolling_mode"),
    "paths": (
        "DistanceSummary",
        "NearestSource",
        "NegativeCycleError",
        "ShortestPaths",
        "distance_summary",
        "iter_distances",
        "nearest_source",
        "shortest_paths",
    ),
    "product": ("Plan", "Witnessed", "explain", "matmul_witness", "matrix_power"),
    "runtime.infinity": ("infinity",),
    "structure": ("BlockModel",),
    "subarray": ("Subarray", "max_subarray", "max_subarrays"),
}


def __getattr__(name: str) -> Any:
    if name in ("reductions", "subcubic", "torch"):
        return _import_module(f"minplus.{name}")
    for module, names in _EXPORTS.items():
        if name in names:
            globals()[name] = getattr(_import_module(f"minplus.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module 'minplus' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
