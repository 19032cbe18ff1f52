"""The products of Vassilevska Williams and Xu (SODA 2020), each with its work counted.

They are exact and follow the paper step by step. For speed, use `minplus.matmul`.
"""

from minplus.subcubic.applications import counted
from minplus.subcubic.bounded import bounded_product
from minplus.subcubic.bounded_difference import bounded_difference_product
from minplus.subcubic.low_rank import low_rank_product
from minplus.subcubic.monotone import monotone_product
from minplus.subcubic.small_entries import small_entry_product
from minplus.subcubic.work import Counted, CountedProduct, Phase, Work

__all__ = [
    "Counted",
    "CountedProduct",
    "Phase",
    "Work",
    "bounded_difference_product",
    "bounded_product",
    "counted",
    "low_rank_product",
    "monotone_product",
    "small_entry_product",
]
