"""The pruned product: bound whole blocks of sums, and add up only those that can win."""
