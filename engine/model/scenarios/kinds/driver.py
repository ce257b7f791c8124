"""A driver: a time series of factors, or of temperatures, by which rates are multiplied."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Self

import numpy as np

from ....common.arrays import Floats, Indices
from ....common.errors import InputError, as_list, listing, require_number, require_text
from ....common.notes import WARNING
from ...model import Model
from ..keys import required, which_key
from ..parts import Entry, FactorSteps, Part, Reading, Subject
from ..subjects import SUBJECT_KEYS, read_subjects
from ..timing import MOST_OCCURRENCES, Timing, round_times

# The reader of run files replaces these keys by the times and values in the table, before the driver is read here.
TABLE_KEYS = ("table", "column", "time_column", "first_year")
_SERIES_KEYS = ("time", "factor", "temperature", "q10", "reference", "every", "until", "source")

_MOST_STEPS = 10 * MOST_OCCURRENCES
_SHORTEST_GAP = 1.75  # in median steps of the series
_LAST_VALUE_HOLDS = 1.5  # in longest steps of the series; a run that goes on for longer gets a warning
_COLDEST = -90  # °C; the extremes on Earth lie between these two
_HOTTEST = 70


@dataclass(frozen=True, eq=False, kw_only=True)
class Driver(Part):
    """Each factor holds until the next time. Before the first time, and from `until` on, the factor is 1."""

    list_name = "drivers"
    keys = ("change", *SUBJECT_KEYS, *_SERIES_KEYS, *TABLE_KEYS)
    time_keys = ("until",)  # the dates of the series itself are converted with its table
    noun = "driver"

    label: str  # such as "driver of mortality"
    subjects: list[Subject]
    times: Floats
    factors: Floats
    follows_temperature: bool
    every: float  # the series starts again after this time
    until: float

    @classmethod
    def read(cls, entry: Entry, reading: Reading) -> Self:
        _refuse_keys(
            entry, TABLE_KEYS, "goes with a 'table' and its 'column', and there is none. Add it, or leave this out."
        )
        subjects = read_subjects(entry, reading)
        value_key = which_key(entry, ("factor", "temperature"))
        if value_key == "factor":
            _refuse_keys(
                entry, ("q10", "reference"), "goes with 'temperature', and not with 'factor'. Rename the values."
            )
        label = f"{cls.noun} {cls.particulars(entry)}"
        source = require_text("source", entry.get("source", ""))
        if source:
            reading.notes.append(f"The {label} is from {source}.")

        times, factors = _read_series(entry, value_key, label, reading.notes)
        if value_key == "temperature":
            factors = _temperature_factors(entry, factors, label, reading.notes)
        until = math.inf
        if "until" in entry:
            until = require_number("until", entry["until"], times[0], above=True)
        every = math.inf
        if "every" in entry:
            length = times[-1] - times[0]
            every = require_number("every, which must be longer than the series,", entry["every"], length, above=True)
        return cls(
            label=label,
            subjects=subjects,
            times=times,
            factors=factors,
            follows_temperature=value_key == "temperature",
            every=every,
            until=until,
        )

    @classmethod
    def particulars(cls, entry: Entry) -> str:
        return f"of {listing(map(str, as_list(entry['change'])))}"

    def moments(self, model: Model, end: float) -> Floats:
        return self._steps(self.factors, end).times

    def years_repeat_from(self, model: Model, end: float) -> float:
        return math.inf

    def multiplied_rates(self) -> list[Subject]:
        return self.subjects

    def factor_steps(self, model: Model, end: float, year_keys: Indices) -> list[FactorSteps]:
        steps = []
        for subject in self.subjects:
            factors = self.factors
            if self.follows_temperature and subject.quantity == "handling_time":
                factors = 1 / factors  # warmth speeds handling up
            steps.append(self._steps(factors, end))
        return steps

    def step_count(self, model: Model, end: float) -> float:
        return Timing(float(self.times[0]), every=self.every, until=self.until).count(end) * len(self.times)

    def _steps(self, series_factors: Floats, end: float) -> FactorSteps:
        """Repeat the series up to `end`, and keep the times at which the factor changes."""
        first_time = float(self.times[0])
        delays = Timing(first_time, every=self.every, until=self.until).starts(end) - first_time
        if len(delays) * len(self.times) > _MOST_STEPS:
            raise InputError(f"The {self.label} would change over ten million times. Give it fewer values.")
        times = round_times((delays[:, None] + self.times).ravel())
        factors = np.tile(series_factors, len(delays))

        is_in_force = times < self.until
        times = np.append(times[is_in_force], self.until)
        factors = np.append(factors[is_in_force], 1)
        is_change = (np.diff(factors, prepend=1) != 0) & (times < end)
        return FactorSteps(times=times[is_change], factors=factors[is_change])

    def warnings_for_run(self, model: Model) -> list[str]:
        """Warn if the series starts after the run does, or ends before it."""
        first_time = self.times[0]
        last_time = self.times[-1]
        end = model.end_time
        longest_step = math.inf
        if len(self.times) > 1:
            longest_step = float(np.diff(self.times).max())

        warnings = []
        harmless_delay = min(longest_step, end - model.start_time) * (1 + 1e-9)  # with room for rounding
        if first_time - model.start_time > harmless_delay or first_time >= end:
            warnings.append(
                f"The {self.label} starts at {model.time_unit} {first_time:g}, so its factor is 1 until then."
            )
        if math.isinf(self.every) and min(end, self.until) - last_time > _LAST_VALUE_HOLDS * longest_step:
            warnings.append(
                f"The {self.label} ends at {model.time_unit} {last_time:g}, so its last factor, "
                f"{self.factors[-1]:.3g}, holds to the end of the run, at {end:g}. "
                "Shorten the run, repeat the series with 'every', or end it with 'until'."
            )
        return warnings

    @classmethod
    def note_openings(cls) -> tuple[str, ...]:
        return (*super().note_openings(), "The driver of ")


def _refuse_keys(entry: Entry, keys: tuple[str, ...], reason: str) -> None:
    for key in keys:
        if key in entry:
            raise InputError(f"'{key}' {reason}")


def _read_numbers(entry: Entry, key: str) -> Floats:
    """Return the list under this key as an array, with NaN for a gap."""
    listed = as_list(required(entry, key))
    # A series can be long, so each type is checked once, and not each value.
    for value_type in set(map(type, listed)) - {type(None)}:
        if value_type is bool or not issubclass(value_type, Real):
            example = next(value for value in listed if type(value) is value_type)
            raise InputError(f"{key} has {example!r}, which is no number. Give a list of numbers.")
    values = np.array(listed, float)
    if np.isinf(values).any():
        raise InputError(f"{key} has an infinite value. Give finite numbers.")
    return values


def _read_series(entry: Entry, value_key: str, label: str, notes: list[str]) -> tuple[Floats, Floats]:
    """Return the times and the values, without the gaps, which get a warning in the notes."""
    times = _read_numbers(entry, "time")
    values = _read_numbers(entry, value_key)
    has_time = ~np.isnan(times)
    has_value = ~np.isnan(values)
    if len(times) != len(values) or not has_value.any() or not has_time.all():
        raise InputError(
            f"it has {has_time.sum()} times and {has_value.sum()} values of {value_key}. "
            "Give one of each for every step."
        )
    _require_ascending(times)
    if value_key == "factor" and (values < 0).any():
        first = np.argmax(values < 0)
        raise InputError(
            f"the factor at time {times[first]:g} is {values[first]:g}. "
            "Give factors of 0 or more, where 1 is no change; for temperatures, give q10."
        )
    gaps = np.union1d(times[~has_value], _times_before_long_steps(times))
    if len(gaps):
        gap_times = listing((f"{time:g}" for time in gaps), 6)
        notes.append(f"{WARNING}The {label} has gaps, through which the last value holds, at {gap_times}.")
    return times[has_value], values[has_value]


def _require_ascending(times: Floats) -> None:
    out_of_order = np.flatnonzero(np.diff(times) <= 0)
    if len(out_of_order) == 0:
        return
    previous = times[out_of_order[0]]
    time = times[out_of_order[0] + 1]
    if time == previous:
        raise InputError(f"the time {time:g} stands twice. Give each time once, in order.")
    raise InputError(f"the time {time:g} comes after {previous:g}. Give each time once, in order.")


def _times_before_long_steps(times: Floats) -> Floats:
    """Return the times after which rows seem to be missing. Two steps are too few to tell."""
    steps = np.diff(times)
    if len(steps) <= 2:
        return np.empty(0)
    is_long = steps > _SHORTEST_GAP * np.median(steps)
    return np.asarray(times[:-1][is_long])


def _temperature_factors(entry: Entry, temperatures: Floats, label: str, notes: list[str]) -> Floats:
    """Return the factors Q10^((T − reference)/10), for temperatures T in °C."""
    q10 = require_number("q10", required(entry, "q10"), high=100, above=True)
    if temperatures.min() <= _COLDEST or temperatures.max() >= _HOTTEST:
        raise InputError(
            f"it has temperatures from {temperatures.min():g} to {temperatures.max():g}. "
            "Give them in °C, and leave gaps empty."
        )
    reference = require_number("reference", entry.get("reference", float(temperatures.mean())), -100, 100)
    if "reference" not in entry:
        notes.append(
            f"The {label} has no reference, so the web's rates are taken to hold at its mean, {reference:.3g} °C."
        )
    return np.asarray(q10 ** ((temperatures - reference) / 10))
