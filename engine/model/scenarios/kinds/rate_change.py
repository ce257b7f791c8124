"""An event that multiplies a rate by a factor or sets it to a value, for good or for a while."""

import math
from dataclasses import dataclass
from typing import Self

from ....common.arrays import Floats
from ....common.errors import InputError, require_number
from ...model import Model
from ..events import TIMING_KEYS, EventPart, read_timing
from ..keys import which_key
from ..parts import Entry, Event, Reading, Subject
from ..subjects import SUBJECT_KEYS, rate_subjects


@dataclass(frozen=True, eq=False, kw_only=True)
class RateChange(EventPart):
    """The rate becomes rate × factor + addend, so a value is set with a factor of 0."""

    action = "change"
    keys = ("change", *TIMING_KEYS, *SUBJECT_KEYS, "factor", "value", "lasts")

    subjects: list[Subject]
    factor: float
    addend: float

    @classmethod
    def read(cls, entry: Entry, reading: Reading) -> Self:
        timing = read_timing(entry)
        rate = entry["change"]
        subjects = rate_subjects(entry, reading, rate)
        key = which_key(entry, ("factor", "value"))
        if rate == "effort" and key == "value":
            raise InputError("effort has no unit, so it cannot be set to a 'value'. Give a 'factor' on today's effort.")
        lowest = 0.0
        if rate == "growth_rate":
            lowest = -math.inf
        amount = require_number(key, entry[key], lowest)
        if key == "factor":
            return cls(timing=timing, subjects=subjects, factor=amount, addend=0.0)
        return cls(timing=timing, subjects=subjects, factor=0.0, addend=amount)

    def moments(self, model: Model, end: float) -> Floats:
        return self.timing.starts_and_ends(end)

    def years_repeat_from(self, model: Model, end: float) -> float:
        return self.timing.quiet_from(end)

    def events(self) -> list[Event]:
        return [
            Event(subject=subject, factor=self.factor, addend=self.addend, timing=self.timing)
            for subject in self.subjects
        ]
