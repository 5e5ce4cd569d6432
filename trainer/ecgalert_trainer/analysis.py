"""What the device would report for one recording."""

from dataclasses import dataclass

from ecgalert_trainer.engine import open_engine
from ecgalert_trainer.model import Model
from ecgalert_trainer.recordings import Recording
from ecgalert_trainer.timeline import Timeline, TimelineBuilder


@dataclass(frozen=True)
class Analysis:
    name: str
    lead: str
    rate: float  # the file's own, in Hz
    notes: list[str]  # what the reader assumed
    timeline: Timeline


def analyse(recording: Recording, model: Model, engine: str = "c") -> Analysis:
    """Stream `recording` through the core. Memory grows by a few bytes a beat."""
    monitor, builder, count = open_engine(model, engine), TimelineBuilder(), 0
    for chunk in recording.chunks():
        builder.add(monitor.push(chunk))
        count += len(chunk)
    builder.add(monitor.finish())
    timeline = builder.finish(count)
    return Analysis(recording.name, recording.lead, recording.rate, recording.notes, timeline)
