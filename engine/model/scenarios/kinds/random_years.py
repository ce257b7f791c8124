"""Good and bad years: rates are multiplied by a random factor that is drawn anew for each year."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from ....common.arrays import Floats, Indices
from ....common.errors import as_list, listing, require_number, require_seed
from ...model import Model
from ..keys import read_period, required
from ..parts import HARVEST, Entry, FactorSteps, Part, Reading, Subject
from ..scenario import Scenario
from ..subjects import SUBJECT_KEYS, read_subjects

_MOST_SPREAD = 5
_MOST_MEMORY = 0.99


@dataclass(frozen=True, eq=False, kw_only=True)
class RandomYears(Part):
    """The factors are lognormal with a mean of 1. Each species, fleet or harvest has one *series* of them."""

    list_name = "random_years"
    keys = ("change", *SUBJECT_KEYS, "spread", "memory", "shared", "seed", "from", "until")
    time_keys = ("from", "until")
    noun = "random years"
    is_random = True

    subjects: list[Subject]
    series_of_targets: list[Indices]  # for each subject, (target): the series that it follows
    series_count: int
    spread: float  # the standard deviation of the factors
    memory: float  # the correlation of the factors from one year to the next
    shared: float  # the correlation of the factors between two series
    seed: tuple[int, int]  # the entry's seed, and its number in the list
    start: float
    end: float

    @classmethod
    def read(cls, entry: Entry, reading: Reading) -> Self:
        spread = require_number("spread", required(entry, "spread"), high=_MOST_SPREAD)
        memory = require_number("memory", entry.get("memory", 0), high=_MOST_MEMORY)
        shared = require_number("shared", entry.get("shared", 0), high=1)
        seed = require_seed(entry.get("seed", 1))
        subjects = read_subjects(entry, reading)
        start, end = read_period(entry)

        # The series are numbered across the subjects, so that all the rates of a species have the same good years.
        owners_by_subject = [_owners(subject, entry, reading) for subject in subjects]
        all_owners = np.unique(np.concatenate(owners_by_subject))
        return cls(
            subjects=subjects,
            series_of_targets=[all_owners.searchsorted(owners) for owners in owners_by_subject],
            series_count=len(all_owners),
            spread=spread,
            memory=memory,
            shared=shared,
            seed=(seed, reading.number),
            start=start,
            end=end,
        )

    @classmethod
    def particulars(cls, entry: Entry) -> str:
        return f"of {listing(as_list(entry['change']))}"

    def moments(self, model: Model, end: float) -> Floats:
        years = np.arange(math.ceil(self.start / model.period), min(self.end, end) / model.period)
        return np.append([self.start, self.end], model.period * years)

    def years_repeat_from(self, model: Model, end: float) -> float:
        return math.inf

    def start_time(self) -> float:
        return self.start

    def multiplied_rates(self) -> list[Subject]:
        return self.subjects

    def step_count(self, model: Model, end: float) -> float:
        return float(np.floor(end / model.period)) + 1

    def factor_steps(self, model: Model, end: float, year_keys: Indices) -> list[FactorSteps]:
        year_count = int(self.step_count(model, end))
        factors = self.factors(year_count, year_keys)
        # Of the years that begin before `start`, only the last has an effect, and only from `start` on.
        times = np.maximum(model.period * np.arange(year_count), self.start)
        return [
            FactorSteps(times=times, factors=factors[..., series], until=self.end) for series in self.series_of_targets
        ]

    def factors(self, year_count: int, year_keys: Indices) -> Floats:
        """Draw the factors as (year from 0, member, series). More years leave the earlier ones as they are."""
        log_variance = math.log1p(self.spread**2)
        memory = self._correlation_of_logs(self.memory)
        shared = self._correlation_of_logs(self.shared)

        # The noise is (year, member, 1 + series), and its first column is the part that all series share.
        shape = (year_count, 1 + self.series_count)
        noise = np.empty((year_count, len(year_keys), 1 + self.series_count))
        for member, key in enumerate(year_keys.tolist()):
            noise[:, member] = np.random.default_rng([*self.seed, *key]).standard_normal(shape)
        if memory:
            noise[1:] *= math.sqrt(1 - memory**2)
            for year in range(1, year_count):
                noise[year] += memory * noise[year - 1]

        # The noise becomes the logarithms of the factors in place, since a long run of a large web has very many.
        logs = noise[..., 1:]
        logs *= math.sqrt(max(1 - shared, 0))
        logs += math.sqrt(shared) * noise[..., :1]
        logs *= math.sqrt(log_variance)
        logs -= log_variance / 2
        np.exp(noise, out=noise)
        return noise[..., 1:]

    def _correlation_of_logs(self, correlation: float) -> float:
        """Return the correlation that the logarithms need, so that the factors themselves have the given one."""
        log_variance = math.log1p(self.spread**2)
        if log_variance == 0:
            return 0.0
        return math.log1p(correlation * self.spread**2) / log_variance


def _owners(subject: Subject, entry: Entry, reading: Reading) -> Indices:
    """Return, for each target, the number of the species, fleet or harvest whose good and bad years it has."""
    model = reading.model
    if subject.quantity == "transfer_rate":
        fleets = np.array(model.transfer_fleet, str)
        fleet_numbers = len(model.foods) + np.unique(fleets, return_inverse=True)[1]  # counted after the foods
        return np.where(fleets == "", model.transfer_source, fleet_numbers)[subject.targets]
    if subject.quantity == "discovery_rate":
        if "prey" in entry and "species" not in entry:
            return model.link_prey[subject.targets]
        return model.link_predator[subject.targets]
    if subject.quantity == HARVEST:
        return Scenario(tuple(reading.earlier_parts)).harvested.harvest[subject.targets]
    return subject.targets
