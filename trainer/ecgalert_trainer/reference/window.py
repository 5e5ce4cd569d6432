"""Features of the last four seconds, for telling VF, VT and noise from ordinary beats."""

from collections import defaultdict, deque

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecgalert_trainer.reference.beats import RECENT_BEATS, Recent, rr_code
from ecgalert_trainer.reference.fixed import byte, centred, log, ranked, ratio
from ecgalert_trainer.reference.input import TRACE_RATE, Trace
from ecgalert_trainer.reference.wavelet import Wavelet

WINDOW_SECONDS = 4
BANDS = ("d1", "d2", "d3", "d4", "d5")
SLOW_POINTS = 125  # four seconds of the second approximation, at 31.25 Hz
SHORT_LAGS = 16  # slow points: periods to 0.5 s are flutter or tachycardia
LONGEST_LAG = 45  # 1.4 s


class SlowWave:
    """The signal from 1.4 to 15 Hz, newest first, scaled by a power of two to fit in bytes."""

    def __init__(self) -> None:
        self._points = deque([0] * SLOW_POINTS, SLOW_POINTS)
        self._baseline = 0
        self._shift = 0

    def push(self, value: int) -> None:
        wave = value - self._baseline
        self._baseline += wave >> 2
        while abs(wave >> self._shift) > 127:
            self._shift += 1
            self._points = deque((point >> 1 for point in self._points), SLOW_POINTS)
        self._points.appendleft(wave >> self._shift)

    def describe_periods(self) -> dict[str, int]:
        """Compares the wave with itself at each lag. A sine half a period apart cancels."""
        shifted = sliding_window_view(np.array(self._points), SLOW_POINTS - LONGEST_LAG)
        together = np.abs(shifted + shifted[0]).sum(axis=1) + 1
        apart = np.abs(shifted - shifted[0]).sum(axis=1) + 1
        alike = list(map(ratio, together.tolist(), apart.tolist()))
        short = max(alike[3 : SHORT_LAGS + 1])
        return {
            "leak": min(alike[2 : SHORT_LAGS + 1]),
            "periodicity": short,
            "period": alike.index(short, 3) if short else 0,
            "long_periodicity": centred(max(alike[SHORT_LAGS + 1 :]) - short),
        }

    def describe_outline(self) -> dict[str, int]:
        points = np.array(self._points)
        sizes, changes = np.abs(points), np.diff(points)
        area, height = int(sizes.sum()), int(sizes.max())
        if height < 64 and self._shift:  # the signal has shrunk: use the bits again
            self._shift -= 1
            self._points = deque((point * 2 for point in self._points), SLOW_POINTS)
        return {
            "duty": int((sizes[1:] > area >> 8).sum()),
            "fill": ratio(area, height * 32),
            "crossings": int(np.diff(points < 0).sum()),
            "frequency": ratio(int(np.abs(changes).sum()), area),
            "skew": abs(int(np.sign(changes).sum())),
        }


class Window:
    def __init__(self) -> None:
        self._wavelet = Wavelet(len(BANDS))
        self._band_sums = [0] * len(BANDS)
        self._slow = SlowWave()
        self._least_distance = 255  # of this second's beats from the dominant one
        self._seconds: dict[str, deque[int]] = defaultdict(
            lambda: deque([0] * WINDOW_SECONDS, WINDOW_SECONDS)
        )

    def push(self, point: int) -> None:
        for level, (approximation, detail) in enumerate(self._wavelet.push(point)):
            self._band_sums[level] += abs(detail)
            if level == 1:
                self._slow.push(approximation)

    def note_beat(self, distance: int) -> None:
        self._least_distance = min(self._least_distance, distance)

    def _close_second(self, trace: Trace) -> None:
        slopes = np.abs(np.diff(np.array(trace)[: TRACE_RATE + 1]))
        sizes = dict(zip(BANDS, self._band_sums, strict=True))
        sizes |= {"slope": int(slopes.sum()) >> 4, "steepest": int(slopes.max())}
        for name, size in sizes.items():
            self._seconds[name].append(byte(log(min(size, 65535)) >> 2))
        self._seconds["calm"].append(int((slopes <= slopes.max() >> 3).sum()))
        self._seconds["distance"].append(self._least_distance)
        self._band_sums, self._least_distance = [0] * len(BANDS), 255

    def second(self, trace: Trace, recent: Recent, beat_strength: int) -> dict[str, int]:
        self._close_second(trace)
        seconds = self._seconds
        slope, steepest = sum(seconds["slope"]), sum(seconds["steepest"])
        rr = ranked(recent.rr, RECENT_BEATS // 2)
        return {
            **{band: centred((sum(seconds[band]) - slope) >> 1) for band in BANDS},
            "crest": centred(steepest - slope),
            "calm": sum(seconds["calm"]) >> 1,
            "calm_most": max(seconds["calm"]),
            "calm_least": min(seconds["calm"]),
            "slope_spread": max(seconds["slope"]) - min(seconds["slope"]),
            "steepest_to_beat": centred((steepest >> 2) - beat_strength),
            "slope_to_beat": centred((slope >> 2) - beat_strength),
            "least_distance": ranked(seconds["distance"], 1),
            **self._slow.describe_periods(),
            **self._slow.describe_outline(),
            "rr": rr,
            "rr_to_mean": centred(rr - rr_code(recent.mean_rr >> 5)),
            "rr_jitter": recent.jitter,
            "distance": recent.distance,
            "to_previous": recent.to_previous,
            "clutter": recent.clutter,
            "sharpness": recent.sharpness,
        }
