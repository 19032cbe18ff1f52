"""Where compiled kernels are kept. They are code, so a folder that anyone can change is shunned."""

import functools
import os
import stat
import sys
import tempfile
import warnings
from pathlib import Path
from typing import NamedTuple

_PACKAGE = Path(__file__).parents[1]


class Folders(NamedTuple):
    readable: tuple[Path, ...]
    writable: Path | None


def is_open_to_all(status: os.stat_result) -> bool:
    """Windows keeps rights elsewhere, and reports every file as open."""
    return os.name == "posix" and bool(status.st_mode & stat.S_IWOTH)


def _is_trusted(folder: Path) -> bool:
    """Whether no stranger can have filled the folder, or swapped it or one above it.

    Inside a sticky folder like /tmp only the owner can replace an entry, but anyone can be first
    to make it, so there the owner counts.
    """
    inner = folder.stat()
    if is_open_to_all(inner):
        return False
    for parent in folder.parents:
        outer = parent.stat()
        if is_open_to_all(outer):
            owners = (0, os.geteuid(), _PACKAGE.stat().st_uid)
            if not (outer.st_mode & stat.S_ISVTX and inner.st_uid in owners):
                return False
        inner = outer
    return True


def _user_cache() -> str:
    if sys.platform == "win32":
        return os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/AppData/Local")
    if sys.platform == "darwin":
        return os.path.expanduser("~/Library/Caches")
    return os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")


def _make(folder: Path) -> None:
    """Unlike `makedirs`, close every new level to others, whatever the umask."""
    if not folder.parent.exists():
        _make(folder.parent)
    folder.mkdir(0o755, exist_ok=True)


@functools.cache
def cache_folders(chosen: str) -> Folders:
    """The trusted ones of `chosen`, the package's folder and the user's, up to a writable one."""
    places = [Path(chosen, "minplus")] if chosen else []
    places += [_PACKAGE / "__pycache__" / "kernels", Path(_user_cache(), "minplus")]
    readable = []
    for place in places:
        try:
            folder = Path(os.path.realpath(place))
            _make(folder)
            if not _is_trusted(folder):
                if chosen and place is places[0]:
                    message = f"ignoring NUMBA_CACHE_DIR: other users could change {folder}"
                    warnings.warn(message, RuntimeWarning, stacklevel=1)
                continue
            readable.append(folder)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return Folders(tuple(readable), folder)
    return Folders(tuple(readable), None)
