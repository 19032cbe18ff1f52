"""The limits that Linux control groups, and so containers, put on this process."""

import math
from collections.abc import Iterator
from pathlib import Path

PROC = Path("/proc")
ROOT = Path("/sys/fs/cgroup")
_NO_CAP = 2**62  # version 1 gives a huge number for none


def _read(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""


def field(path: Path, name: str = "", place: int = 0) -> int | None:
    """The number at `place` after `name`, which starts a line of a kernel table."""
    for line in _read(path).splitlines():
        if line.startswith(name):
            words = line[len(name) :].split()[place:]
            return int(words[0]) if words and words[0].isdecimal() else None
    return None


def _groups(controller: str) -> Iterator[Path]:
    """The folders of this process's group and of all above it, in version 1 and 2."""
    for line in _read(PROC / "self/cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            inner = Path(group.lstrip("/"))
            for mount in {controllers, controllers and controller}:
                yield from (ROOT / mount / level for level in (inner, *inner.parents))


def cpu_quota() -> float:
    """How many cores' time the tightest group grants; infinite if none has a quota."""
    cores = math.inf
    for folder in _groups("cpu"):
        quota = field(folder / "cpu.max") or field(folder / "cpu.cfs_quota_us")
        if quota:
            period = field(folder / "cpu.max", place=1) or field(folder / "cpu.cfs_period_us")
            cores = min(cores, quota / (period or 100_000))
    return cores


def memory_room() -> float:
    """The bytes that the tightest group has left, counting what the kernel can take back."""
    room = math.inf
    for folder in _groups("memory"):
        # Past memory.high a process is not killed, but slowed until it might as well be.
        caps = (field(folder / f"memory.{name}") for name in ("max", "high", "limit_in_bytes"))
        cap = min((cap for cap in caps if cap is not None), default=_NO_CAP)
        if cap >= _NO_CAP:
            continue
        used = field(folder / "memory.current") or field(folder / "memory.usage_in_bytes") or 0
        statistics = folder / "memory.stat"
        for kind in ("active_file", "inactive_file", "slab_reclaimable"):
            used -= field(statistics, f"total_{kind} ") or field(statistics, f"{kind} ") or 0
        room = min(room, cap - used)
    return room
