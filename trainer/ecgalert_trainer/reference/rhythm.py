"""Weighs labelled beats and windows over time, into the conditions that alarms are made of."""

from collections.abc import Mapping
from dataclasses import dataclass

from ecgalert_trainer.events import SAMPLE_RATE
from ecgalert_trainer.reference.fixed import TUNING, byte, clamp, step


def _per_minute(rr: int) -> int:
    return byte((60 * SAMPLE_RATE + (rr >> 1)) // rr)


def _run(run: int, condition: bool, lapse: int, enough: int) -> int:
    return (run + (run < enough)) if condition else max(run - lapse, 0)


@dataclass
class Evidence:
    neutral: int
    enough: int
    full: int
    level: int = 0
    holds: bool = False

    def weigh(self, probability: int) -> None:
        self.level = clamp(self.level + ((probability - self.neutral) >> 2), 0, self.full)
        self.holds = self.level >= (1 if self.holds else self.enough)


class Rhythm:
    def __init__(self, limits: Mapping[str, int]) -> None:
        self.limits = limits
        self.heart_rate = 0
        self.vf = Evidence(TUNING.VF_NEUTRAL, TUNING.VF_ENOUGH, TUNING.VF_FULL)
        self.vt = Evidence(TUNING.VT_WINDOW_NEUTRAL, TUNING.VT_ENOUGH, TUNING.VT_FULL)
        self.noise = Evidence(TUNING.NOISY_NEUTRAL, TUNING.NOISY_ENOUGH, TUNING.NOISY_FULL)
        self.hold = dict.fromkeys(("vt", "svt", "tachy", "brady"), 0)
        self.noise_now = self.v_run = self.svt_run = self.tachy_run = self.brady_run = 0
        self.v_doubt = self.v_samples = self.rr = self.usual_rr = self.slow_rr = 0

    def _ventricular(self, score: int, rr: int) -> None:
        needed, limit = self.limits["vt_beats"], self.limits["vt_bpm"]
        if score < TUNING.VT_BEAT_SCORE:
            self.v_run = 0
            return
        slow = _per_minute(rr) + TUNING.VT_RATE_SLACK <= limit
        if self.v_run in (0, 64 + needed // 2) or slow:
            self.v_run = self.v_samples = self.v_doubt = 0
        else:
            self.v_samples += rr
        self.v_run += 1
        self.v_doubt = byte(self.v_doubt + ((score - TUNING.VT_NEUTRAL) >> 2))
        sure = self.v_run >= max(needed, 2) and self.v_doubt >= TUNING.VT_RUN_ENOUGH
        clean = self.noise_now < TUNING.VT_NOISE_LIMIT and not self.noise.holds
        if sure and clean and _per_minute(self.v_samples // (self.v_run - 1)) > limit:
            self.hold["vt"] = TUNING.VT_HOLD_S

    def _rate(self, label: str, rr: int) -> None:
        limits, rate, clean = self.limits, _per_minute(rr), not self.noise.holds
        quick = max(self.heart_rate, rate) > limits["tachy_bpm"]
        self.tachy_run = _run(self.tachy_run, quick, TUNING.TACHY_LAPSE, limits["tachy_beats"])
        if clean and self.tachy_run >= limits["tachy_beats"]:
            self.hold["tachy"] = TUNING.RATE_HOLD_S
        slow = rr * limits["brady_bpm"] > 60 * SAMPLE_RATE
        self.brady_run = _run(self.brady_run, slow, 255, 254)
        if clean and slow and self.brady_run + 1 >= limits["brady_beats"]:
            self.hold["brady"] = TUNING.RATE_HOLD_S
        regular = abs(rr - self.rr) <= rr >> 3
        fast = rate > limits["svt_bpm"] and label != "V"
        sudden = rr + (rr >> 2) < self.slow_rr or self.hold["svt"] > 0
        self.svt_run = _run(self.svt_run, fast and regular and sudden, 2, TUNING.SVT_BEATS)
        if clean and self.svt_run >= TUNING.SVT_BEATS:
            self.hold["svt"] = TUNING.SVT_HOLD_S
        self.slow_rr = self.slow_rr or rr
        self.slow_rr += step(rr - self.slow_rr, 1 if fast else 8)

    def beat(self, label: str, scores: Mapping[str, int], rr: int) -> None:
        if not rr:
            self.v_run = self.brady_run = 0
            return
        self.usual_rr = self.usual_rr or 4 * rr
        self.usual_rr += rr - ((self.usual_rr + 2) >> 2)
        self.heart_rate = _per_minute((self.usual_rr + 2) >> 2)
        self._ventricular(scores["V"], rr)
        self._rate(label, rr)
        self.rr = rr

    def second(self, scores: Mapping[str, int]) -> None:
        self.vf.weigh(scores["vf"])
        self.vt.weigh(byte(scores["vt"] + scores["vf"]))
        self.noise.weigh(scores["noise"])
        self.noise_now = scores["noise"]
        self.hold = {kind: max(seconds - 1, 0) for kind, seconds in self.hold.items()}
