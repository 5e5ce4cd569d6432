"""The whole monitor: samples in, events out. It mirrors ecg.c."""

from collections.abc import Mapping, Sequence
from copy import deepcopy

import numpy as np

from ecgalert_codegen import table
from ecgalert_trainer.events import (
    ALARM_KINDS,
    BEAT_LABELS,
    EVENT,
    EVENT_TYPES,
    MAX_FEATURES,
    RHYTHMS,
    SAMPLE_RATE,
    WINDOW_CLASSES,
    Events,
    Samples,
)
from ecgalert_trainer.model import CLASSES, FEATURES, Model
from ecgalert_trainer.reference.af import Af, describe_waves
from ecgalert_trainer.reference.beats import Beats, rr_code
from ecgalert_trainer.reference.detector import Detector
from ecgalert_trainer.reference.fixed import TUNING
from ecgalert_trainer.reference.input import TRACE_RATE, Input
from ecgalert_trainer.reference.peaks import Peaks
from ecgalert_trainer.reference.rhythm import Rhythm
from ecgalert_trainer.reference.shape import Beat, measure
from ecgalert_trainer.reference.st import StSegment
from ecgalert_trainer.reference.templates import Templates
from ecgalert_trainer.reference.window import WINDOW_SECONDS, Window


class Monitor:
    def __init__(self, model: Model, limits: Mapping[str, int]) -> None:
        self.model, self.limits = model, limits
        self.events: list[tuple] = []
        self.input, self.peaks, self.detector = Input(), Peaks(), Detector()
        self.templates, self.beats, self.window = Templates(), Beats(), Window()
        self.af, self.st, self.rhythm = Af(), StSegment(), Rhythm(limits)
        self.now = self.silence = self.gap_weight = self.phase = self.warm_up = 0
        self.uptime_s = self.since_match = self.vf_s = self.af_s = self.ischemia_s = (
            self.noise_s
        ) = 0
        self.last_beat: int | None = None
        self.unbroken = False
        self.alarms: set[str] = set()
        self.shown = "noise"

    def _emit(self, kind: str, code: int, age: int = 0, features: Sequence[int] = ()) -> None:
        padded = [*features, *[0] * (MAX_FEATURES - len(features))]
        self.events.append((self.now - 1, age, EVENT_TYPES[kind], code, padded))

    def _classify(self, name: str, named: Mapping[str, int]) -> tuple[list[int], dict[str, int]]:
        features = [named[feature] for feature in FEATURES[name]]
        scores = table.scores(self.model.tables[name], np.array([features], np.uint8))[0]
        return features, dict(zip(CLASSES[name], scores.tolist(), strict=True))

    def _label_beat(self, following: Beat | None, next_rr: int) -> None:
        beat = self.beats.pending
        if not beat:
            return
        features, scores = self._classify("beat", self.beats.complete(following, next_rr))
        label = max(BEAT_LABELS, key=scores.__getitem__)
        artefact = scores["artefact"] >= TUNING.ARTEFACT_SCORE
        age = self.now - beat.time - beat.peak
        self._emit("artefact" if artefact else "beat", BEAT_LABELS.index(label), age, features)
        if not artefact:
            self.rhythm.beat(
                label, scores, 0 if self.last_beat is None else beat.time - self.last_beat
            )
            self.last_beat = beat.time

    def _judge_af(self, rr: int) -> None:
        timing = self.af.push(rr_code(rr))
        if timing:
            waves = describe_waves(self.beats.recent, self.templates.dominant.shape)
            features, scores = self._classify("af", timing | waves)
            self._emit("af", scores["af"] > scores["other"], 0, features)
            self.af.weigh(scores["af"])

    def _take_beat(self, beat: Beat, margin: int) -> None:
        rr = beat.time - self.detector.last_time if self.unbroken else 0
        after_dominant = self.beats.matched
        self._label_beat(beat, rr)
        if not self.templates.dominant.weight:
            self.templates.dominant.shape = deepcopy(beat.shape)
        self.beats.begin(beat, rr, margin, self.templates)
        self.templates.learn(
            beat.shape, self.beats.features["rr_to_sinus"] < 128 - TUNING.EARLY_CODES
        )
        self.window.note_beat(beat.shape.traits["distance"])
        if self.beats.matched:
            self.since_match = 0
            self.st.push(beat.st_level)
            if after_dominant and rr:
                self._judge_af(rr)
        self.silence, self.unbroken = self.now - beat.time, True
        self.detector.accept(beat)

    def _search_back(self, time: int) -> None:
        spare = self.detector.overdue_spare(time)
        if spare:
            self._take_beat(*spare)

    def _judge_peak(self, strength: int) -> None:
        detector = self.detector
        if self.warm_up < TUNING.WARM_UP_POINTS:
            detector.calibrate(strength)
        elif not detector.considers(strength):
            detector.reject(strength)
        else:
            beat = measure(self.input.trace, self.templates.dominant.shape, strength, self.now)
            margin = detector.margin(beat)
            if margin < 0:
                detector.reject(strength, beat, margin)
            else:
                self._search_back(beat.time)
                self._take_beat(beat, margin)

    def _judge_second(self) -> None:
        dominant = self.templates.dominant
        self.detector.second(dominant, self.now)
        named = self.window.second(
            self.input.trace, self.beats.recent, dominant.shape.traits["strength"]
        )
        named["since_match"] = min(self.since_match, 8)
        self.since_match += 1
        self.uptime_s = (
            self.uptime_s + 1 if self.input.live and "lead_off" not in self.alarms else 0
        )
        scores = dict.fromkeys(WINDOW_CLASSES, 0)
        if self.uptime_s >= WINDOW_SECONDS:
            features, scores = self._classify("window", named)
            self._emit(
                "window", WINDOW_CLASSES.index(max(scores, key=scores.__getitem__)), 0, features
            )
        self.rhythm.second(scores)
        st_limit = self.limits["ischemia_uv"]
        if self.ischemia_s:
            st_limit = st_limit * TUNING.ST_RELEASE >> 4
        self.vf_s = self.vf_s + 1 if self.rhythm.vf.holds else 0
        self.af_s = self.af_s + 1 if self.af.active else 0
        self.noise_s = self.noise_s + 1 if self.rhythm.noise.holds or not self.input.live else 0
        self.ischemia_s = (
            self.ischemia_s + 1 if self.st.deviation >= st_limit and self.since_match < 8 else 0
        )

    def _find_alarms(self) -> set[str]:
        rhythm, limits = self.rhythm, self.limits
        if self.gap_weight >= (1 if "lead_off" in self.alarms else TUNING.LEAD_OFF_WEIGHT):
            return {"lead_off"}
        if rhythm.vf.holds and self.vf_s + TUNING.VF_HEAD_START_S >= limits["vf_s"]:
            return {"vf"}
        if (
            self.silence >= limits["asystole_s"] * SAMPLE_RATE + TUNING.DETECTION_DELAY
            and not rhythm.vf.holds
        ):
            return {"asystole"}
        vt = rhythm.hold["vt"] or (rhythm.vt.holds and rhythm.heart_rate > limits["vt_bpm"])
        found = {
            "vt": vt,
            "svt": rhythm.hold["svt"] and not vt,
            "tachy": rhythm.hold["tachy"],
            "brady": rhythm.hold["brady"],
            "af": self.af_s >= limits["af_s"],
            "ischemia": self.ischemia_s >= limits["ischemia_s"],
            "poor_signal": self.noise_s >= TUNING.POOR_SIGNAL_S,
        }
        return {kind for kind, active in found.items() if active}

    def _find_rhythm(self) -> str:
        if "lead_off" in self.alarms:
            return "noise"
        if self.rhythm.vf.holds:
            return "vf"
        for kind in ("asystole", "vt"):
            if kind in self.alarms:
                return kind
        if self.rhythm.noise.holds or self.last_beat is None:
            return "noise"
        return "af" if self.af.active else "svt" if self.rhythm.hold["svt"] else "nsr"

    def _report(self) -> None:
        before, self.alarms = self.alarms, self._find_alarms()
        rhythm = self._find_rhythm()
        if rhythm != self.shown:
            age = {("nsr", "af"): TUNING.AF_ONSET_AGE, ("af", "nsr"): TUNING.AF_END_AGE}.get(
                (self.shown, rhythm), 0
            )
            if "vf" in (rhythm, self.shown):
                age = TUNING.VF_ONSET_AGE if rhythm == "vf" else TUNING.VF_END_AGE
            self.shown = rhythm
            self._emit("rhythm", RHYTHMS.index(rhythm), age)
        rate = 0 if self.alarms & {"asystole", "lead_off"} else self.rhythm.heart_rate
        for kind in sorted(before ^ self.alarms, key=ALARM_KINDS.index):
            self._emit(
                "alarm_on" if kind in self.alarms else "alarm_off",
                ALARM_KINDS.index(kind),
                0,
                [rate],
            )

    def _watch_gaps(self) -> None:
        if not self.input.missing:
            self.gap_weight = max(self.gap_weight - 1, 0)
            self.silence += self.input.live
            return
        if self.gap_weight < TUNING.LEAD_OFF_WEIGHT:
            self.gap_weight += 2
        if self.input.missing == TUNING.GAP_SAMPLES:
            self._label_beat(None, self.detector.interval)
            self.unbroken, self.last_beat, self.detector.spare, self.silence = False, None, None, 0

    def _push(self, sample: int) -> None:
        self.now += 1
        has_point = self.input.push(sample)
        self._watch_gaps()
        if not has_point:
            return
        self.warm_up += self.input.live
        self.window.push(self.input.trace[0])
        strength = self.peaks.push(self.input.trace)
        if strength:
            self._judge_peak(strength)
        self.phase = (self.phase + 1) % TRACE_RATE
        if self.phase == 0:
            self._judge_second()
        if self.phase % 8 == 0:
            self._search_back(self.now - TUNING.DETECTION_DELAY)
            if self.beats.pending and self.now - self.beats.pending.time > TUNING.LONGEST_WAIT:
                self._label_beat(None, TUNING.LONGEST_WAIT)
            self._report()

    def _drain(self) -> Events:
        events, self.events = self.events, []
        return np.array(events, EVENT)

    def push(self, samples: Samples) -> Events:
        for sample in samples.tolist():
            self._push(sample)
        return self._drain()

    def finish(self) -> Events:
        self._label_beat(None, self.detector.interval)
        return self._drain()
