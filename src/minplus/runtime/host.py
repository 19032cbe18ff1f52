"""The vector unit that kernels are generated for."""

import os
import platform

from llvmlite import binding
from numba.core import config


def _vector_unit() -> tuple[int, int]:
    features = config.CPU_FEATURES  # type: ignore[attr-defined]
    if features is None:
        try:
            features = binding.get_host_cpu_features().flatten()
        except RuntimeError:  # LLVM cannot tell on some platforms
            features = ""
    if "+avx512bw" in features:
        return 512, 32
    if "+avx2" in features:
        return 256, 16
    return 128, 32 if platform.machine().lower() in ("arm64", "aarch64") else 16


def _requested_unit() -> tuple[int, int] | None:
    requested = os.environ.get("MINPLUS_VECTOR_BITS")
    if not requested:
        return None
    if requested not in ("128", "256", "512"):
        raise ValueError(f"MINPLUS_VECTOR_BITS must be 128, 256 or 512, not {requested!r}")
    return int(requested), 32 if requested == "512" else 16


VECTOR_BITS, VECTOR_REGISTERS = _requested_unit() or _vector_unit()
VECTOR_BYTES = VECTOR_BITS // 8
