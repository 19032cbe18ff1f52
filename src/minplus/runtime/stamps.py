"""Fingerprints of all that decides a kernel's machine code, apart from its argument types."""

import functools
import hashlib
import pickle
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

_SOURCE_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(rb"^from (minplus[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@functools.cache
def _digest_and_imports(source: Path) -> tuple[bytes, list[Path]]:
    text = source.read_bytes()
    candidates = []
    for module, names in _IMPORT.findall(text):
        place = _SOURCE_ROOT.joinpath(*module.decode().split("."))
        candidates.append(place.with_suffix(".py"))
        if place.is_dir():
            candidates += [place / f"{name.decode()}.py" for name in re.findall(rb"\w+", names)]
    return hashlib.sha256(text).digest(), [path for path in candidates if path.is_file()]


@functools.cache
def source_stamp(source: Path) -> bytes:
    """Hash a file together with the package's modules that it imports, directly or not."""
    digests: dict[Path, bytes] = {}
    pending = [source]
    while pending:
        path = pending.pop()
        if path not in digests:
            digests[path], imported = _digest_and_imports(path)
            pending += imported
    return hashlib.sha256(b"".join(sorted(digests.values()))).digest()


def _spelled(value: Any) -> Any:
    """A captured value in a form that is the same in every process."""
    if isinstance(value, tuple):
        return [_spelled(item) for item in value]
    function = getattr(value, "__wrapped__", value)
    if hasattr(function, "__code__"):
        place = function.__module__, function.__code__.co_firstlineno
        return *place, function.__name__, closure_stamp(function)
    return pickle.dumps(value)


def closure_stamp(function: Callable[..., Any]) -> str:
    """Hash what a function captured from the function that made it."""
    captured = tuple(cell.cell_contents for cell in function.__closure__ or ())
    return hashlib.sha256(repr(_spelled(captured)).encode()).hexdigest()[:12]
