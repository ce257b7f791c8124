"""A harvest: extra deaths in proportion to the biomass, which are counted as a catch."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from ....common.arrays import Floats
from ....common.errors import InputError, as_list, listing, require_number, require_text
from ...model import Model
from ..keys import read_period, read_seasons, required
from ..parts import CatchingPart, Entry, Reading
from ..timing import latest_before


@dataclass(frozen=True, eq=False, kw_only=True)
class Harvest(CatchingPart):
    """A harvest keeps to the days of its seasons. It is no seasonal rate, so the forcing does not smooth it."""

    list_name = "harvest"
    keys = ("species", "rate", "seasons", "from", "until", "name")
    time_keys = ("from", "until")
    noun = "harvest"

    @classmethod
    def read(cls, entry: Entry, reading: Reading) -> Self:
        model = reading.model
        start, end = read_period(entry)
        species = reading.selector.species(required(entry, "species"))
        if model.constant[species].all():
            raise InputError(
                f"{entry['species']} is held constant, so a harvest would do nothing. Use an event with 'scale'."
            )
        rate = require_number("rate", required(entry, "rate"))
        seasons = read_seasons(model, entry)
        if seasons is not None and len(seasons) == len(model.calendar.seasons):
            seasons = None
        name = require_text("name", entry.get("name", "")) or "harvest"
        return cls(name=name, species=species, rate=rate, seasons=seasons, start=start, end=end)

    @classmethod
    def particulars(cls, entry: Entry) -> str:
        words = f"of {listing(as_list(entry['species']))} at the rate {entry['rate']}"
        if "seasons" in entry:
            words += f" in {listing(as_list(entry['seasons']))}"
        for key in ("from", "until"):
            if key in entry:
                words += f" {key} {entry[key]}"
        return words

    def moments(self, model: Model, end: float) -> Floats:
        return np.array([self.start, self.end])

    def years_repeat_from(self, model: Model, end: float) -> float:
        return latest_before(end, self.start, self.end)

    def is_alike_in_every_year(self, start: float = 0.0, end: float = math.inf) -> bool:
        return self.start <= start and self.end >= end

    def follows_the_seasons(self, model: Model) -> bool:
        # A species cannot be caught in a season in which it is away.
        return self.seasons is not None or bool(model.observations.away[:, self.species].any())

    def start_time(self) -> float:
        return self.start

    def warnings(self, model: Model) -> list[str]:
        """Warn if the harvest is open only while some of its species are away."""
        open_seasons = list(self.seasons or range(len(model.calendar.seasons)))
        is_missed = model.observations.away[open_seasons][:, self.species].all(axis=0)
        if not is_missed.any():
            return []
        names = listing((model.species[index] for index in self.species[is_missed]), 10)
        seasons = listing(model.calendar.seasons[season] for season in open_seasons)
        return [
            f"The harvest in {seasons} catches nothing of those that are away then: {names}. "
            "Open it in another season, or change their mortality for deaths elsewhere."
        ]
