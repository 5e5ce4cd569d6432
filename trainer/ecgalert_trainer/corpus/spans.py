"""Sets of time spans, as arrays of [start, end) rows in seconds."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

Spans = NDArray[np.float64]


def merged(spans: Iterable[ArrayLike]) -> Spans:
    """The same time as sorted spans that neither touch nor overlap."""
    result: list[list[float]] = []
    for start, end in sorted(np.asarray(span, float).tolist() for span in spans):
        if result and start <= result[-1][1]:
            result[-1][1] = max(result[-1][1], end)
        elif end > start:
            result.append([start, end])
    return np.array(result, float).reshape(-1, 2)


def covered(spans: Spans, start: ArrayLike, end: ArrayLike) -> NDArray[np.float64]:
    """Seconds of each [start, end) that lie within merged `spans`."""
    if not len(spans):
        return np.zeros(np.shape(start))
    lengths = np.column_stack([np.zeros(len(spans)), spans[:, 1] - spans[:, 0]])
    edges, totals = spans.ravel(), np.cumsum(lengths)
    before_end = np.interp(np.asarray(end, float), edges, totals)
    return np.asarray(before_end - np.interp(np.asarray(start, float), edges, totals))


def contains(spans: Spans, times: ArrayLike) -> NDArray[np.bool_]:
    return np.searchsorted(spans.ravel(), np.asarray(times, float), side="right") % 2 == 1
