"""The min-plus and max-plus matrix product."""

from minplus.product.front import Witnessed, matmul, matmul_witness, matrix_power

__all__ = ["Witnessed", "matmul", "matmul_witness", "matrix_power"]
