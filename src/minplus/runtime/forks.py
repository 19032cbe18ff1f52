"""Make a fork wait for imports and compilations, whose locks no thread of the child would free."""

import logging  # noqa: F401 - its own fork hook must run after ours, so it must register first
import os
import sys
from importlib import import_module
from typing import Any

_LOADED_BY_A_JOB = {"minplus", "numba", "llvmlite", "numpy", "scipy", "pandas"}
_held: list[Any] = []


def _half_imported() -> list[str]:
    return [
        name
        for name, module in sys.modules.copy().items()
        if name.partition(".")[0] in _LOADED_BY_A_JOB
        and getattr(getattr(module, "__spec__", None), "_initializing", False)
    ]


def _wait_for_other_threads() -> None:
    # Bounded, since the import in progress may be this thread's own.
    for attempts_left in reversed(range(100)):
        for name in _half_imported():
            import_module(name)
        locks = sys.modules.get("numba.core.compiler_lock")
        lock = getattr(locks, "global_compiler_lock", None)
        if lock is not None:
            lock.acquire()
        _held.append(lock)
        if not (attempts_left and _half_imported()):
            return
        _release()


def _release() -> None:
    if _held and (lock := _held.pop()) is not None:
        lock.release()


def guard_forks() -> None:
    os.register_at_fork(
        before=_wait_for_other_threads, after_in_parent=_release, after_in_child=_release
    )
