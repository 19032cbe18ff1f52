"""Benchmarks against other libraries; run `python -m benchmarks`."""
