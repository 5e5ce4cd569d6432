"""Follows the ST level of dominant beats, and its distance from the wearer's own baseline."""

from ecgalert_trainer.reference.fixed import TUNING, byte, step


class StSegment:
    def __init__(self) -> None:
        self._level = 0  # trace units: a running median over beats
        self._baseline = 0  # the same, over many minutes
        self._beats = 0
        self._pause = 0  # beats until the baseline may move again

    def push(self, level: int) -> None:
        self._beats += 1
        settling = self._beats < TUNING.ST_SETTLING_BEATS
        self._level += step(level - self._level, 255 if settling else TUNING.ST_STEP)
        error = self._level - self._baseline
        if settling:
            self._baseline = self._level
        elif self._beats < TUNING.ST_LEARNING_BEATS:
            self._baseline += step(error, 2)
        elif self._pause:
            self._pause -= 1
        else:
            # A return towards the isoelectric line is recovery, not ischemia: follow it quickly.
            self._baseline += step(error, 1)
            recovering = abs(self._level) < abs(self._baseline)
            self._pause = TUNING.ST_RECOVERY_PAUSE if recovering else TUNING.ST_DRIFT_PAUSE

    @property
    def deviation(self) -> int:
        """Microvolts between level and baseline, up to 255."""
        return byte(2 * abs(self._level - self._baseline))
