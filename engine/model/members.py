"""Members: versions of one model that differ only in their numbers."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ..common.arrays import Floats, Indices
from .model import Model
from .population import LOG_EMPTY, Population
from .scenarios.checking import scenario_of
from .scenarios.parts import HARVEST
from .supply import is_supplied, needs_budget_terms


@dataclass(frozen=True, eq=False)
class Members:
    """Several versions of a model, which are integrated side by side."""

    model: Model
    count: int = 1
    # By the name of an array of the Model: that array with a first axis of members. All others are shared.
    arrays: Mapping[str, Floats] = field(default_factory=dict)
    log_start: Floats | None = None  # (member, species): ln biomass at the start, where it is not the model's
    year_keys: Indices | None = None  # (member, 2): added to the seed, so that each has its own random years

    def values(self, name: str) -> Floats:
        """Return an array of the Model, with a first axis of members, which has length 1 where all are alike."""
        if name in self.arrays:
            return self.arrays[name]
        if name == HARVEST:
            scenario = scenario_of(self.model)
            rates = np.array([harvest.rate for harvest in scenario.harvests])
            return rates[None, None, scenario.harvested.harvest]
        shared: Floats = getattr(self.model, name)
        return shared[None]

    def start(self) -> Population:
        """Return the population at the start, with arrays (member, species)."""
        start = self.model.start
        log_biomass = start.log_biomass
        if self.log_start is not None:
            log_biomass = self.log_start
        if not self.model.continues and needs_budget_terms(self.model):
            can_fill_later = is_supplied(self.model) & (self.model.initial_biomass == 0)
            log_biomass = np.where(can_fill_later, LOG_EMPTY, log_biomass)
        shape = (self.count, len(start.log_biomass))
        return Population(
            time=start.time,
            log_biomass=np.broadcast_to(log_biomass, shape),
            extinction_time=np.broadcast_to(start.extinction_time, shape),
        )

    def subset(self, kept: Indices) -> "Members":
        """Return the members with these numbers."""
        arrays = dict(self.arrays)
        for name, values in self.arrays.items():
            if len(values) > 1:
                arrays[name] = values[kept]
        log_start = self.log_start
        if log_start is not None:
            log_start = log_start[kept]
        year_keys = self.year_keys
        if year_keys is not None:
            year_keys = year_keys[kept]
        return replace(self, count=len(kept), arrays=arrays, log_start=log_start, year_keys=year_keys)

    def with_values(self, arrays: Mapping[str, Floats]) -> "Members":
        """Return the members with these arrays, each with a first axis of members, in place of those they had."""
        if not arrays:
            return self
        return replace(self, arrays={**self.arrays, **arrays})
