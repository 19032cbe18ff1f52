"""The part of a full convolution that is wanted."""

from typing import NamedTuple

from minplus.runtime.arrays import check_choice

MODES = ("full", "same", "valid")
Shape = tuple[int, ...]


class Window(NamedTuple):
    """Entry x of the result is entry `start + x` of the full convolution."""

    start: Shape
    shape: Shape

    @classmethod
    def of_mode(cls, mode: str, a: Shape, kernel: Shape) -> "Window":
        """The window that `scipy.signal.convolve` gives for operands of these shapes."""
        check_choice("mode", mode, MODES)
        sides = list(zip(a, kernel, strict=True))
        if mode == "same":
            return cls(tuple(max(k - 1, 0) // 2 for k in kernel), a)
        if mode == "full":
            return cls((0,) * len(a), tuple(n + k - 1 if n and k else 0 for n, k in sides))
        if any(n < k for n, k in sides) and any(n > k for n, k in sides):
            raise ValueError(
                f"mode='valid' needs one operand to be at least as large as the other along "
                f"every axis, but a has shape {a} and kernel {kernel}"
            )
        start = tuple(max(min(side) - 1, 0) for side in sides)
        return cls(start, tuple(abs(n - k) + 1 if n and k else 0 for n, k in sides))

    def of_block(self, wanted: tuple[slice, ...]) -> "Window":
        """Some slices of this window; they may reach beyond it."""
        start = tuple(first + part.start for first, part in zip(self.start, wanted, strict=True))
        return Window(start, tuple(part.stop - part.start for part in wanted))
