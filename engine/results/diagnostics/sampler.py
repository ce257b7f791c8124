"""The samples that the diagnostics take for themselves, so that they do not depend on `sample_every`."""

import numpy as np

from ...common.arrays import Flags, Floats
from ...model.model import WEEKS_PER_YEAR, Model
from ...model.timeline import jump_times
from ..variables import Variables
from .abundance import abundance_distributions, present_variables
from .convergence import TOLERANCE, golden_fractions, uneven_fractions
from .fit import fit
from .period import period_variables, yearly_periods, yearly_times
from .persistence import persistence
from .plausibility import Overgrowth, overgrowth, overgrowth_variables
from .seasonal import SeasonalBiomass, seasonal_biomass, seasonal_times, seasonal_variables, with_uneven_samples
from .unforced import free_periods, late_biomass, late_times

_UNEVEN_SAMPLES = 64
# In ln biomass, summed over the last of the samples.
_LARGE_SWINGS = 0.2


def swings(biomass: Floats) -> bool:
    """Whether some species goes both up and down in the second half of these samples (time, species)."""
    changes = np.diff(np.log(np.maximum(biomass[(len(biomass) - 1) // 2 :], 1e-300)), axis=0)
    both_ways = np.minimum(np.maximum(changes, 0).sum(axis=0), np.maximum(-changes, 0).sum(axis=0))
    return bool((both_ways > _LARGE_SWINGS).any())


class DiagnosticSampler:
    def __init__(self, model: Model, *, coarse: bool = False) -> None:
        """`coarse` samples are too few to find the period of a model with no year."""
        self.model, self._jumps = model, jump_times(model)
        self._within_years = seasonal_times(model) if model.has_year else np.empty(0)
        rest = yearly_times(model) if model.has_year else late_times(model, coarse=coarse)
        stretch = model.year_length if model.has_year else rest[-1] - rest[0]
        uneven = model.end_time - stretch * uneven_fractions(_UNEVEN_SAMPLES * (1 if model.has_year else 4))
        self._rest = slice(self._within_years.size, self._within_years.size + len(rest))
        self._uneven = slice(self._rest.stop, self._rest.stop + len(uneven))
        # Even samples can keep in step with a repeated event, and so see only its troughs. The mean then takes its own,
        # one at an uneven place in each gap.
        scattered = np.empty(0)
        if not model.has_year and (self._jumps > rest[0]).any():
            scattered = rest[:-1] + np.diff(rest) * golden_fractions(len(rest) - 1)
        self._scattered = slice(self._uneven.stop, None)
        times = np.concatenate([self._within_years.ravel(), rest, uneven, scattered])
        self.times = times.clip(model.start_time, model.end_time)

    @property
    def since(self) -> float:
        """The start of the last part of the run, which is averaged; of all of it for a run under a year."""
        years = len(self._within_years) * self.model.year_length
        return (
            float(self.times[self._rest][0])
            if not self.model.has_year
            else self.model.end_time - years
            if years
            else self.model.start_time
        )

    def seasonal(self, biomass: Floats) -> SeasonalBiomass:
        """`biomass` is (time, species), at `times`."""
        if not self.model.has_year:
            even = biomass[self._rest]
            late = with_uneven_samples(late_biomass(self.times[self._rest], even), even, biomass[self._uneven])
            if len(scattered := biomass[self._scattered]):
                return late._replace(mean=scattered.mean(axis=0))
            return late
        years = self._within_years
        by_year = biomass[: years.size].reshape(*years.shape, biomass.shape[1])
        found = seasonal_biomass(self.model, years, by_year)
        return with_uneven_samples(found, by_year[-1], biomass[self._uneven]) if len(years) else found

    def overgrowth(self, biomass: Floats) -> Overgrowth:
        """Several members may stand side by side in `biomass`. With seasons, growth is taken week by week."""
        maximum = np.tile(self.model.max_growth_rate, biomass.shape[1] // len(self.model.species))
        rows = np.arange(self._rest.stop)
        if self.model.has_year:
            rows = rows[: self._within_years.size].reshape(self._within_years.shape)[:, :WEEKS_PER_YEAR].ravel()
        return overgrowth(self.times[rows], biomass, rows, maximum, self._jumps)

    def _is_aliased(self, biomass: Floats) -> Flags:
        """Whether a species leaves the line between its evenly spaced samples by a good part of its range."""
        times, log_biomass = self.times[self._rest], np.log(np.maximum(biomass[self._uneven], 1e-300))
        before, share = np.divmod((self.times[self._uneven] - times[0]) / (times[1] - times[0]), 1)
        ends = (
            np.log(np.maximum(biomass[np.minimum(before.astype(int) + end, len(times) - 1)], 1e-300)) for end in (0, 1)
        )
        line = sum(weight[:, None] * end for weight, end in zip((1 - share, share), ends, strict=True))
        # A scenario's jump does the same, but to few of the samples.
        departure = np.quantile(np.abs(log_biomass - line), 0.75, axis=0)
        return np.asarray(departure > TOLERANCE / 4 + np.ptp(log_biomass, axis=0) / 10)

    def keeps_swinging(self, biomass: Floats, period: float) -> bool:
        """Whether the web goes up and down to the end, and not in step with the years."""
        if period == 0 or (self.model.has_year and period > 0):
            return False
        return swings(biomass[self._rest])

    def diagnose(self, biomass: Floats, survives: Flags) -> Variables:
        model, seasonal = self.model, self.seasonal(biomass)
        if model.has_year:
            weekly = biomass[: self._rest.start].reshape(*self._within_years.shape, biomass.shape[1])
            periods = yearly_periods(model, biomass[self._rest], weekly, seasonal, survives)
        else:
            periods = free_periods(
                model, self.times[self._rest], biomass[self._rest], survives, self._is_aliased(biomass)
            )
        return {
            **persistence(model, survives),
            **seasonal_variables(model, seasonal),
            **fit(model.observations, seasonal, survives),
            **(abundance := abundance_distributions(model, seasonal.census, survives)),
            **present_variables(model, seasonal.census, survives, abundance),
            **overgrowth_variables("species", self.overgrowth(biomass)),
            **period_variables(model, periods, survives),
        }
