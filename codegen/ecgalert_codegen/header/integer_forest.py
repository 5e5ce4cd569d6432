"""A forest in integers: each leaf adds votes to the classes, and the first largest sum wins."""

from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgalert_codegen.header.likely_rows import likely_leaves
from ecgalert_codegen.trees import FittedForest, Node, leaves_in, leaves_of, relabel

UNIT = 252  # a certain leaf; halves, thirds, quarters, sixths and sevenths of it are whole
_FINE_STEP = 10 * UNIT  # fifths, eighths and ninths too
_MAX_PAIRED_TREES = 64  # so that twice the votes fit an int16
_FEW_SAMPLES = 400  # fewer training rows say too little about new ones to try rounding on
_TOLERANCE = 3e-4  # the share of imagined rows whose winner rounding may change
# Bytes that a squared error of one vote in an average leaf is worth, each with its tolerance.
_SHARING = ((0.25, 1.5e-4), (1, 2e-4), (8, 8e-4))
_LOOKUP_BYTES = 20  # the code that finds a shared value
_MAX_CANDIDATES = 1024


@dataclass(frozen=True)
class IntegerForest:
    trees: list[Node]  # a leaf is a row of `votes`
    votes: NDArray[np.int64]  # [leaf value, class]
    reach: NDArray[np.float64]  # [tree, leaf value]: the share of training rows that end there
    # If paired, votes are (s + d, s - d, 2 * (UNIT - s)), which `pair_bytes` holds in two bytes,
    # and only the first `shared` values are worth a place in a table of values.
    paired: bool
    shared: int

    def predict(self, features: NDArray[np.uint8]) -> NDArray[np.intp]:
        sums = np.sum([self.votes[leaves_of(tree, features)] for tree in self.trees], axis=0)
        return sums.argmax(axis=1)

    @property
    def class_count(self) -> int:
        return self.votes.shape[1]

    @property
    def majority(self) -> int:
        """A class with more votes than this has won, whatever the remaining trees say."""
        strongest_two = np.sort(self.votes, axis=1)[:, -2:].sum(axis=1).max()
        return len(self.trees) * int(strongest_two) // 2

    def pair(self, leaf: int) -> tuple[int, int]:
        """(d, s): the difference and the sum of the first two classes' probabilities."""
        first, second = self.votes[leaf, :2].tolist()
        return (first - second) // 2, (first + second) // 2

    def pair_bytes(self, leaf: int) -> bytes:
        """As |d| <= s, the order of the two bytes can carry d's sign, its ninth bit."""
        d, s = self.pair(leaf)
        return bytes([d, s] if d >= 0 else [256 + d, 255 - s])


