"""A pulse: an event that removes species, introduces them, or scales their biomass."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Self

from ....common.arrays import Floats, Indices
from ....common.errors import require_number
from ...model import Model
from ..events import TIMING_KEYS, EventPart, read_timing
from ..keys import required
from ..parts import BIOMASS, Entry, Event, Reading, Subject


@dataclass(frozen=True, eq=False, kw_only=True)
class Pulse(EventPart):
    """A pulse turns each biomass X into X × factor + addend."""

    species: Indices
    factor: float
    addend: float

    @classmethod
    @abstractmethod
    def read_factor_and_addend(cls, entry: Entry) -> tuple[float, float]:
        """Return the factor on the biomass, and the biomass that is then added."""

    @classmethod
    def read(cls, entry: Entry, reading: Reading) -> Self:
        timing = read_timing(entry)
        factor, addend = cls.read_factor_and_addend(entry)
        species = reading.selector.species(entry[cls.action])
        return cls(timing=timing, species=species, factor=factor, addend=addend)

    def moments(self, model: Model, end: float) -> Floats:
        return self.timing.starts(end)

    def years_repeat_from(self, model: Model, end: float) -> float:
        return self.timing.quiet_from(end)

    def events(self) -> list[Event]:
        subject = Subject(BIOMASS, self.species)
        return [Event(subject=subject, factor=self.factor, addend=self.addend, timing=self.timing)]


class Removal(Pulse):
    action = "remove"
    keys = ("remove", *TIMING_KEYS)

    @classmethod
    def read_factor_and_addend(cls, entry: Entry) -> tuple[float, float]:
        return 0.0, 0.0


class Introduction(Pulse):
    action = "introduce"
    keys = ("introduce", *TIMING_KEYS, "biomass")

    @classmethod
    def read_factor_and_addend(cls, entry: Entry) -> tuple[float, float]:
        return 1.0, require_number("biomass", required(entry, "biomass"), above=True)


class Scaling(Pulse):
    action = "scale"
    keys = ("scale", *TIMING_KEYS, "factor")

    @classmethod
    def read_factor_and_addend(cls, entry: Entry) -> tuple[float, float]:
        return require_number("factor", required(entry, "factor")), 0.0
