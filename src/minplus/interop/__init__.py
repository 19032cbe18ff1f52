"""Bridges to Dask, Zarr and NetworkX. Each module imports its optional library itself."""
