"""The state of a run, by species, as Python sees it."""

from typing import NamedTuple

import numpy as np

from ..common.arrays import Flags, Floats

# The kernel's exp() holds its argument within these bounds, which leaves room to multiply the result by any rate.
LOG_TINY, LOG_HUGE = -600.0, 600.0
# A pool that holds nothing, and that its inflow can fill. One that is at −inf stays out.
LOG_EMPTY = -700.0


class Population(NamedTuple):
    time: float
    log_biomass: Floats  # −inf for the dead; unlike a biomass, it still counts the very rare
    extinction_time: Floats

    @classmethod
    def of(cls, biomass: Floats, time: float = 0.0) -> "Population":
        with np.errstate(divide="ignore"):
            return cls(time, np.log(biomass), np.full(biomass.shape, np.nan))

    @property
    def alive(self) -> Flags:
        return self.log_biomass > -np.inf

    @property
    def biomass(self) -> Floats:
        return np.where(self.log_biomass > LOG_TINY, np.exp(np.minimum(self.log_biomass, LOG_HUGE)), 0.0)
