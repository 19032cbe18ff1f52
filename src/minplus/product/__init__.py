"""The min-plus and max-plus matrix product."""

from minplus.product.front import Witnessed, matmul, matmul_witness, matrix_power
from minplus.product.plan import Plan, explain

__all__ = ["Plan", "Witnessed", "explain", "matmul", "matmul_witness", "matrix_power"]
