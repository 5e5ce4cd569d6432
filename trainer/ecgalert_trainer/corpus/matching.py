"""Pairs detected beats with annotated ones, as ANSI/AAMI EC57 does."""

import numpy as np
from numpy.typing import NDArray

MATCH_WINDOW_S = 0.15


def _nearest(times: NDArray[np.float64], others: NDArray[np.float64]) -> NDArray[np.intp]:
    return np.searchsorted((others[1:] + others[:-1]) / 2, times)


def match_beats(found: NDArray[np.float64], true: NDArray[np.float64]) -> NDArray[np.intp]:
    """For each found beat, the index of its true beat, or -1. Each is the other's nearest."""
    if not len(found) or not len(true):
        return np.full(len(found), -1, np.intp)
    partner = _nearest(found, true)
    mutual = _nearest(true, found)[partner] == np.arange(len(found))
    return np.where(mutual & (np.abs(true[partner] - found) <= MATCH_WINDOW_S), partner, -1)
