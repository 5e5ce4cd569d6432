"""What each file format hands on: one lead as the file stores it, and how the lead is chosen."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

BLOCK = 1 << 18  # samples read at a time

Values = NDArray[np.float64]

_LEAD_II = re.compile(r"(ecg|ekg)?[\W_]*(lead)?[\W_]*(ml)?ii", re.IGNORECASE)
_ECG = re.compile(
    r"e[ck]g|^(lead)?[\W_]*((ml|d)?i{1,3}|av[rlf]|(m|mc|c|cm|cc)?v\d?|mcl\d?|c[mcs]\d)$",
    re.IGNORECASE,
)


class BadRecording(Exception):
    """The cause and the cure; whoever opened the file adds its name."""


@dataclass(frozen=True)
class Source:
    lead: str
    rate: float  # Hz
    unit: str | None  # as the file spells it
    length: int  # samples
    blocks: Callable[[], Iterator[Values]]  # evenly spaced values, NaN where missing
    notes: tuple[str, ...] = ()


def ecg_leads(names: Sequence[str]) -> list[int]:
    """Indices of the channels whose names say ECG, lead II first."""
    second = [i for i, name in enumerate(names) if _LEAD_II.fullmatch(name.strip())]
    return second + [i for i, name in enumerate(names) if _ECG.search(name) and i not in second]


def named_lead(names: Sequence[str], lead: str | int) -> int:
    """The index of the channel that the user asked for, by name or by number from 0."""
    folded = [name.strip().casefold() for name in names]
    wanted = str(lead).strip().casefold()
    if isinstance(lead, str) and wanted in folded:
        return names.index(lead) if lead in names else folded.index(wanted)
    if wanted.isdecimal() and int(wanted) < len(names):
        return int(wanted)
    second = [i for i, name in enumerate(folded) if _LEAD_II.fullmatch(name)]
    if second and _LEAD_II.fullmatch(wanted):
        return second[0]
    raise BadRecording(f"it has no lead {lead!r}. Give --lead one of: {listed(names)}.")


def choose_lead(names: Sequence[str], lead: str | int | None) -> int:
    """The lead asked for; else II or MLII; else the first ECG channel; else the first."""
    if not names:
        raise BadRecording("it holds no signal. Give a record that has an ECG.")
    return (ecg_leads(names) or [0])[0] if lead is None else named_lead(names, lead)


def listed(names: Sequence[str]) -> str:
    return ", ".join(f"{index} ({name})" for index, name in enumerate(names))
