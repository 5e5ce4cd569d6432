"""Splices runs of tachycardia into a record, built from the patient's own beats.

The databases hold thousands of lone ectopic beats but few runs. Without these, a classifier learns
that several odd beats in a row are noise. They are for training only.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from ecgalert_trainer.corpus.spans import contains, merged
from ecgalert_trainer.corpus.truth import Truth
from ecgalert_trainer.events import BEAT_LABELS, SAMPLE_RATE

Wave = NDArray[np.float64]
_N, _S, _V = map(BEAT_LABELS.index, "NSV")
_BEFORE_S, _AFTER_S = 0.14, 0.42  # of a donor beat
_SPACING_S = 30.0


def _donor(wave: Wave, t: float) -> tuple[Wave, Wave]:
    """Times from the beat at `t`, and its wave, tapered to zero at both ends."""
    places = np.arange(round((t - _BEFORE_S) * SAMPLE_RATE), round((t + _AFTER_S) * SAMPLE_RATE))
    cut = wave[places] - np.linspace(wave[places[0]], wave[places[-1]], len(places))
    return places / SAMPLE_RATE - t, cut * signal.windows.tukey(len(places), 0.15)


def _run_times(start: float, ventricular: bool, random: np.random.Generator) -> Wave:
    interval = random.uniform(0.25, 0.56) if ventricular else random.uniform(0.3, 0.52)
    intervals = interval * random.normal(
        1, random.uniform(0.01, 0.07), random.integers(4, 18 if ventricular else 45)
    )
    return start + random.uniform(0.42, 0.55) + np.cumsum(intervals) - intervals[0]


def with_arrests(wave: Wave, truth: Truth) -> tuple[Wave, Truth]:
    """Stops the heart for 40 s in every four minutes, so that added noise is all there is."""
    stopped, times = wave.copy(), truth.beat_times
    gaps = (times[1:] + times[:-1]) / 2 + 0.1
    starts = np.arange(100.0, times.max(initial=0) - 50, 240)
    arrests = merged(gaps[np.searchsorted(gaps, [start, start + 40])] for start in starts)
    for first, last in np.round(arrests * SAMPLE_RATE).astype(int):
        stopped[first:last] = np.linspace(wave[first], wave[last], last - first)
    kept = ~contains(arrests, times)
    return stopped, Truth(
        times[kept], truth.beat_labels[kept], {**truth.episodes, "asystole": arrests}
    )


def with_runs(wave: Wave, truth: Truth, random: np.random.Generator) -> tuple[Wave, Truth]:
    times, labels = truth.beat_times, truth.beat_labels
    inside = (times > 1) & (times < len(wave) / SAMPLE_RATE - 1)
    whole = inside & (np.diff(times, append=np.inf) > _AFTER_S + 0.1)
    donors = {_V: times[whole & (labels == _V)], _S: times[whole & (labels == _N)]}
    spliced, episodes = wave.copy(), list(truth.spans("vt"))
    for moment in np.arange(_SPACING_S, times.max(initial=0) - _SPACING_S, _SPACING_S):
        label = _V if random.random() < 0.7 else _S
        if not len(donors[label]):
            continue
        last_kept = times[np.searchsorted(times, moment)]
        run = _run_times(last_kept, label == _V, random)
        later = times[times > run[-1] + 0.7]
        if not len(later):
            break
        first, last = (round(t * SAMPLE_RATE) for t in (last_kept + 0.4, later[0] - 0.25))
        spliced[first:last] = np.linspace(wave[first], wave[last], last - first)
        offsets, beat = _donor(wave, random.choice(donors[label]))
        if label == _V:
            offsets = offsets * random.uniform(0.9, 1.4)
        # The T wave comes sooner at a faster rate.
        offsets = np.where(
            offsets > 0.08, 0.08 + (offsets - 0.08) * min(1, np.diff(run).mean() / 0.5), offsets
        )
        size = random.uniform(0.5, 1.2) if label == _V else 1.0
        near = np.arange(round(last_kept * SAMPLE_RATE), last)
        for t in run:
            stretched = (near / SAMPLE_RATE - t) * random.normal(1, 0.07 if label == _V else 0.02)
            spliced[near] += (
                size
                * random.normal(1, 0.15 if label == _V else 0.05)
                * np.interp(stretched, offsets, beat)
            )
        kept = (times <= last_kept) | (times >= later[0])
        times = np.concatenate([times[kept], run])
        labels = np.concatenate([labels[kept], np.full(len(run), label, np.uint8)])[times.argsort()]
        times = np.sort(times)
        if label == _V:
            episodes.append(np.array([run[0] - 0.2, run[-1] + 0.3]))
    return spliced, Truth(times, labels, {**truth.episodes, "vt": merged(episodes)})
