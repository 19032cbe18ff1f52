"""Arithmetic in kernels that needs more than 64 bits."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic


def _product_exceeds(typing: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """Whether a * b > c * d, exactly, for any int64."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        a, b, c, d = (builder.sext(argument, ir.IntType(128)) for argument in arguments)
        return builder.icmp_signed(">", builder.mul(a, b), builder.mul(c, d))

    return types.boolean(*[types.int64] * 4), generate


product_exceeds: Any = intrinsic(_product_exceeds)
