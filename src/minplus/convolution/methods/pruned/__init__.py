"""Convolution that skips the sums which a bound rules out."""