def _choose_votes(forest: FittedForest) -> tuple[NDArray[np.int64], list[tuple[int, ...]] | None]:
    """The coarsest votes that seldom change the winner, and if they are paired, those to share."""
    exact, tree_count = forest.probabilities, len(forest.trees)
    if tree_count == 1:
        return np.eye(exact.shape[1], dtype=np.int64)[exact.argmax(axis=1)], None
    is_certain = (exact.max(axis=1) == 1).all()  # then nothing is rounded
    steps = 0xFFFF // _FINE_STEP  # few trees keep their sums within 16 bits
    fine = _nearest_votes(exact * _FINE_STEP * (steps // tree_count or steps))
    if not is_certain and forest.samples.sum() < _FEW_SAMPLES * tree_count:
        return fine, None
    trial_rows = 1 if is_certain else max(20_000, 1_000_000 // max(10, tree_count))
    leaves = likely_leaves(forest, trial_rows)

    def winners(votes: NDArray[Any]) -> NDArray[np.intp]:
        return reduce(np.add, (votes.take(row, axis=0) for row in leaves)).argmax(axis=1)

    expected = winners(exact)
    if exact.shape[1] in (2, 3) and tree_count <= _MAX_PAIRED_TREES:
        for bytes_per_error, tolerance in _SHARING:
            votes, shared = _share(_paired_votes(exact), forest, bytes_per_error)
            if (winners(votes) != expected).mean() <= tolerance:
                return votes, shared
    for unit in range(UNIT, 256):
        votes = _nearest_votes(exact * unit)
        if (winners(votes) != expected).mean() <= _TOLERANCE:
            return votes, None
    return fine, None


def quantise(forest: FittedForest) -> IntegerForest:
    """Votes of about eight bits, or more if near ties are common. A lone tree names a class."""
    votes, shared = _choose_votes(forest)
    paired, shared = shared is not None, shared or []
    values, counts = np.unique(votes, axis=0, return_counts=True)
    commonest = map(tuple, values[np.argsort(-counts, kind="stable")].tolist())
    numbers = {value: n for n, value in enumerate(dict.fromkeys([*shared, *commonest]))}
    labels = np.array([numbers[tuple(value)] for value in votes.tolist()])
    reach = [
        np.bincount(labels[leaves], forest.reach[leaves], len(numbers))
        for leaves in map(leaves_in, forest.trees)
    ]
    renamed = labels.tolist()
    trees = [relabel(tree, renamed) for tree in forest.trees]
    return IntegerForest(trees, np.array(list(numbers)), np.array(reach), paired, len(shared))


def _nearest_votes(exact: NDArray[np.float64]) -> NDArray[np.int64]:
    """Only the gaps between classes count, so round with the offset that keeps them best."""
    best = np.rint(exact)
    for offset in (-0.4, -0.2, 0.2, 0.4):
        other = np.rint(exact + offset)
        better = (other - exact).var(axis=1) < (best - exact).var(axis=1) - 1e-9
        best[better] = other[better]
    return (best - best.min(axis=1, keepdims=True)).astype(np.int64)


def _paired_votes(probabilities: NDArray[np.float64]) -> NDArray[np.int64]:
    first, second = probabilities.T[:2] * UNIT
    d, s = np.rint(first - second), np.rint(first + second)
    votes = np.stack([s + d, s - d, 2 * (UNIT - s)], axis=1)
    return votes[:, : probabilities.shape[1]].astype(np.int64)


def _share(
    votes: NDArray[np.int64], forest: FittedForest, bytes_per_error: float
) -> tuple[NDArray[np.int64], list[tuple[int, ...]]]:
    """Choose values to share, and move leaves onto them where a byte is worth the error.

    A shared value costs two bytes, and saves one in each leaf that uses it. A leaf that few rows
    reach may move further than a busy one. A certain leaf never moves, so tied votes stay tied.
    """
    exact = forest.probabilities * UNIT
    price = bytes_per_error * forest.reach / forest.reach.mean()
    price[exact.max(axis=1) == UNIT] = 1e6
    values, counts = np.unique(votes, axis=0, return_counts=True)
    candidates = values[np.argsort(-counts, kind="stable")[:_MAX_CANDIDATES]]
    own_error = (votes / 2 - exact).var(axis=1)
    offers = []  # for each candidate, the leaves that would gain by it, and how much
    for value in candidates:
        gain = 1 - price * ((value / 2 - exact).var(axis=1) - own_error)
        offers.append((np.flatnonzero(gain > 0), gain[gain > 0]))
    moved, gained = votes.copy(), np.zeros(len(votes))
    chosen: list[tuple[int, ...]] = []
    while len(chosen) < 256:
        totals = [np.maximum(gain - gained[leaves], 0).sum() for leaves, gain in offers]
        best = int(np.argmax(np.round(totals, 6)))
        if totals[best] < 2.001:
            break
        leaves, gain = offers[best]
        moved[leaves[gain > gained[leaves]]] = candidates[best]
        gained[leaves] = np.maximum(gained[leaves], gain)
        chosen.append(tuple(candidates[best].tolist()))
    return (moved, chosen) if gained.sum() > 2 * len(chosen) + _LOOKUP_BYTES else (votes, [])
