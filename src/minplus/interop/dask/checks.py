"""What every lazy function asks of a Dask array."""

from typing import Any

import numpy as np


def check_lazy(array: Any, name: str) -> None:
    """Refuse a Dask array whose shape or type is not known before it is computed."""
    if np.isnan(array.shape).any():
        raise ValueError(f"{name} has chunks of unknown size; call its compute_chunk_sizes() first")
    if array.dtype == object:
        raise TypeError(
            f"{name} holds Python objects; convert it to integers or floats with astype"
        )
