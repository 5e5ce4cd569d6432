"""What a comparison with the reference finds."""

from dataclasses import dataclass, field

from ecgalert_trainer.events import Events, Samples
from ecgalert_trainer.timeline import Alarm


@dataclass(frozen=True)
class Difference:
    """The first event on which target and reference disagree, and the seconds around it."""

    sample: int  # the `at` of that event
    summary: str
    first_sample: int  # the index of `samples[0]`
    samples: Samples
    expected: Events  # the reference's, over `samples`
    actual: Events  # the target's


@dataclass
class HilResult:
    record: str
    target: str
    samples: int = 0
    events: int = 0  # the reference's
    mismatches: int = 0
    lost_samples: int = 0
    alarms: list[Alarm] = field(default_factory=list)  # the target's
    sms: list[str] = field(default_factory=list)  # texts
    calls: list[str] = field(default_factory=list)  # numbers
    cpu_percent: float | None = None  # this and the next on `avr` only
    stack_bytes: int | None = None
    difference: Difference | None = None
    failures: list[str] = field(default_factory=list)  # each reason that it failed, in words
    elapsed_s: float = 0.0

    @property
    def passed(self) -> bool:
        return not self.failures
