"""Output files that appear whole or not at all, and never in place of an input."""

import os
import shutil
import sys
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from minplus.runtime.extras import import_extra

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".csv.gz", ".tsv.gz", ".xlsx", ".parquet")
MATRIX_SUFFIXES = (".npy", *TABLE_SUFFIXES, ".omx")
RASTER_SUFFIXES = (".tif", ".tiff", ".png", ".asc", *MATRIX_SUFFIXES)
PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg", ".svg", ".pdf")
_EXTRAS = {
    ".xlsx": ("openpyxl", "tables"),
    ".omx": ("h5py", "omx"),
    **dict.fromkeys(PICTURE_SUFFIXES, ("matplotlib", "plot")),
    ".png": ("PIL", "images"),  # a raster or a plot
    **dict.fromkeys((".tif", ".tiff"), ("tifffile", "images")),
}


def output_format(path: Path, suffixes: Iterable[str]) -> str:
    """Which of `suffixes` the path has; a device or pipe gets CSV."""
    suffixes = list(suffixes)
    for suffix in suffixes:
        if path.name.lower().endswith(suffix):
            return suffix
    if ".csv" in suffixes and _is_stream(path):
        return ".csv"
    raise ValueError(f"cannot tell the format of {path}; end its name in {', '.join(suffixes)}")


def require_writer(suffix: str) -> None:
    """Raise ImportError now, not after the work, if this format needs a missing extra."""
    if suffix in _EXTRAS:
        import_extra(*_EXTRAS[suffix])


def check_destination(path: Path, inputs: Iterable[str | Path | None]) -> None:
    """Refuse an output that could not or should not be written."""
    if path.is_dir():
        raise ValueError(f"{path} is a folder; name a file to write")
    if path.is_file() and any(_is_same_file(path, other) for other in inputs if other):
        raise ValueError(f"{path} is also an input; choose another name for the output")
    folder = Path(os.path.realpath(path)).parent
    if _is_stream(path):
        return
    if not folder.is_dir():
        raise ValueError(f"cannot write {path}: the folder {folder} does not exist")
    if not os.access(folder, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
        raise ValueError(f"cannot write {path}: permission denied")


def _is_stream(path: Path) -> bool:
    return path.exists() and not path.is_file() and not path.is_dir()


def _is_same_file(path: Path, other: str | Path) -> bool:
    with suppress(OSError):
        status = os.fstat(sys.stdin.fileno()) if str(other) == "-" else os.stat(other)
        return os.path.samestat(path.stat(), status)
    return False


@contextmanager
def whole_file(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the name `path` only once the block has ended without an error."""
    if _is_stream(path):
        with path.open("wb") as stream:
            yield stream
        return
    target = Path(os.path.realpath(path))  # write through a link, not over it
    draft = target.with_name(f".minplus-{uuid.uuid4().hex[:12]}.part")
    try:
        with draft.open("xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from error
    finally:
        draft.unlink(missing_ok=True)
