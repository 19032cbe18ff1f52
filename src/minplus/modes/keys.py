"""Pack a count and a value into one integer, so that the greatest key is the smallest mode."""

from __future__ import annotations

from minplus.modes.result import NO_MODE
from minplus.runtime.jit import inline


@inline
def key_of(count: int, code: int) -> int:
    return (count << 32) + (NO_MODE - code)


@inline
def count_of(key: int) -> int:
    return key >> 32


@inline
def code_of(key: int) -> int:
    return ~key & NO_MODE
