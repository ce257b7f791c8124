"""The interface of a part of a scenario, and the records in which a part states its effects.

An *entry* is one table in one of the lists under [scenario], as the user wrote it. A *part* is an entry that has been
read and checked. The rest of the package knows a part only through the methods of `Part`.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from ...common.arrays import Flags, Floats, Indices
from ...common.notes import WARNING
from ..model import Model
from ..rates import HARVEST_RATE
from ..selection import Selector
from .timing import Timing

Entry = Mapping[str, Any]

# Two quantities that a part can change, besides the rates of the Model.
BIOMASS = "biomass"
HARVEST = HARVEST_RATE.name  # it has an item for each species of each harvest


class Subject(NamedTuple):
    """What a part changes: one quantity, for some of its items, in some seasons."""

    quantity: str  # BIOMASS, HARVEST, or the name of a rate
    targets: Indices  # species; or links, transfers or items of HARVEST, for a rate that belongs to those
    seasons: tuple[int, ...] | None = None  # None stands for all
    # (season, target): the share of a value that each target gets when an event sets one. By default each gets all.
    shares: Floats | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Event:
    """A sudden change of a biomass or a rate: quantity → quantity × factor + addend."""

    subject: Subject
    factor: float
    addend: float
    timing: Timing


class FactorSteps(NamedTuple):
    """A factor on a rate that changes in steps. It is 1 before the first step, and from `until` on."""

    times: Floats  # (step), ascending: each factor holds from its time to the next
    factors: Floats  # (step), or (step, member, target) where members or targets have factors of their own
    until: float = math.inf

    @property
    def member_count(self) -> int:
        """The number of members that have factors of their own, or 1."""
        if self.factors.ndim == 1:
            return 1
        return int(self.factors.shape[1])

    def factors_at(self, times: Floats) -> Floats:
        """Return the factors as (time, member, target), with a length of 1 where all are alike."""
        if len(self.times) == 0:
            return np.ones((len(times), 1, 1))
        step = self.times.searchsorted(times, "right") - 1
        factors = self.factors[step]
        if factors.ndim == 1:
            factors = factors[:, None, None]
        holds = (step >= 0) & (times < self.until)
        return np.where(holds[:, None, None], factors, 1)


@dataclass(frozen=True, eq=False, kw_only=True)
class SeasonShift:
    """A move of the dates on which the seasons start."""

    shifts: Floats  # (season): how far its start moves, in years
    over: float  # the time that the move takes, or 0 if it happens at once
    timing: Timing


@dataclass(frozen=True, kw_only=True)
class Reading:
    """What a part may need while it reads its entry."""

    model: Model
    selector: Selector  # finds the model's species by name, group or role
    number: int  # of the entry in its list, from 1
    earlier_parts: Sequence["Part"]
    notes: list[str]  # a part appends what it assumed; see `Part.note_openings`


class Part(ABC):
    """One entry of a scenario, read and checked. Times are in the model's unit.

    A kind of part sets the class variables and writes the abstract methods. It states its effect through `events`, or
    `multiplied_rates` with `factor_steps`, or `season_shifts`. docs/development.md has an example.
    """

    list_name: ClassVar[str]  # the list under [scenario] in which it stands
    action: ClassVar[str] = ""  # where kinds share a list, as events do: the key that marks an entry as this kind
    keys: ClassVar[tuple[str, ...]]  # all that its entry may have
    time_keys: ClassVar[tuple[str, ...]]  # those that hold a moment, for which a user may give a date
    noun: ClassVar[str]  # what messages call it, such as "harvest"
    is_random: ClassVar[bool] = False  # whether each member of an ensemble draws factors of its own

    # How it is read and named

    @classmethod
    @abstractmethod
    def read(cls, entry: Entry, reading: Reading) -> Self:
        """Return the part, or raise an InputError. The caller refuses unknown keys, and names the entry in errors."""

    @classmethod
    @abstractmethod
    def particulars(cls, entry: Entry) -> str:
        """Return the words that follow the noun in a message, such as "of deer at the rate 0.2"."""

    @classmethod
    def describe(cls, entry: Entry) -> str:
        """Return the words by which a message names this entry."""
        return f"the {cls.noun} {cls.particulars(entry)}"

    # When it acts

    @abstractmethod
    def moments(self, model: Model, end: float) -> Floats:
        """Return every time before `end` at which its effect starts, changes or stops. Later times do no harm."""

    @abstractmethod
    def years_repeat_from(self, model: Model, end: float) -> float:
        """Return the time from which it does the same in every year up to `end`, or infinity if there is none.

        From that time on, a run that has settled may copy one year in place of integrating the others.
        """

    def is_alike_in_every_year(self, start: float = 0.0, end: float = math.inf) -> bool:
        """Say whether it does the same in every year from `start` to `end`, as a study of the annual cycle needs."""
        return False

    def follows_the_seasons(self, model: Model) -> bool:
        """Say whether its effect also changes on the days on which the seasons change."""
        return False

    def start_time(self) -> float:
        """Return the time for which it is set to start, so that a run that ends earlier can warn of that."""
        return 0.0

    # What it does

    def events(self) -> Sequence[Event]:
        """Return the sudden changes that it makes to biomasses or rates."""
        return ()

    def multiplied_rates(self) -> Sequence[Subject]:
        """Return the rates that it multiplies by a factor that varies through time."""
        return ()

    def factor_steps(self, model: Model, end: float, year_keys: Indices) -> Sequence[FactorSteps]:
        """Return the factors up to `end`, for each of `multiplied_rates` in turn.

        `year_keys` is (member, 2). A random part adds a member's two numbers to its seed.
        """
        return ()

    def step_count(self, model: Model, end: float) -> float:
        """Return how many steps each of `factor_steps` has at most, without working them out."""
        return 0.0

    def season_shifts(self) -> Sequence[SeasonShift]:
        """Return the moves that it makes to the dates of the seasons."""
        return ()

    # Its warnings

    def warnings(self, model: Model) -> list[str]:
        """Return the warnings that are kept in the model's notes. Each starts with "The", and then the noun."""
        return []

    def warnings_for_run(self, model: Model) -> list[str]:
        """Return the warnings that depend on when the run starts and ends."""
        return []

    @classmethod
    def note_openings(cls) -> tuple[str, ...]:
        """Return the words with which its notes start. They are found by these when the scenario is replaced."""
        return (f"{WARNING}The {cls.noun} ",)


@dataclass(frozen=True, eq=False, kw_only=True)
class CatchingPart(Part):
    """A part that adds deaths in proportion to the biomass, and whose deaths are counted as a catch."""

    name: str
    species: Indices
    rate: float  # per unit of time
    seasons: tuple[int, ...] | None  # None if it is open all year
    start: float
    end: float

    def is_open(self, times: Floats, seasons: Indices) -> Flags:
        """Say for each time, given with the season in which it falls, whether the harvest is open."""
        is_open = (self.start <= times) & (times < self.end)
        if self.seasons is not None:
            is_open &= np.isin(seasons, self.seasons)
        return is_open
