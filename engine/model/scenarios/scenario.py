"""A checked scenario: its parts, and what they do together."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Indices
from ..model import Model
from .parts import BIOMASS, CatchingPart, Event, Part, SeasonShift, Subject


class HarvestItems(NamedTuple):
    """The items of the quantity HARVEST, of which there is one for each species of each harvest."""

    harvest: Indices  # (item)
    species: Indices  # (item)


@dataclass(frozen=True, eq=False)
class Scenario:
    """The parts stand in the order of the lists in the registry, and within a list in the order of its entries."""

    parts: tuple[Part, ...] = ()

    @cached_property
    def events(self) -> list[Event]:
        """All sudden changes, of biomasses and of rates."""
        return [event for part in self.parts for event in part.events()]

    @property
    def pulses(self) -> list[Event]:
        """The events that set a biomass."""
        return [event for event in self.events if event.subject.quantity == BIOMASS]

    @property
    def rate_events(self) -> list[Event]:
        """The events that change a rate."""
        return [event for event in self.events if event.subject.quantity != BIOMASS]

    @property
    def multiplied_rates(self) -> list[Subject]:
        """The rates that follow a factor through time, as under a driver."""
        return [subject for part in self.parts for subject in part.multiplied_rates()]

    @property
    def lengthenings(self) -> list[SeasonShift]:
        """All moves of the dates of the seasons."""
        return [shift for part in self.parts for shift in part.season_shifts()]

    @property
    def random_years(self) -> list[Part]:
        """The parts under which each member of an ensemble has years of its own."""
        return [part for part in self.parts if part.is_random]

    @cached_property
    def harvests(self) -> tuple[CatchingPart, ...]:
        """The parts whose deaths are counted as catches."""
        return tuple(part for part in self.parts if isinstance(part, CatchingPart))

    @property
    def harvested(self) -> HarvestItems:
        """The harvest and the species of each item of HARVEST."""
        if not self.harvests:
            return HarvestItems(harvest=np.empty(0, np.intp), species=np.empty(0, np.intp))
        species = [harvest.species for harvest in self.harvests]
        counts = [len(taken) for taken in species]
        return HarvestItems(harvest=np.repeat(np.arange(len(counts)), counts), species=np.concatenate(species))

    def moments(self, model: Model, end: float) -> Floats:
        """Return the times at which the effect of any part changes, in no order. Some may lie past `end`."""
        return np.concatenate([np.empty(0), *(part.moments(model, end) for part in self.parts)])

    def years_repeat_from(self, model: Model, end: float) -> float:
        """Return the time from which every part does the same in all years up to `end`, or infinity."""
        return max((part.years_repeat_from(model, end) for part in self.parts), default=0.0)

    def follows_the_seasons(self, model: Model) -> bool:
        """Say whether the effect of any part changes on the days on which the seasons change."""
        return any(part.follows_the_seasons(model) for part in self.parts)

    def has_yearly_rhythm(self, model: Model) -> bool:
        """Say whether any part varies within the year, and does so year after year."""
        for part in self.parts:
            if part.is_alike_in_every_year():
                moments = part.moments(model, 2 * model.period)
                if ((moments > 0) & (moments < math.inf)).any():
                    return True
        return self.follows_the_seasons(model)
