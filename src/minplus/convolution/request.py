"""A convolution as the caller asked for it: checked operands, the window and the types."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from minplus.convolution.labels import paired_kernel
from minplus.convolution.solver import Solver, check_dimensions
from minplus.convolution.window import Window
from minplus.product.operands import Operand, promoted, result_type, working_type
from minplus.runtime.arrays import check_choice
from minplus.runtime.infinity import SEMIRINGS


@dataclass(frozen=True)
class Request:
    a: Operand
    kernel: Operand
    window: Window
    result: np.dtype
    solver: Solver

    @classmethod
    def checked(
        cls, a: Any, kernel: Any, semiring: str, mode: str, dtype: DTypeLike | None, solver: Solver
    ) -> "Request":
        check_choice("semiring", semiring, SEMIRINGS)
        left = Operand.of(a, "a", semiring)
        right = Operand.of(paired_kernel(a, "a", kernel), "kernel", semiring)
        check_dimensions("a", left.values, right.values)
        window = Window.of_mode(mode, left.values.shape, right.values.shape)
        result = result_type(promoted(left.values.dtype, right.values.dtype), dtype, None)
        return cls(left, right, window, result, solver)

    @property
    def semiring(self) -> str:
        return self.a.semiring

    @property
    def working(self) -> np.dtype:
        return working_type(promoted(self.a.values.dtype, self.kernel.values.dtype), self.result)
