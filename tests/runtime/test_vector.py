import platform

import pytest

from tests.runtime.processes import run

EVERY_ENGINE = """
    import numpy as np
    from minplus.runtime.host import VECTOR_BITS
    from tests.product.checks import assert_matches_naive, with_holes
    rng = np.random.default_rng(0)
    def check(dtype, high, method, shape=(70, 150, 141)):
        a, b = ((rng.random(s) * high).astype(dtype) for s in (shape[:2], shape[1:]))
        assert_matches_naive(with_holes(rng, a, 0.3), with_holes(rng, b, 0.3), method=method)
    for dtype, high in [("i4", 9), ("i4", 999), ("i4", 1e6), ("i8", 1e15), ("f4", 1), ("f8", 1)]:
        check(dtype, high, "dense")
    check("i4", 9, "dense", (3, 50, 41))
    check("i4", 9, "dense", (9, 50, 2))
    check("i4", 999, "pruned")
    check("f8", 1, "pruned")
    print(VECTOR_BITS)
"""


@pytest.mark.parametrize("bits", ["128", "512"])
def test_other_vector_widths(bits):
    plain_cpu = {"NUMBA_CPU_NAME": "generic"} if bits == "128" else {}
    assert run(EVERY_ENGINE, MINPLUS_VECTOR_BITS=bits, **plain_cpu) == bits


@pytest.mark.skipif(platform.machine() != "x86_64", reason="reads x86 assembly")
@pytest.mark.parametrize(
    ("cpu", "features", "register"),
    [("haswell", "+avx2", "ymm"), ("x86-64-v4", "+avx512bw,-prefer-256-bit", "zmm")],
)
def test_the_tile_loop_is_vector_code(tmp_path, cpu, features, register):
    code = """
        from numba import typeof, types
        from minplus.product.methods.tiles import relax_strip
        from minplus.product.operations import OPERATIONS
        ring = typeof(OPERATIONS["min-plus"])
        lanes = types.uint16[:, :, ::1]
        signature = (lanes, types.int32[:, ::1], lanes, types.intp, types.intp, ring)
        relax_strip.compile(signature)
        print(relax_strip.inspect_asm(signature))
    """
    assembly = run(
        code,
        NUMBA_CPU_NAME=cpu,
        NUMBA_CPU_FEATURES=features,
        NUMBA_CACHE_DIR=tmp_path,
        NUMBA_BOUNDSCHECK=0,
        MINPLUS_VECTOR_BITS="",
    )
    assert sum("vpminuw" in line and register in line for line in assembly.splitlines()) >= 12


def test_bounds_checking_covers_vector_loads_and_stores(tmp_path):
    code = """
        import numba, numpy as np
        from minplus.runtime import vector as vec
        @numba.njit
        def copy(a, source, target, live):
            values = vec.load(a, source, 4)
            vec.store_partial(a, target, live, values)
            vec.store(a, target - 2, values)
        for places in [(4, 6, 2), (5, 6, 2), (-1, 6, 2), (4, 6, 3), (4, 1, 2)]:
            try:
                copy(np.zeros(8), *places)
                print("fine")
            except IndexError:
                print("caught")
    """
    assert run(code, NUMBA_BOUNDSCHECK=1).split() == ["fine"] + ["caught"] * 4
