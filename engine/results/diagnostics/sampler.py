"""Choosing the times at which the diagnostics need the biomass, and handing each diagnostic its samples.

The diagnostics take their own samples, so that they do not depend on the user's `sample_every`.
"""

import numpy as np

from ...common.arrays import Flags, Floats
from ...model.model import WEEKS_PER_YEAR, Model
from ...model.timeline import jump_times
from ..variables import Variables
from .abundance import abundance_distributions, present_variables
from .convergence import TOLERANCE, finite_log, golden_fractions, uneven_fractions
from .fit import fit_variables
from .period import Periods, period_variables, yearly_periods, yearly_times
from .persistence import persistence_variables
from .plausibility import Overgrowth, overgrowth, overgrowth_variables
from .seasonal import SeasonalBiomass, seasonal_biomass, seasonal_times, seasonal_variables, with_uneven_samples
from .unforced import free_periods, late_biomass, late_times

_UNEVEN_SAMPLES_WITH_SEASONS = 64
_UNEVEN_SAMPLES_WITHOUT_SEASONS = 256
_MOMENT = 1e-7  # of a year
_LARGE_SWINGS = 0.2  # in ln biomass: a species swings if its rises and its falls each add up to more than this


def swings(biomass: Floats) -> bool:
    """Return whether some species goes both up and down in the second half of these samples (time, species)."""
    second_half = biomass[(len(biomass) - 1) // 2 :]
    changes = np.diff(finite_log(second_half), axis=0)
    total_rise = np.maximum(changes, 0).sum(axis=0)
    total_fall = np.maximum(-changes, 0).sum(axis=0)
    return bool((np.minimum(total_rise, total_fall) > _LARGE_SWINGS).any())


def _before_pulses(yearly: Floats, jump_times: Floats, year: float) -> Floats:
    """Move the yearly samples a moment earlier if the scenario sets a biomass at several of them.

    A sample shows an event at its own time, but the last sample cannot, since that event is left to a continuation.
    The last year would then seem to differ from the others.
    """
    if len(jump_times) < 2:
        return yearly
    years_before_end = (yearly[-1] - jump_times) / year
    falls_on_a_sample = np.abs(years_before_end - np.round(years_before_end)) < _MOMENT / 2
    if falls_on_a_sample.sum() < 2:
        return yearly
    return yearly - _MOMENT * year


class DiagnosticSampler:
    """The times at which to sample a run, and the diagnostics that are computed from those samples.

    Every method's `biomass` is (time, species), sampled at `times`. Those times are four blocks in a row:

    - Seasonal: the weeks and censuses of the last years. A model with no seasons has none.
    - Even: once a year, or with no seasons, densely over the run after its transient.
    - Uneven: over the last year, or over the run after its transient. No cycle can keep in step with these.
    - Scattered: one at an uneven place between every two even samples. Only a model with events and no seasons has
      these. Its even samples could keep in step with a repeated event and see only the troughs, so its mean is taken
      from the scattered ones.
    """

    def __init__(self, model: Model, *, coarse: bool = False) -> None:
        """Choose the times. `coarse` samples are cheaper, but too few to find the period of a model with no seasons."""
        self.model = model
        self._jump_times = jump_times(model)
        scattered = np.empty(0)
        if model.has_year:
            self._seasonal_times = seasonal_times(model)  # (year, weeks and then censuses)
            even = _before_pulses(yearly_times(model), self._jump_times, model.year_length)
            uneven = model.end_time - model.year_length * uneven_fractions(_UNEVEN_SAMPLES_WITH_SEASONS)
        else:
            self._seasonal_times = np.empty(0)
            even = late_times(model, coarse=coarse)
            uneven = model.end_time - (even[-1] - even[0]) * uneven_fractions(_UNEVEN_SAMPLES_WITHOUT_SEASONS)
            if (self._jump_times > even[0]).any():
                scattered = even[:-1] + np.diff(even) * golden_fractions(len(even) - 1)

        times = np.concatenate([self._seasonal_times.ravel(), even, uneven, scattered])
        self.times = times.clip(model.start_time, model.end_time)
        self._seasonal = slice(0, self._seasonal_times.size)
        self._even = slice(self._seasonal.stop, self._seasonal.stop + len(even))
        self._uneven = slice(self._even.stop, self._even.stop + len(uneven))
        self._scattered = slice(self._uneven.stop, None)

    @property
    def since(self) -> float:
        """The time at which the last, averaged part of the run starts. For a run under a year, it is the start."""
        if not self.model.has_year:
            return float(self.times[self._even][0])
        averaged_years = len(self._seasonal_times)
        if averaged_years == 0:
            return self.model.start_time
        return self.model.end_time - averaged_years * self.model.year_length

    def _by_year(self, biomass: Floats) -> Floats:
        """Return the seasonal samples as (year, weeks and then censuses, species)."""
        return biomass[self._seasonal].reshape(*self._seasonal_times.shape, biomass.shape[1])

    def seasonal(self, biomass: Floats) -> SeasonalBiomass:
        """Return the average year, and the mean and the extremes of the last part of the run."""
        uneven = biomass[self._uneven]
        if self.model.has_year:
            by_year = self._by_year(biomass)
            seasonal = seasonal_biomass(self.model, self._seasonal_times, by_year)
            if len(by_year) == 0:
                return seasonal
            return with_uneven_samples(seasonal, by_year[-1], uneven)
        even = biomass[self._even]
        late = with_uneven_samples(late_biomass(self.times[self._even], even), even, uneven)
        scattered = biomass[self._scattered]
        if len(scattered) > 0:
            return late._replace(mean=scattered.mean(axis=0))
        return late

    def overgrowth(self, biomass: Floats) -> Overgrowth:
        """Compare each species' growth with its maximum, from week to week or between the even samples.

        The members of an ensemble may stand side by side in the columns of `biomass`.
        """
        member_count = biomass.shape[1] // len(self.model.species)
        maximum = np.tile(self.model.max_growth_rate, member_count)
        if self.model.has_year:
            rows_by_year = np.arange(self._seasonal.stop).reshape(self._seasonal_times.shape)
            rows = rows_by_year[:, :WEEKS_PER_YEAR].ravel()
        else:
            rows = np.arange(self._even.start, self._even.stop)
        return overgrowth(self.times[rows], biomass, rows, maximum, self._jump_times)

    def _is_aliased(self, biomass: Floats) -> Flags:
        """Return whether each species swings faster than the even samples can follow.

        The uneven samples of such a species lie far from the straight lines between its even samples.
        """
        even_times = self.times[self._even]
        even = biomass[self._even]
        position = (self.times[self._uneven] - even_times[0]) / (even_times[1] - even_times[0])
        whole_intervals, fraction = np.divmod(position, 1)
        before = np.minimum(whole_intervals.astype(int), len(even) - 1)
        after = np.minimum(before + 1, len(even) - 1)
        weight = fraction[:, None]
        interpolated = (1 - weight) * finite_log(even[before]) + weight * finite_log(even[after])

        log_uneven = finite_log(biomass[self._uneven])
        # A jump in a scenario also leaves the line, but at few samples, so the upper quartile ignores it.
        departure = np.quantile(np.abs(log_uneven - interpolated), 0.75, axis=0)
        allowed_departure = TOLERANCE / 4 + np.ptp(log_uneven, axis=0) / 10  # about a tenth of the species' range
        return np.asarray(departure > allowed_departure)

    def keeps_swinging(self, biomass: Floats, period: float) -> bool:
        """Return whether a web with this period goes up and down to the end, and not in step with the years."""
        is_steady = period == 0
        follows_the_years = self.model.has_year and period > 0
        if is_steady or follows_the_years:
            return False
        return swings(biomass[self._even])

    def _periods(self, biomass: Floats, seasonal: SeasonalBiomass, survives: Flags) -> Periods:
        """Return the period of each species and of the web."""
        evenly_sampled = biomass[self._even]
        if self.model.has_year:
            return yearly_periods(self.model, evenly_sampled, self._by_year(biomass), seasonal, survives)
        return free_periods(self.model, self.times[self._even], evenly_sampled, survives, self._is_aliased(biomass))

    def diagnose(self, biomass: Floats, survives: Flags) -> Variables:
        """Return every diagnostic of a run, as variables of its result."""
        model = self.model
        seasonal = self.seasonal(biomass)
        periods = self._periods(biomass, seasonal, survives)
        abundance = abundance_distributions(model, seasonal.census, survives)
        return {
            **persistence_variables(model, survives),
            **seasonal_variables(model, seasonal),
            **fit_variables(model.observations, seasonal, survives),
            **abundance,
            **present_variables(model, seasonal.census, survives, abundance),
            **overgrowth_variables("species", self.overgrowth(biomass)),
            **period_variables(model, periods, survives),
        }
