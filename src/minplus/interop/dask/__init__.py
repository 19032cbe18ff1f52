"""Lazy results on Dask arrays, and tasks on its schedulers."""
