"""How each classifier is fitted: which rows count for how much, and the estimator's shape."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from sklearn.ensemble import RandomForestClassifier
from sklearn.naive_bayes import GaussianNB
from sklearn.tree import DecisionTreeClassifier

from ecgalert_codegen import table
from ecgalert_trainer.model import CLASSES
from ecgalert_trainer.training.examples import NOISE, NOT_VENTRICULAR, ORGANISED, Examples, Rows

Weights = NDArray[np.float64]


@dataclass(frozen=True)
class Recipe:
    class_shares: tuple[float, ...]  # of the rows drawn, in the order of CLASSES
    trees: int
    leaves: int


RECIPES = {
    "beat": Recipe((0.62, 0.12, 0.15, 0.005, 0.015, 0.09), 8, 128),
    "window": Recipe((0.55, 0.08, 0.15, 0.22), 8, 72),
    "af": Recipe((0.65, 0.35), 8, 40),
}
ROWS_DRAWN = 120_000
CONDITION_WEIGHTS = {"plain": 1.0, "ad8232": 0.7}
OTHER_WEIGHT = 0.4


def _settle_noise(rows: Rows, seed: int) -> NDArray[np.int8]:
    """Split windows known only to be neither VT nor VF into organised and noise (model-labelled)."""
    labels = rows.labels.copy()
    unsure, sure = labels == NOT_VENTRICULAR, np.flatnonzero(np.isin(labels, [ORGANISED, NOISE]))
    labels[unsure] = ORGANISED
    if unsure.any() and len(sure):
        sure = sure[:: max(1, len(sure) // 40_000)]
        judge = DecisionTreeClassifier(max_leaf_nodes=32, random_state=seed)
        labels[unsure] = judge.fit(rows.features[sure], labels[sure]).predict(rows.features[unsure])
    return labels


def draw_rows(name: str, examples: Sequence[Examples], seed: int) -> Rows:
    """Draw rows so that each class has its share, and no one record supplies most of a class."""
    parts = [(e.case, e.rows[name]) for e in examples if name in e.rows]
    features = np.concatenate([rows.features for _, rows in parts])
    labels = np.concatenate([rows.labels for _, rows in parts])
    source = np.repeat(np.arange(len(parts)), [len(rows.labels) for _, rows in parts])
    if name == "window":
        labels = _settle_noise(Rows(features, labels), seed)
    class_count = len(CLASSES[name])
    cell = source * class_count + labels
    trust = np.array(
        [
            CONDITION_WEIGHTS.get(c.condition, OTHER_WEIGHT)
            * (OTHER_WEIGHT if c.lead else 1)
            * DB.get(name, {}).get(c.database, 1)
            for c, _ in parts
        ]
    )
    weights = trust[source] / (np.bincount(cell)[cell] + 50) ** POWER
    weights *= np.array(RECIPES[name].class_shares)[labels] / np.bincount(labels, weights)[labels]
    drawn = np.random.default_rng(seed).choice(len(labels), ROWS_DRAWN, p=weights / weights.sum())
    return Rows(features[drawn], labels[drawn])


POWER = 0.4
DB = {"window": {"vfdb": 3, "cudb": 3, "cinc2015": 3}, "af": {"afdb": 4}}


def fit_table(
    name: str,
    classifier: str,
    features: NDArray[np.uint8],
    labels: NDArray[np.integer],
    class_count: int,
    seed: int,
) -> bytes:
    """Fit the device's forest ("rf") or naive Bayes ("nb") for one of its three tasks."""
    if classifier == "nb":
        return table.pack(GaussianNB(var_smoothing=1e-3).fit(features, labels), class_count)
    recipe = RECIPES[name]
    forest = RandomForestClassifier(
        recipe.trees,
        criterion="entropy",
        max_leaf_nodes=recipe.leaves,
        max_features=0.3,
        max_samples=0.5,
        random_state=seed,
    )
    return table.pack(forest.fit(features, labels), class_count)
