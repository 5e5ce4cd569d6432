"""Builds each beat's features. They are complete once the next beat is known."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ecgalert_trainer.reference.fixed import TUNING, byte, centred, log, ranked, ratio, smooth, step
from ecgalert_trainer.reference.shape import P_POINTS, QRS_POINTS, Beat, Shape, distance
from ecgalert_trainer.reference.templates import Templates

RECENT_BEATS = 8
LONGEST_RR = 750  # samples; longer pauses count as this


def rr_code(samples: int) -> int:
    """An interval as a byte: 0 at 192 ms, and 64 more for each doubling."""
    return byte(log(samples) - TUNING.RR_CODE_ZERO)


def likeness(a: Sequence[int], b: Sequence[int]) -> int:
    """How alike two waves are: 0 opposite, 128 unrelated, 255 equal."""
    pairs = list(zip(a, b, strict=True))
    return ratio(1 + sum(abs(x + y) for x, y in pairs), 1 + sum(abs(x - y) for x, y in pairs))


@dataclass
class Recent:
    """Running measures of the last few beats, which the window and AF features use too."""

    distance: int = 0  # from the dominant QRS
    to_previous: int = 0
    clutter: int = 0
    sharpness: int = 0
    jitter: int = 0  # change between neighbouring RR codes
    p_coherence: int = 0  # of dominant beats' P waves with the template's
    p_change: int = 0  # likeness of neighbouring P waves
    odd_beats: int = 0  # share that is not of the dominant shape
    rr: list[int] = field(default_factory=lambda: [0] * RECENT_BEATS)  # codes, newest first
    mean_rr: int = 0  # samples * 32, over about a minute


class Beats:
    def __init__(self) -> None:
        self.pending: Beat | None = None  # waits for the next beat
        self.matched = False  # the last beat had the dominant shape
        self.recent = Recent()
        self.features = {"distance_change": 0}
        self._rr = 0  # samples before the last beat
        self._median_rr = 0
        self._sinus_rr = 0  # code, between dominant beats that are on time
        self._irregularity = 0  # usual change between RR codes of dominant beats, times 4
        self._qrs = [0] * QRS_POINTS
        self._p = [0] * P_POINTS

    def _time(self, rr: int, conducted: bool) -> None:
        recent, code, previous = self.recent, rr_code(rr), self.recent.rr[0]
        median = self._median_rr = ranked(recent.rr, RECENT_BEATS // 2)
        self.features |= {
            "rr": code,
            "rr_to_median": centred(code - median),
            "rr_to_longest": centred(code - ranked(recent.rr, RECENT_BEATS - 2)),
            "rr_to_mean": centred(code - rr_code(recent.mean_rr >> 5)),
            "rr_to_sinus": centred(code - self._sinus_rr),
            "rr_to_previous": centred(code - previous),
            "previous_to_median": centred(previous - median),
            "irregularity": self._irregularity,
            "prematurity": ratio(4 * byte(self._sinus_rr - code) + 1, self._irregularity + 6),
        }
        change = abs(code - previous)
        recent.jitter = smooth(recent.jitter, change, 2)
        if conducted:
            # Rises freely but falls slowly, so that a run of early beats stays early.
            disturbed = min(code, previous) + TUNING.EARLY_CODES < self._sinus_rr
            self._sinus_rr += step(code - self._sinus_rr, 1 if disturbed else 4)
            steadiest = min(change, abs(code - self._sinus_rr))
            self._irregularity += step(byte(4 * steadiest) - self._irregularity, 2)
        recent.rr = [code, *recent.rr[:-1]]
        recent.mean_rr += ((rr << 5) - recent.mean_rr) >> TUNING.MEAN_RR_SHIFT

    def _compare(self, shape: Shape, templates: Templates, matched: bool) -> None:
        recent, dominant, traits = self.recent, templates.dominant.shape, shape.traits
        p_likeness, to_previous = likeness(shape.p, dominant.p), distance(shape.qrs, self._qrs)
        self.features = {
            **traits,
            **{f"{name}_change": centred(traits[name] - dominant.traits[name]) for name in traits},
            "previous_distance": self.features["distance_change"],
            "rival_distance": distance(shape.qrs, templates.rival.shape.qrs),
            "to_previous": to_previous,
            "p_likeness": centred(p_likeness - recent.p_coherence),
            "p_coherence": recent.p_coherence,
            "recent_clutter": recent.clutter,
        }
        recent.distance = smooth(recent.distance, traits["distance"], 2)
        recent.to_previous = smooth(recent.to_previous, to_previous, 2)
        recent.clutter = smooth(recent.clutter, traits["clutter"], 2)
        recent.sharpness = smooth(recent.sharpness, traits["sharpness"], 2)
        recent.odd_beats = smooth(recent.odd_beats, 0 if matched else 255, 4)
        if matched:
            recent.p_coherence = smooth(recent.p_coherence, p_likeness, 3)
            recent.p_change = smooth(recent.p_change, likeness(shape.p, self._p), 3)
            self._p = shape.p
        self._qrs = shape.qrs

    def begin(self, beat: Beat, rr: int, margin: int, templates: Templates) -> None:
        """Start the features of a beat that came `rr` samples after the last; 0 if unknown."""
        recent, matched, rr = self.recent, templates.match(beat.shape), min(rr, LONGEST_RR)
        if not self._rr:  # no interval was known yet
            recent.mean_rr = (rr or TUNING.FIRST_INTERVAL) << 5
            self._sinus_rr = rr_code(recent.mean_rr >> 5)
            recent.rr = [self._sinus_rr] * RECENT_BEATS
            recent.p_coherence = recent.p_change = TUNING.FIRST_P_LIKENESS
        self._rr = rr or self._rr
        self._compare(beat.shape, templates, matched)
        self._time(rr or recent.mean_rr >> 5, matched and self.matched)
        self.features["margin"] = centred(margin >> 1)
        self.matched, self.pending = matched, beat

    def complete(self, following: Beat | None, next_rr: int) -> dict[str, int]:
        """The pending beat's features, given the beat that followed it, if one did."""
        features, code = self.features, rr_code(next_rr)
        features["next_to_rr"] = centred(code - features["rr"])
        features["next_to_median"] = centred(code - self._median_rr)
        features["span_to_median"] = centred(rr_code((self._rr + next_rr) >> 1) - self._median_rr)
        features["to_next"], features["next_distance"] = (
            (distance(following.shape.qrs, self._qrs), following.shape.traits["distance"])
            if following
            else (features["to_previous"], self.recent.distance)
        )
        self.pending = None
        return features
