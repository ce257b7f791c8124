"""When something happens in a scenario: once, or at regular intervals."""

import math
from dataclasses import dataclass

import numpy as np

from ...common.arrays import Floats
from ...common.errors import InputError

MOST_OCCURRENCES = 1_000_000
_DIGITS_OF_A_TIME = 13


def round_times(times: Floats) -> Floats:
    """Round the times to 13 significant digits, so that 3 × 0.1 and 0.3 are one moment."""
    with np.errstate(all="ignore"):
        scale = 10.0 ** (_DIGITS_OF_A_TIME - 1 - np.floor(np.log10(np.abs(times))))
        return np.where(np.isfinite(scale * times), np.round(times * scale) / scale, times)


def latest_before(end: float, *times: float) -> float:
    """Return the latest of the times that come before `end`, or 0 if none does."""
    return max((time for time in times if time < end), default=0.0)


@dataclass(frozen=True)
class Timing:
    """Something happens at `time`, and again after each `every` while that is before `until`."""

    time: float
    every: float = math.inf
    until: float = math.inf
    lasts: float = math.inf  # how long each occurrence holds

    @property
    def repeats(self) -> bool:
        return self.every < math.inf

    @property
    def is_passing(self) -> bool:
        """Whether each occurrence holds only for a while."""
        return self.lasts < math.inf

    def count(self, end: float) -> float:
        """Return the number of occurrences that start before `end`, without listing them."""
        span = min(end, self.until) - self.time
        if span <= 0:
            return 0.0
        return max(float(np.ceil(span / self.every)), 1.0)

    def require_few_enough(self, end: float) -> None:
        """Refuse a timing that has too many occurrences before `end`."""
        if self.count(end) > MOST_OCCURRENCES:
            raise InputError(
                f"An event with every = {self.every:g} would happen over a million times. Repeat it less often."
            )

    def starts(self, end: float) -> Floats:
        """Return the times before `end` at which an occurrence starts."""
        self.require_few_enough(end)
        last = min(end, self.until)
        repeat_count = 0.0
        if self.repeats:
            repeat_count = max(last - self.time, 0) / self.every
        delays = np.append(0, np.arange(1, math.ceil(repeat_count) + 1) * self.every)
        times = round_times(self.time + delays)
        return times[times < last]

    def ends(self, starts: Floats) -> Floats:
        """Return the times at which the occurrences with these starts stop holding."""
        return round_times(starts + self.lasts)

    def starts_and_ends(self, end: float) -> Floats:
        """Return the starts of the occurrences before `end`, followed by their ends."""
        starts = self.starts(end)
        return np.append(starts, self.ends(starts))

    def quiet_from(self, end: float) -> float:
        """Return the time after which nothing starts or stops before `end`. That is infinity if it repeats."""
        if self.repeats:
            return math.inf
        return latest_before(end, self.time, self.time + self.lasts)
