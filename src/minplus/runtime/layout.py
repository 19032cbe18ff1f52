"""Copy arrays into the row-major layout that kernels expect."""

import numpy as np

from minplus.runtime.arrays import read_only
from minplus.runtime.jit import kernel
from minplus.runtime.memory import require_memory
from minplus.runtime.sizes import spans
from minplus.runtime.threads import run_tasks

_BAND = 256
_LARGE = 2**18  # below this many entries NumPy's own copy is quick enough


@kernel
def _transpose_band(source: np.ndarray, start: int, stop: int, target: np.ndarray) -> None:
    # Eight rows at a time: more would evict each other when the pitch is a power of two.
    for top in range(0, len(source), _BAND):
        for left in range(start, stop, 8):
            for row in range(top, min(top + _BAND, len(source))):
                for column in range(left, min(left + 8, stop)):
                    target[np.uint64(column), np.uint64(row)] = source[
                        np.uint64(row), np.uint64(column)
                    ]


def transpose_into(source: np.ndarray, target: np.ndarray, threads: int = 1) -> None:
    """Set target = source.T, for C-order matrices of one type."""
    raw = f"u{source.itemsize}"  # one compiled variant per item size
    source, target = read_only(source.view(raw)), target.view(raw)
    bands = spans(len(target), _BAND)
    run_tasks(lambda band, _: _transpose_band(source, *bands[band], target), len(bands), threads)


def contiguous(array: np.ndarray, what: str, threads: int = 1) -> np.ndarray:
    """The array itself if it is aligned and in C order, otherwise such a copy."""
    if array.flags.c_contiguous and array.flags.aligned:
        return array
    require_memory(array.nbytes, what)
    copy = np.empty(array.shape, array.dtype)
    if (
        array.ndim == 2
        and array.flags.f_contiguous
        and array.flags.aligned
        and array.size >= _LARGE
    ):
        transpose_into(array.T, copy, threads)
    else:
        copy[...] = array
    return copy
