"""The ways to convolve arrays that are already in lanes."""
