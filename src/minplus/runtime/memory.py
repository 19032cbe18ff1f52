"""Refuse jobs that cannot fit, and allocate aligned buffers."""

import math

import numpy as np
from numpy.typing import DTypeLike

from minplus.runtime import cgroups

_ALWAYS_FITS = 32 * 2**20  # below this, asking the system costs more than it can save
_CACHE_LINE = 64


def _free_on_machine() -> int:
    kilobytes = cgroups.field(cgroups.PROC / "meminfo", "MemAvailable:")
    if kilobytes is not None:
        return 1024 * kilobytes
    import psutil

    return psutil.virtual_memory().available


def available_memory() -> float:
    """The bytes that this process may still take."""
    limits = [_free_on_machine(), cgroups.memory_room()]
    address_space = cgroups.field(cgroups.PROC / "self/limits", "Max address space")
    if address_space is not None:
        mapped = cgroups.field(cgroups.PROC / "self/status", "VmSize:") or 0
        limits.append(address_space - 1024 * mapped)
    return max(min(limits), 0)


def format_size(nbytes: float) -> str:
    """A size for a message.

    >>> format_size(320_000_000_000)
    '320 GB'
    """
    size = float(min(nbytes, 10**300))
    for unit in ("bytes", "kB", "MB", "GB", "TB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:.3g} PB"


def require_memory(nbytes: float, what: str, advice: str = "") -> None:
    """Raise MemoryError, with the size needed, unless `nbytes` more will fit."""
    if nbytes > _ALWAYS_FITS and nbytes > (room := available_memory()):
        message = f"{what} needs {format_size(nbytes)} of memory, but {format_size(room)} is free"
        raise MemoryError(f"{message}; {advice}" if advice else message)


def aligned_empty(shape: int | tuple[int, ...], dtype: DTypeLike) -> np.ndarray:
    """An uninitialised C-order array that starts on a cache line."""
    count = math.prod(shape) if isinstance(shape, tuple) else shape
    raw = np.empty(count * np.dtype(dtype).itemsize + _CACHE_LINE, np.uint8)
    return np.ndarray(shape, dtype, raw, -raw.__array_interface__["data"][0] % _CACHE_LINE)
