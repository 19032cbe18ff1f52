"""A disk cache for kernels that is safe across source files and across processes.

Numba's own cache looks only at the file that defines a kernel, and numbers its entries through a
shared index on which processes can race. Here an entry is one file, named after its signature and
stamped with every source that the kernel's module imports.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import re
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, config, serialize
from numba.core.runtime import rtsys

from minplus.runtime.host import VECTOR_BITS, VECTOR_REGISTERS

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
    return hashlib.sha256(numba.__version__.encode() + b"".join(sorted(digests.values()))).digest()


class _EntryFiles:
    """Stands in for Numba's index: one self-describing file per compiled variant."""

    def __init__(self, prefix: str, stamp: bytes) -> None:
        self._prefix = prefix
        self._stamp = stamp

    def _path(self, key: Any) -> Path:
        checked = config.BOUNDSCHECK  # type: ignore[attr-defined]
        variant = repr((key, VECTOR_BITS, VECTOR_REGISTERS, checked))
        return Path(f"{self._prefix}.{hashlib.sha256(variant.encode()).hexdigest()[:20]}.nbc")

    def _seal(self, payload: bytes) -> bytes:
        return hashlib.sha256(self._stamp + payload).digest()

    def load(self, key: Any) -> Any:
        try:
            stored = self._path(key).read_bytes()
        except OSError:
            return None
        seal, payload = stored[:32], stored[32:]
        return pickle.loads(payload) if seal == self._seal(payload) else None

    def save(self, key: Any, entry: Any) -> None:
        payload = serialize.dumps(entry)
        draft = Path(f"{self._prefix}.{uuid.uuid4().hex[:16]}.tmp")
        try:
            draft.write_bytes(self._seal(payload) + payload)
            os.replace(draft, self._path(key))
        finally:
            draft.unlink(missing_ok=True)


class KernelCache(caching.FunctionCache):
    """Raises RuntimeError when no cache directory is writable."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        prefix = os.path.join(self.cache_path, self._impl.filename_base)
        stamp = source_stamp(Path(function.__code__.co_filename))
        self._cache_file = _EntryFiles(prefix, stamp)  # type: ignore[assignment]

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # Numba would first import all that compiling needs, which doubles a warm start.
        rtsys.initialize(target_context)
        return self._load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):  # a full disk costs a later compilation, not this job
            super().save_overload(sig, data)
