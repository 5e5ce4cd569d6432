"""Atrial fibrillation: features of the last intervals between dominant beats, and the verdict."""

import numpy as np

from ecgalert_trainer.reference.beats import Recent
from ecgalert_trainer.reference.fixed import TUNING, clamp, ranked, ratio
from ecgalert_trainer.reference.shape import Shape

HISTORY = 32
RECENT_INTERVALS = 12


def _change(rr: list[int], lag: int, quartile: int) -> int:
    """The given quartile of the changes between intervals `lag` apart."""
    changes = [abs(a - b) for a, b in zip(rr, rr[lag:], strict=False)]
    return ranked(changes, len(changes) * quartile >> 2)


def _pairs(rr: list[int]) -> dict[str, int]:
    """The two counts of sample entropy: close intervals, and those whose neighbours are too."""
    near = np.triu(np.abs(np.subtract.outer(rr, rr)) <= TUNING.AF_CLOSE_CODES, 1)
    pairs = (len(rr) - 1) * (len(rr) - 2) // 2
    close = 1 + int(near[1:, 1:].sum())
    repeats = 1 + int((near[1:, 1:] & near[:-1, :-1]).sum())
    return {"close_pairs": ratio(4 * close, pairs), "repeats": ratio(4 * repeats, close)}


def describe_waves(recent: Recent, dominant: Shape) -> dict[str, int]:
    return {
        "p_coherence": recent.p_coherence,
        "p_size": ratio(1 + sum(map(abs, dominant.p)), 64),
        "p_change": recent.p_change,
        "clutter": recent.clutter,
        "odd_beats": recent.odd_beats,
    }


class Af:
    def __init__(self) -> None:
        self.active = False
        self._evidence = 0
        self._skip = False
        self._rr: list[int] = []  # codes, newest first

    def push(self, code: int) -> dict[str, int] | None:
        """Add an interval. Every second one yields the timing features."""
        rr = self._rr = [code, *self._rr[: HISTORY - 1]]
        count, self._skip = len(rr), not self._skip
        if self._skip or count < TUNING.AF_FEWEST:
            return None
        spread = ranked(rr, count - 1 - (count >> 2)) - ranked(rr, count >> 2)
        return {
            "intervals": count,
            "rr": ranked(rr, count >> 1),
            "spread": spread,
            "change": _change(rr, 1, 2),
            "low_change": _change(rr, 1, 1),
            "recent_change": _change(rr[:RECENT_INTERVALS], 1, 2),
            "change_2": _change(rr, 2, 2),
            "change_3": _change(rr, 3, 2),
            "change_to_spread": ratio(_change(rr, 1, 2) + 1, spread + 1),
            **_pairs(rr),
        }

    def weigh(self, probability: int) -> None:
        gained = (probability - TUNING.AF_NEUTRAL) >> 2
        self._evidence = clamp(self._evidence + gained, 0, TUNING.AF_FULL)
        self.active = self._evidence >= (1 if self.active else TUNING.AF_ENOUGH)
