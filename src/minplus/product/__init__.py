"""The min-plus and max-plus matrix product."""

from minplus.product.api import explain, matmul, matmul_witness, matrix_power
from minplus.product.result import Plan, Witnessed

__all__ = ["Plan", "Witnessed", "explain", "matmul", "matmul_witness", "matrix_power"]
