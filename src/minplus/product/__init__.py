"""The min-plus and max-plus matrix product."""

from minplus.product.api import matmul, matmul_witness, matrix_power
from minplus.product.plan import Plan, explain
from minplus.product.result import Witnessed

__all__ = ["Plan", "Witnessed", "explain", "matmul", "matmul_witness", "matrix_power"]
