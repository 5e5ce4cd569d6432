"""Measures one candidate beat on the trace, in ways that depend on neither gain nor polarity.

Ages here count samples, not trace points, so that beats align to 4 ms.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from ecgalert_trainer.headers import c_enum
from ecgalert_trainer.reference.fixed import TUNING, byte, centred, clamp, log, ratio
from ecgalert_trainer.reference.input import TRACE_DELAY, Trace
from ecgalert_trainer.reference.wavelet import Wavelet

QRS_POINTS = 24  # 8 ms apart, around the middle of the QRS
P_POINTS = 11  # 16 ms apart, before it
TRAITS = tuple(c_enum("core/shape.h", "ecg_trait"))
_WAVELET_INPUTS = 64  # the QRS, then zeros to flush it through


@dataclass
class Shape:
    traits: dict[str, int] = field(default_factory=lambda: dict.fromkeys(TRAITS, 0))
    qrs: list[int] = field(default_factory=lambda: [0] * QRS_POINTS)
    p: list[int] = field(default_factory=lambda: [0] * P_POINTS)


@dataclass
class Beat:
    time: int  # of the middle of the QRS
    peak: int  # samples from there to the R peak
    strength: int
    st_level: int  # trace units
    shape: Shape


def distance(a: Sequence[int], b: Sequence[int]) -> int:
    """0 for equal waves; about 100 for unrelated QRS complexes."""
    return byte(sum(abs(x - y) for x, y in zip(a, b, strict=True)) >> 2)


def _at(trace: Trace, age: int) -> int:
    return (trace[age >> 1] + trace[(age + 1) >> 1]) >> 1


def _middle_age(trace: Trace) -> int:
    """The centre of mass of the squared slope: steadier than a peak when R and S are of a size."""
    nearest = TUNING.QRS_AGE - TUNING.MIDDLE_REACH
    ages = range(nearest, nearest + 2 * TUNING.MIDDLE_REACH + 1, 2)
    weights = {age: (_at(trace, age - 2) - _at(trace, age + 2)) ** 2 >> 4 for age in ages}
    mass = sum(weights.values()) + 1
    moment = sum(weight * (age - nearest) for age, weight in weights.items())
    return int(nearest + (moment + mass // 2) // mass)


def _cut(trace: Trace, age: int, stride: int, points: int) -> tuple[list[int], int]:
    """Values `stride` samples apart, less the line between the ends; and their area over 8."""
    raw = [_at(trace, age - stride * i) for i in range(points)]
    gradient = (raw[-1] - raw[0]) * (4096 // (points - 1))  # Q12
    wave = [value - raw[0] - ((gradient * i + 2048) >> 12) for i, value in enumerate(raw)]
    return wave, (sum(map(abs, wave)) >> 3) + 1


def _scaled(wave: Sequence[int], gain: int) -> list[int]:
    return [clamp((value * gain + 512) >> 10, -127, 127) for value in wave]


def _gain(area: int) -> int:
    """Q10: brings a QRS of this area to QRS_AREA."""
    return int(TUNING.QRS_AREA * 128 // area)


def _qrs_at(trace: Trace, middle: int) -> tuple[list[int], int]:
    wave, area = _cut(trace, middle + TUNING.QRS_BEFORE, 2, QRS_POINTS)
    return _scaled(wave, _gain(area)), area


def _bands(qrs: Sequence[int]) -> dict[str, int]:
    wavelet, details, approximation = Wavelet(3), [0, 0, 0], 0
    for value in [*qrs, *[0] * (_WAVELET_INPUTS - QRS_POINTS)]:
        for level, (low, high) in enumerate(wavelet.push(value * 8)):
            details[level] += abs(high)
            approximation += abs(low) if level == 2 else 0
    sums = {"d2": details[1], "d3": details[2], "a3": approximation}
    return {band: ratio(total, 256) for band, total in sums.items()}


def _clutter(trace: Trace, middle: int) -> int:
    """Curvature in the 96 ms on each side of the QRS, over that within it."""
    ages = range((middle >> 1) - 21, (middle >> 1) + 23)
    bends = [min(abs(2 * trace[age] - trace[age - 2] - trace[age + 2]), 2500) for age in ages]
    return ratio(sum(bends[:12]) + sum(bends[32:]), sum(bends[12:32]))


def measure(trace: Trace, dominant: Shape, strength: int, now: int) -> Beat:
    """Measure the peak that `Peaks` has just found, aligned to the dominant shape."""
    centre = _middle_age(trace)
    middle = min(
        range(centre - TUNING.ALIGN_REACH, centre + TUNING.ALIGN_REACH + 1),
        key=lambda age: distance(_qrs_at(trace, age)[0], dominant.qrs) + abs(age - centre),
    )
    qrs, area = _qrs_at(trace, middle)
    p_wave, p_area = _cut(trace, middle + TUNING.P_BEFORE, 4, P_POINTS)
    p = _scaled(p_wave, min(4 * _gain(area), 65535))
    peak = max(range(QRS_POINTS), key=lambda i: abs(qrs[i]))
    rest = _at(trace, middle + TUNING.REST_BEFORE)
    [t_wave] = _scaled([_at(trace, middle - TUNING.T_AFTER) - rest], _gain(area))
    traits = {
        "distance": distance(qrs, dominant.qrs),
        "p_distance": distance(p, dominant.p),
        "width": 127 - abs(qrs[peak]),
        "sharpness": max(abs(b - a) for a, b in pairwise(qrs)),
        **_bands(qrs),
        "t_wave": centred(-t_wave if qrs[peak] < 0 else t_wave),
        "clutter": _clutter(trace, middle),
        "p_size": ratio(8 * p_area & 0xFFFF, area),
        "area": log(area) >> 2,
        "strength": log(strength) >> 2,
    }
    return Beat(
        time=now - middle - TRACE_DELAY,
        peak=2 * peak - TUNING.QRS_BEFORE,
        strength=strength,
        st_level=_at(trace, middle - TUNING.ST_AFTER) - rest,
        shape=Shape(traits, qrs, p),
    )
