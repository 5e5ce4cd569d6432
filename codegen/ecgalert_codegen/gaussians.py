"""Gaussian naive Bayes over uint8 features, read out of scikit-learn."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray


def read_gaussians(estimator: Any) -> tuple[NDArray[np.float64], ...]:
    """A GaussianNB's cost, in bits, as `bias + sum(((x - mean) * scale)**2)` for each class."""
    mean, variance = np.asarray(estimator.theta_, float), np.asarray(estimator.var_, float)
    if not ((mean >= 0) & (mean <= 255 + 1e-6)).all():
        raise ValueError("a feature's mean is outside 0 to 255: fit on uint8 features")
    if not (variance > 0).all():
        raise ValueError("a feature has no variance: fit on rows that differ, with var_smoothing")
    with np.errstate(divide="ignore"):  # a prior of 0 costs infinitely much
        bias = np.log2(variance).sum(axis=1) / 2 - np.log2(estimator.class_prior_)
    return bias - bias.min(), mean, np.sqrt(math.log2(math.e) / 2 / variance)
