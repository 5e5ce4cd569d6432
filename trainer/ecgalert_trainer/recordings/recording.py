"""Finds a recording's file, picks its format, and brings one lead to the core's rate and scale."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ecgalert_trainer.errors import UserError
from ecgalert_trainer.events import MICROVOLTS_PER_COUNT, Samples
from ecgalert_trainer.recordings import wfdb_record
from ecgalert_trainer.recordings.resampling import resample
from ecgalert_trainer.recordings.source import BadRecording, Source, Values
from ecgalert_trainer.recordings.units import find_scale

RecordPath = str | os.PathLike[str]


class Recording:
    """One lead of one file. Samples are read when asked for, so its length costs no memory."""

    def __init__(self, path: RecordPath, name: str, source: Source, unit: str | None) -> None:
        self.name = name
        self.lead = source.lead
        self.rate = source.rate  # the file's own, in Hz
        self._path, self._source = path, source
        self._scale = find_scale(source, unit)
        self.notes = [note for note in (*source.notes, self._scale.note) if note]

    def chunks(self) -> Iterator[Samples]:
        """The lead at 250 Hz in counts of 5 uV, NO_SIGNAL where missing."""
        return resample(self._scaled(1000 / MICROVOLTS_PER_COUNT), self.rate)

    def samples(self) -> Samples:
        return np.concatenate(list(self.chunks()))

    def millivolts(self) -> Values:
        """The lead at the file's own rate, NaN where missing."""
        return np.concatenate(list(self._scaled(1.0)))

    def _scaled(self, per_millivolt: float) -> Iterator[Values]:
        with _naming(self._path):
            for block in self._source.blocks():
                yield (block - self._scale.rest) * (self._scale.factor * per_millivolt)


def open_recording(
    path: RecordPath,
    lead: str | int | None = None,
    fs: float | None = None,
    unit: str | None = None,
) -> Recording:
    """Open one lead, by name or by index from 0. `fs` (Hz) and `unit` override the file's own."""
    with _naming(path):
        file = _locate(path)
        return Recording(path, file.stem, wfdb_record.open_source(file, lead, fs), unit)


def lead_names(path: RecordPath) -> list[str]:
    with _naming(path):
        return wfdb_record.lead_names(_locate(path))


def read_millivolts(path: RecordPath, lead: str | int | None = None) -> tuple[Values, float]:
    """One lead at the file's own rate, NaN where invalid, and that rate in Hz."""
    recording = open_recording(path, lead)
    return recording.millivolts(), recording.rate


def _locate(given: RecordPath) -> Path:
    path, header = Path(given), Path(f"{os.fspath(given)}.hea")
    if header.is_file():
        return header
    if not path.exists():
        raise BadRecording("there is no such file or WFDB record. Check the path.")
    return path


@contextmanager
def _naming(path: RecordPath) -> Iterator[None]:
    try:
        yield
    except BadRecording as error:
        raise UserError(f"{os.fspath(path)}: {error}") from error
    except OSError as error:
        raise UserError(f"{os.fspath(path)}: cannot read it ({error.strerror}).") from error
