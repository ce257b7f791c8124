"""What a checked scenario is made of."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Indices
from ...common.errors import InputError
from ..rates import HARVEST_RATE

HARVEST = HARVEST_RATE.name  # as a quantity, with an item for each species of each harvest
_MOST_OCCURRENCES = 1_000_000


def tidy(times: Floats) -> Floats:
    """To 13 digits, so that 3 × 0.1 and 0.3 are one moment."""
    with np.errstate(all="ignore"):
        scale = 10.0 ** (12 - np.floor(np.log10(np.abs(times))))
        return np.where(np.isfinite(scale * times), np.round(times * scale) / scale, times)


@dataclass(frozen=True)
class Timing:
    """At `time`, and then each `every` while before `until`."""

    time: float
    every: float = math.inf
    until: float = math.inf
    lasts: float = math.inf

    def starts(self, end: float) -> Floats:
        last = min(end, self.until)
        repeats = 0 if math.isinf(self.every) else max(last - self.time, 0) / self.every
        if repeats > _MOST_OCCURRENCES:
            raise InputError(
                f"An event with every = {self.every:g} would happen over a million times. Repeat it less often."
            )
        times = tidy(self.time + np.append(0, np.arange(1, math.ceil(repeats) + 1) * self.every))
        return times[times < last]

    def ends(self, starts: Floats) -> Floats:
        return tidy(starts + self.lasts)


class Subject(NamedTuple):
    """What is changed."""

    quantity: str  # "biomass" or a rate
    targets: Indices  # species; links for the discovery rate, transfers for theirs, and items for HARVEST
    seasons: tuple[int, ...] | None = None
    # (season, target): the share of a value that each target gets when an event sets one. By default each gets all.
    shares: Floats | None = None


@dataclass(frozen=True, eq=False)
class Event:
    """quantity → quantity × factor + addend"""

    subject: Subject
    factor: float
    addend: float
    timing: Timing


@dataclass(frozen=True, eq=False)
class Harvest:
    """Extra mortality on the seasons' own days. It is no seasonal rate, so that no forcing smears it."""

    name: str
    species: Indices
    rate: float
    seasons: tuple[int, ...] | None
    start: float
    end: float


@dataclass(frozen=True, eq=False)
class Lengthening:
    shifts: Floats  # (season): how far its start moves, in years
    over: float
    timing: Timing


@dataclass(frozen=True, eq=False)
class Driver:
    """Each factor holds until the next time. Before the first, and from `until` on, it is 1."""

    label: str
    subject: Subject
    times: Floats
    factors: Floats
    every: float = math.inf  # the series starts again after this time
    until: float = math.inf

    def steps(self, end: float) -> tuple[Floats, Floats]:
        """The times before `end` at which the factor changes, and what it becomes."""
        turns = Timing(float(self.times[0]), self.every, self.until).starts(end) - self.times[0]
        if len(turns) * len(self.times) > 10 * _MOST_OCCURRENCES:
            raise InputError(f"The {self.label} would change over ten million times. Give it fewer values.")
        times, factors = tidy((turns[:, None] + self.times).ravel()), np.tile(self.factors, len(turns))
        times, factors = np.append(times[times < self.until], self.until), np.append(factors[times < self.until], 1)
        is_new = (np.diff(factors, prepend=1) != 0) & (times < end)
        return times[is_new], factors[is_new]


@dataclass(frozen=True, eq=False)
class RandomYears:
    """Lognormal factors with a mean of 1. The spread and the correlations are those of the factors themselves."""

    subject: Subject
    series: Indices  # (target): which of the independent series it follows
    series_count: int
    spread: float
    memory: float
    shared: float
    seed: tuple[int, int]  # the entry's, and its number
    start: float
    end: float

    def factors(self, years: int, keys: Indices) -> Floats:
        """(year from 0, member, target), for a key (member, 2). More years leave the earlier ones as they are."""
        variance, count = math.log1p(self.spread**2), self.series_count + 1
        memory, shared = (math.log1p(own * self.spread**2) / (variance or 1) for own in (self.memory, self.shared))
        generators = (np.random.default_rng([*self.seed, *key]) for key in keys.tolist())
        noise = np.stack([generator.standard_normal((years, count)) for generator in generators], axis=1)
        noise[1:] *= math.sqrt(1 - memory**2)
        for year in range(1, years if memory else 0):
            noise[year] += memory * noise[year - 1]
        mixed = math.sqrt(shared) * noise[..., :1] + math.sqrt(max(1 - shared, 0)) * noise[..., 1:]
        return np.asarray(np.exp(math.sqrt(variance) * mixed - variance / 2)[..., self.series])


class Scenario(NamedTuple):
    harvests: tuple[Harvest, ...] = ()
    events: tuple[Event, ...] = ()
    lengthenings: tuple[Lengthening, ...] = ()
    drivers: tuple[Driver, ...] = ()
    random_years: tuple[RandomYears, ...] = ()

    @property
    def pulses(self) -> list[Event]:
        """The events that set a biomass."""
        return [event for event in self.events if event.subject.quantity == "biomass"]

    @property
    def harvested(self) -> tuple[Indices, Indices]:
        """(item of HARVEST): its harvest and its species."""
        species = [np.empty(0, np.intp), *(harvest.species for harvest in self.harvests)]
        return np.repeat(np.arange(-1, len(self.harvests)), list(map(len, species))), np.concatenate(species)
