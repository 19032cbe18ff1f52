"""Counters in int64 arrays that kernels on several threads share.

What a thread wrote before it changed a counter is visible to a thread that then reads the counter.
"""

from typing import Any

from numba import types

from minplus.runtime.vector_ir import INT64, address, operation


@operation
def read_counter(typing: Any, counters: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        place = address(context, builder, counters, args[0], args[1], INT64(1))
        return builder.load_atomic(place, "acquire", 8)

    return types.int64(counters, types.intp), generate


@operation
def add_to_counter(typing: Any, counters: Any, index: Any, amount: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, args: Any) -> None:
        place = address(context, builder, counters, args[0], args[1], INT64(1))
        builder.atomic_rmw("add", place, args[2], "acq_rel")

    return types.void(counters, types.intp, types.int64), generate


@operation
def claim(typing: Any, counters: Any, index: Any, ticket: Any) -> Any:
    """Raise the counter by one if it still stands at `ticket`, and say whether it did."""

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        place = address(context, builder, counters, args[0], args[1], INT64(1))
        outcome = builder.cmpxchg(place, args[2], builder.add(args[2], INT64(1)), "monotonic")
        return builder.extract_value(outcome, 1)

    return types.boolean(counters, types.intp, types.int64), generate
