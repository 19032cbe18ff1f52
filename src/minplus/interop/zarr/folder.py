"""The files of a store, in a local folder or behind an fsspec URL."""

import json
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from minplus.runtime.extras import import_extra

_FILE_URL = re.compile(r"file:(?://(?:localhost(?=/))?|(?=/))", re.IGNORECASE)


def _local_path(url: str, rest: str) -> str:
    """The path in a file: URL, of which `rest` follows the scheme and "localhost"."""
    from urllib.request import url2pathname

    host, slash, _ = rest.partition("/")
    if host and slash and not os.path.isdir(os.path.expanduser(host)):
        raise ValueError(f"{url} names the host {host!r}; a local folder is file:///path")
    path = url2pathname(rest)
    # Release 0.1 took escapes literally, and its stores must still be found.
    return rest if os.path.exists(rest) and not os.path.exists(path) else path


def is_temporary(name: str) -> bool:
    """Zarr writes under such a name and then renames."""
    return name.endswith(".partial")


class Folder:
    """Files are named from the folder's root, with forward slashes."""

    def __init__(self, location: str | os.PathLike[str]) -> None:
        import_extra("zarr", "dask")
        fsspec = import_extra("fsspec", "dask")
        location = os.fspath(location)
        # Zarr replaces local files atomically only when it is given a path, not a URL.
        if scheme := _FILE_URL.match(location):
            location = _local_path(location, location[scheme.end() :])
        self._is_local = bool(scheme) or "://" not in location
        if self._is_local:  # absolute, because workers have their own working folders
            self.location = os.path.abspath(os.path.expanduser(location))
            self._files, self._root = fsspec.filesystem("file"), Path(self.location).as_posix()
        else:
            self.location = location
            self._files, self._root = fsspec.url_to_fs(location)
        self.place = Path(self.location) if self._is_local else self.location

    def group(self, mode: Any, **options: Any) -> Any:
        import zarr

        return zarr.open_group(self.place, mode=mode, zarr_format=3, **options)

    def read_json(self, name: str) -> dict[str, Any] | None:
        """None if the file is lost, empty or no JSON object."""
        self._files.invalidate_cache()
        with suppress(FileNotFoundError, NotADirectoryError, ValueError):
            content = json.loads(self._files.cat_file(f"{self._root}/{name}"))
            return content if isinstance(content, dict) else None
        return None

    def members(self) -> list[str]:
        """The names at the root, less temporary ones; "" if the root is itself a file."""
        if not self._files.exists(self._root):
            return []
        names = map(self._relative, self._files.ls(self._root, detail=False))
        return [name for name in names if not is_temporary(name)]

    def sizes(self, under: str = "") -> dict[str, int]:
        """The bytes of every file in this subfolder, at any depth."""
        self._files.invalidate_cache()
        found = self._files.find(f"{self._root}/{under}", detail=True)
        return {self._relative(name): details["size"] for name, details in found.items()}

    def remove(self, name: str) -> None:
        if self._files.exists(path := f"{self._root}/{name}"):
            self._files.rm_file(path)

    def flush(self, *names: str) -> None:
        """Wait until these files and the folders above them are on disk.

        An object store has stored a file by the time that it accepts it.
        """
        if not self._is_local:
            return
        for name in names:
            _flush(Path(self.location, name), os.O_RDWR if os.name == "nt" else os.O_RDONLY)
        for folder in sorted({above for name in names for above in Path(name).parents})[::-1]:
            with suppress(OSError):  # Windows and some network file systems cannot flush a folder
                _flush(self.location / folder, os.O_RDONLY)

    def _relative(self, name: str) -> str:
        return name.removeprefix(self._root.rstrip("/")).strip("/")


def _flush(path: Path, access: int) -> None:
    descriptor = os.open(path, access)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
