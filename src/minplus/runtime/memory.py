"""Refuse jobs that cannot fit, and allocate aligned buffers."""

import math
import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import DTypeLike

_ALWAYS_FITS = 32 * 2**20  # below this, asking the system costs more than it can save
_NO_CAP = 2**62  # older control groups give a huge number for none
_CACHE_LINE = 64
_PROC = Path("/proc")
_CGROUPS = Path("/sys/fs/cgroup")


def _read(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""


def _field(path: Path, name: str) -> int | None:
    """The number that follows `name` at the start of a line of a kernel table."""
    for line in _read(path).splitlines():
        if line.startswith(name):
            words = line[len(name) :].split()
            return int(words[0]) if words and words[0].isdecimal() else None
    return None


def _container_room() -> Iterator[int]:
    """What each control group above this process has left; its file cache can be reclaimed."""
    for line in _read(_PROC / "self/cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        if not controllers:
            root, cap, usage, prefix = _CGROUPS, "memory.max", "memory.current", ""
        elif "memory" in controllers.split(","):
            root, cap, usage = _CGROUPS / "memory", "memory.limit_in_bytes", "memory.usage_in_bytes"
            prefix = "total_"
        else:
            continue
        inner = Path(group.lstrip("/"))
        for folder in (root / inner, *(root / outer for outer in inner.parents)):
            limit = _field(folder / cap, "")
            if limit is not None and limit < _NO_CAP:
                cached = sum(
                    _field(folder / "memory.stat", f"{prefix}{state}_file ") or 0
                    for state in ("active", "inactive")
                )
                yield limit - (_field(folder / usage, "") or 0) + cached


def available_memory() -> float:
    """The bytes that this process may still take; infinite where the system does not say."""
    limits: list[float] = [math.inf, *_container_room()]
    free = _field(_PROC / "meminfo", "MemAvailable:")
    if free is not None:
        limits.append(free * 1024)
    elif "SC_PHYS_PAGES" in getattr(os, "sysconf_names", ()):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    address_space = _field(_PROC / "self/limits", "Max address space")
    if address_space is not None:
        limits.append(address_space - 1024 * (_field(_PROC / "self/status", "VmSize:") or 0))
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
