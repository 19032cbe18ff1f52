"""A disk cache for kernels that is safe across source files and across processes.

Numba's own cache looks only at the file that defines a kernel, numbers its entries through a
shared index on which processes can race, and ignores a folder that it cannot write to. Here an
entry is one file, named after all that went into it.

Storing and rebuilding a kernel are private to Numba. Whatever goes wrong in them, as when a later
version changes them or the disk is full, costs a compilation and never the job.
"""

import contextlib
import hashlib
import os
import pickle
import sys
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core import caching, compiler, config, serialize
from numba.core.runtime import rtsys

from minplus.runtime.cache_folders import Folders, cache_folders, is_open_to_all
from minplus.runtime.host import VECTOR_BITS, VECTOR_REGISTERS
from minplus.runtime.stamps import source_stamp

_SEAL_BYTES = 32


def folders() -> Folders:
    return cache_folders(config.CACHE_DIR)  # type: ignore[attr-defined]


def _read(path: Path) -> bytes | None:
    """An entry's content, if it is there, whole, and not for anyone to change."""
    with contextlib.suppress(OSError), path.open("rb") as file:
        seal, content = file.read(_SEAL_BYTES), file.read()
        if seal == hashlib.sha256(content).digest() and not is_open_to_all(os.fstat(file.fileno())):
            return content
    return None


def _write(path: Path, content: bytes) -> None:
    draft = path.with_suffix(f".{uuid.uuid4().hex[:16]}.tmp")
    try:
        draft.touch(0o644)
        draft.write_bytes(hashlib.sha256(content).digest() + content)
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


class KernelCache(caching.NullCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        # Read now: after an upgrade the files no longer hold the code that this process runs.
        self._stamp = source_stamp(Path(function.__code__.co_filename))

    def _entry_name(self, signature: Any, codegen: Any) -> str:
        function = self._function
        variant = (
            (self._stamp, function.__module__, function.__qualname__, signature),
            function.__code__.co_firstlineno,
            (sys.implementation.cache_tag, numba.__version__, llvmlite.__version__),
            (codegen.magic_tuple(), VECTOR_BITS, VECTOR_REGISTERS),
            bool(config.BOUNDSCHECK),  # type: ignore[attr-defined]
        )
        digest = hashlib.sha256(repr(variant).encode()).hexdigest()[:32]
        return f"{function.__name__.strip('<>_')}.{digest}.nbc"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        places = folders().readable
        with contextlib.suppress(Exception):
            name = self._entry_name(sig, target_context.codegen())
            for folder in places:
                if (content := _read(folder / name)) is not None:
                    # Numba would first import all that compiling needs, doubling a warm start.
                    rtsys.initialize(target_context)
                    return compiler.CompileResult._rebuild(target_context, *pickle.loads(content))
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        folder = folders().writable
        with contextlib.suppress(Exception):
            if folder is not None and not cres.library.has_dynamic_globals:
                entry = folder / self._entry_name(sig, cres.codegen)
                _write(entry, serialize.dumps(cres._reduce()))
