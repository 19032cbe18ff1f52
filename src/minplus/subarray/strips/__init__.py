"""What the methods share: prefix sums, the search over their strips, and exact comparisons."""
