"""The samples that the diagnostics take for themselves, so that they do not depend on `sample_every`."""

import numpy as np

from ...common.arrays import Flags, Floats
from ...model.model import WEEKS_PER_YEAR, Model
from ...model.timeline import jump_times
from ..variables import Variables
from .abundance import abundance_distributions
from .fit import fit
from .period import period_variables, yearly_periods, yearly_times
from .persistence import persistence
from .plausibility import Overgrowth, overgrowth, overgrowth_variables
from .seasonal import SeasonalBiomass, seasonal_biomass, seasonal_times, seasonal_variables
from .unforced import free_periods, late_biomass, late_times


class DiagnosticSampler:
    def __init__(self, model: Model, *, coarse: bool = False) -> None:
        """`coarse` samples are too few to find the period of a model with no year."""
        self.model, self._jumps = model, np.array(jump_times(model))
        self._within_years = seasonal_times(model) if model.has_year else np.empty(0)
        rest = yearly_times(model) if model.has_year else late_times(model, coarse=coarse)
        self.times = np.concatenate([self._within_years.ravel(), rest]).clip(model.start_time, model.end_time)

    def seasonal(self, biomass: Floats) -> SeasonalBiomass:
        """`biomass` is (time, species), at `times`."""
        if not self.model.has_year:
            return late_biomass(self.times, biomass)
        years = self._within_years
        return seasonal_biomass(self.model, years, biomass[: years.size].reshape(*years.shape, biomass.shape[1]))

    def overgrowth(self, biomass: Floats) -> Overgrowth:
        """Several members may stand side by side in `biomass`. With seasons, growth is taken week by week."""
        maximum = np.tile(self.model.max_growth_rate, biomass.shape[1] // len(self.model.species))
        rows = np.arange(len(self.times))
        if self.model.has_year:
            rows = rows[: self._within_years.size].reshape(self._within_years.shape)[:, :WEEKS_PER_YEAR].ravel()
        return overgrowth(self.times[rows], biomass, rows, maximum, self._jumps)

    def diagnose(self, biomass: Floats, survives: Flags) -> Variables:
        model, seasonal = self.model, self.seasonal(biomass)
        if model.has_year:
            periods = yearly_periods(model, biomass[self._within_years.size :], seasonal, survives)
        else:
            periods = free_periods(model, self.times, biomass, survives)
        return {
            **persistence(model, survives),
            **seasonal_variables(model, seasonal),
            **fit(model.observations, seasonal, survives),
            **abundance_distributions(model, seasonal.census, survives),
            **overgrowth_variables("species", self.overgrowth(biomass)),
            **period_variables(model, periods, survives),
        }
