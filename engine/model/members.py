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
    """`own` has, by the name of an array of the Model, that array for each member. `log_start` does the same for the
    biomass at the start."""

    model: Model
    count: int = 1
    own: Mapping[str, Floats] = field(default_factory=dict)
    log_start: Floats | None = None
    year_keys: Indices | None = None  # (member, 2), which give each its own random years

    def values(self, name: str) -> Floats:
        """With a first axis of members, or of length 1 where all are alike."""
        if name == HARVEST and name not in self.own:
            scenario = scenario_of(self.model)
            return np.array([harvest.rate for harvest in scenario.harvests])[None, None, scenario.harvested[0]]
        return self.own[name] if name in self.own else getattr(self.model, name)[None]

    def start(self) -> Population:
        """(member, species)"""
        time, log_biomass, extinction_time = self.model.start
        shape = (self.count, len(log_biomass))
        own = log_biomass if self.log_start is None else self.log_start
        if not self.model.continues and needs_budget_terms(self.model):
            own = np.where(is_supplied(self.model) & (self.model.initial_biomass == 0), LOG_EMPTY, own)
        return Population(time, np.broadcast_to(own, shape), np.broadcast_to(extinction_time, shape))

    def subset(self, chosen: Indices) -> "Members":
        own = {name: values[chosen] if len(values) > 1 else values for name, values in self.own.items()}
        log_start = None if self.log_start is None else self.log_start[chosen]
        return Members(
            self.model, len(chosen), own, log_start, None if self.year_keys is None else self.year_keys[chosen]
        )

    def with_values(self, own: Mapping[str, Floats]) -> "Members":
        return replace(self, own={**self.own, **own}) if own else self
