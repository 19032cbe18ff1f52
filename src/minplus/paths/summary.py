"""Summarise each row of a table without holding the table."""

import numpy as np

from minplus.paths import choice
from minplus.paths.blocks import empty_table
from minplus.paths.preparation import prepare
from minplus.paths.request import Request
from minplus.paths.totals import FARTHEST, REACHED, TOTAL, empty_totals, tally_rows


def summarise(request: Request) -> tuple[np.ndarray, str]:
    """The totals of each source, and the method that ran. The request's type must be float64."""
    in_blocks = request._replace(block_memory=choice.SPARE_MEMORY)
    if request.is_tall and request.table_bytes <= in_blocks.spare_memory:
        # Only a whole table can be found from its few targets, and this one is small.
        table, totals = empty_table(request.shape, request.dtype), empty_totals(request.shape[0])
        solver = prepare(request, table)
        solver.fill(request, table)
        tally_rows(table[0], totals)
    else:
        solver = prepare(in_blocks, [])
        totals = solver.summarise(request.sources, request.threads, request.progress)

    problem = solver.problem
    largest = np.abs(totals[:, TOTAL])
    if problem.is_integer and problem.has_negative:  # terms may cancel after they were rounded
        depth = -float(problem.potentials.min())
        largest = totals[:, REACHED] * np.maximum(totals[:, FARTHEST], depth)
    if problem.is_integer and (largest >= 2**53).any():
        raise OverflowError("a total distance is not exact in float64; pass the weights as floats")
    if not np.isfinite(largest).all():
        raise OverflowError("a total distance overflows float64")
    return totals, solver.method
