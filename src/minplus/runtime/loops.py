"""A hint to LLVM about the loops of a kernel."""

from typing import Any

from numba import types

from minplus.runtime.vector_ir import operation


@operation
def keep_loops_rolled(typing: Any) -> Any:
    """Call it in a kernel whose loops are too short to gain from unrolling; it compiles sooner."""
    return types.void(), lambda context, builder, *_: builder.function.attributes.add("optsize")
