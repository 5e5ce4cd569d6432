"""Seeded uint8 classification problems."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sklearn.datasets import make_classification


class Problem(NamedTuple):
    rows: NDArray[np.uint8]
    labels: NDArray[np.int64]
    held_out: NDArray[np.uint8]


def clusters(
    rows: int = 4000,
    features: int = 20,
    classes: int = 3,
    held_out: int = 20_000,
    seed: int = 0,
    **options: Any,
) -> Problem:
    """scikit-learn's make_classification, with each feature stretched from 0 to 255."""
    options = {"n_informative": min(10, features), "n_redundant": 0, **options}
    values, labels = make_classification(
        rows + held_out, features, n_classes=classes, random_state=seed, **options
    )
    values -= values.min(axis=0)
    scaled = np.rint(values * 255 / values.max(axis=0)).astype(np.uint8)
    return Problem(scaled[:rows], labels[:rows], scaled[rows:])
