"""How a file's values become millivolts."""

from typing import NamedTuple

import numpy as np

from ecgalert_trainer.recordings.source import Source, Values

COUNTS = "counts"
MILLIVOLTS_PER_UNIT = {"mV": 1.0, "uV": 0.001, "V": 1000.0}
UNITS = (*MILLIVOLTS_PER_UNIT, COUNTS)

_SPELLINGS = {
    "mV": ("mv", "millivolt", "millivolts"),
    "uV": ("uv", "\u03bcv", "microvolt", "microvolts"),
    "V": ("v", "volt", "volts"),
    COUNTS: ("adu", "adc", "count", "counts", "raw", "lsb"),
}
_AD8232_GAIN = 1100
_CONVERTERS = (  # name, least and greatest count, millivolts on the pin for one count
    ("a 10-bit ADC at 5 V", 0, 1023, 5000 / 1024),
    ("a 12-bit ADC at 3.3 V", 0, 4095, 3300 / 4096),
    ("a 12-bit ADC at 3.3 V", -2048, 2047, 3300 / 4096),
)
_LEAST_LIKELY_MV = 0.4  # a smaller swing means that the guess at the converter is wrong
_PREVIEW_S = 600
_WINDOW_S = 2


class Scale(NamedTuple):
    """millivolts = (value - rest) * factor"""

    rest: float
    factor: float
    note: str | None = None


def unit_named(text: str) -> str | None:
    """One of UNITS, if `text` is a way to spell it."""
    return next((unit for unit, ways in _SPELLINGS.items() if text.casefold() in ways), None)


def find_scale(source: Source, unit: str | None) -> Scale:
    """The scale for `unit`, else for the file's own unit, else for what the values look like."""
    unit = unit or unit_named(source.unit or "")
    if unit in MILLIVOLTS_PER_UNIT:
        return Scale(0.0, MILLIVOLTS_PER_UNIT[unit])
    windows = _lively_windows(source)
    if not len(windows):
        return Scale(0.0, 1.0)
    rest, swing = float(np.median(windows)), float(np.median(np.ptp(windows, axis=1)))
    for name, least, greatest, pin_millivolts in _CONVERTERS:
        factor = pin_millivolts / _AD8232_GAIN
        fits = least <= windows.min() and windows.max() <= greatest
        if fits and swing * factor >= _LEAST_LIKELY_MV:
            return Scale(rest, factor, f"values taken as counts of {name} behind an AD8232")
    return Scale(rest, 1 / swing, "values taken as ADC counts, and scaled to beats of 1 mV")


def _lively_windows(source: Source) -> Values:
    """Rows of two seconds from early in the signal, less those that are flat or have holes."""
    width = int(_WINDOW_S * source.rate)
    wanted = _PREVIEW_S // _WINDOW_S
    found = [np.zeros((0, width))]
    for block in source.blocks():
        windows = block[: len(block) // width * width].reshape(-1, width)
        found.append(windows[np.ptp(windows, axis=1) > 0])
        if sum(map(len, found)) >= wanted:
            break
    return np.concatenate(found)[:wanted]
