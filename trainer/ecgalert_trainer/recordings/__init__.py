"""The one reader of recordings: WFDB, EDF and text tables in, 250 Hz integers out."""

from ecgalert_trainer.recordings.annotations import Annotations, read_annotations
from ecgalert_trainer.recordings.databases import require_database
from ecgalert_trainer.recordings.recording import (
    Recording,
    lead_names,
    open_recording,
    read_millivolts,
)

__all__ = [
    "Annotations",
    "Recording",
    "lead_names",
    "open_recording",
    "read_annotations",
    "read_millivolts",
    "require_database",
]
