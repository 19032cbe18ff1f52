"""Half-space searches over the blocks of a model, in exact integer arithmetic.

For a row i and a block, point k is (heights[i, k], x(k)) and query j is the half-space
heights[i, k] + L[k, j] <= bounds[i, j]. An index visits the points inside, and a visit may lower
the bound. That one operation gives Phase 1's minima, Phase 3's triples and the heavy lists.
"""
