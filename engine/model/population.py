"""The state of a run, by species, as Python sees it."""

from typing import NamedTuple

import numpy as np

from ..common.arrays import Flags, Floats

# The kernel's exp() holds its argument within these bounds, which leaves room to multiply the result by any rate.
LOG_TINY = -600.0
LOG_HUGE = 600.0
# The log biomass of a pool that holds nothing, but that its inflow can fill. A pool at −inf stays out of the run.
LOG_EMPTY = -700.0


class Population(NamedTuple):
    """The biomasses at one time, and when each species died. The arrays are (species) or (member, species)."""

    time: float
    log_biomass: Floats  # −inf for the dead; unlike a biomass, it still counts the very rare
    extinction_time: Floats  # NaN for the living

    @classmethod
    def of(cls, biomass: Floats, time: float = 0.0) -> "Population":
        """Return a population with these biomasses, in which no extinction has been recorded."""
        with np.errstate(divide="ignore"):
            return cls(time=time, log_biomass=np.log(biomass), extinction_time=np.full(biomass.shape, np.nan))

    @property
    def alive(self) -> Flags:
        return self.log_biomass > -np.inf

    @property
    def biomass(self) -> Floats:
        return np.where(self.log_biomass > LOG_TINY, np.exp(np.minimum(self.log_biomass, LOG_HUGE)), 0.0)
