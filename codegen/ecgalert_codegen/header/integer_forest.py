"""A forest in integers: each leaf adds votes to the classes, and the first largest sum wins."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ecgalert_codegen.trees import FittedForest, Node, leaves_in, leaves_of, relabel

UNIT = 252  # a certain leaf; halves, thirds, quarters, sixths and sevenths of it are whole
FINE_UNIT = 260 * UNIT
_MAX_PAIRED_TREES = 64  # so that twice the votes fit an int16
_MAX_DOUBT = 0.6  # beyond it, eight-bit votes change the winner in about 0.1 % of rows
_BYTES_PER_ERROR = 12  # for a squared error of one vote in an average leaf, at a doubt of 1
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


def _doubt(forest: FittedForest) -> float:
    """How common near ties are, where rounding can change the winner: 0 if leaves are certain,
    and 1 for ten trees that know nothing. Errors average out over more trees."""
    class_count, tree_count = forest.probabilities.shape[1], len(forest.trees)
    impurity = forest.reach @ (1 - (forest.probabilities**2).sum(axis=1)) / tree_count
    return float((impurity * class_count / max(1, class_count - 1)) ** 2 * 10 / tree_count)


def quantise(forest: FittedForest) -> IntegerForest:
    """Votes of about eight bits, or sixteen in much doubt. A lone tree votes for one class."""
    class_count, fine = forest.probabilities.shape[1], _doubt(forest) > _MAX_DOUBT
    paired = not fine and class_count in (2, 3) and 1 < len(forest.trees) <= _MAX_PAIRED_TREES
    shared: list[tuple[int, ...]] = []
    if len(forest.trees) == 1:
        votes = np.eye(class_count, dtype=np.int64)[forest.probabilities.argmax(axis=1)]
    elif paired:
        votes, shared = _share(_paired_votes(forest.probabilities), forest)
    else:
        votes = _nearest_votes(forest.probabilities * (FINE_UNIT if fine else UNIT))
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
    return best.astype(np.int64)


def _paired_votes(probabilities: NDArray[np.float64]) -> NDArray[np.int64]:
    first, second = probabilities.T[:2] * UNIT
    d, s = np.rint(first - second), np.rint(first + second)
    votes = np.stack([s + d, s - d, 2 * (UNIT - s)], axis=1)
    return votes[:, : probabilities.shape[1]].astype(np.int64)


def _share(
    votes: NDArray[np.int64], forest: FittedForest
) -> tuple[NDArray[np.int64], list[tuple[int, ...]]]:
    """Choose values to share, and move leaves onto them where a byte is worth the error.

    A shared value costs two bytes, and saves one in each leaf that uses it. A leaf that few rows
    reach may move further than a busy one. A certain leaf never moves, so tied votes stay tied.
    """
    exact = forest.probabilities * UNIT
    price = _BYTES_PER_ERROR * max(_doubt(forest), 0.05) * forest.reach / forest.reach.mean()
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
