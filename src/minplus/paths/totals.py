"""The four numbers that summarise a row of distances."""

import numpy as np

REACHED, TOTAL, FARTHEST, HARMONIC = range(4)  # columns; with none reached, the farthest is -inf


def empty_totals(rows: int) -> np.ndarray:
    return np.empty((rows, 4))


def tally_rows(distances: np.ndarray, totals: np.ndarray) -> None:
    """Set the totals of each row of float64 distances."""
    reached = distances != np.inf
    totals[:, REACHED] = np.count_nonzero(reached, axis=1)
    totals[:, FARTHEST] = np.where(reached, distances, -np.inf).max(axis=1, initial=-np.inf)
    with np.errstate(over="ignore"):
        totals[:, TOTAL] = np.where(reached, distances, 0).sum(axis=1)
        totals[:, HARMONIC] = (1 / np.where(distances > 0, distances, np.inf)).sum(axis=1)
