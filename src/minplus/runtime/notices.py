"""What callers may learn of compilation, without importing Numba to do so."""

import contextlib
from collections.abc import Callable, Iterator

_waiting: list[Callable[[], None]] = []


class CompilerDisabledError(RuntimeError):
    """A job needs kernels, but Numba has been switched off."""


def compilation_starts() -> None:
    while _waiting:
        _waiting.pop()()


@contextlib.contextmanager
def announce_compilation(callback: Callable[[], None]) -> Iterator[None]:
    """Call `callback` once, when the first kernel that is not in the disk cache starts to build."""
    _waiting.append(callback)
    try:
        yield
    finally:
        if callback in _waiting:
            _waiting.remove(callback)
