"""The average year: the last years of a run, averaged week by week and census by census."""

import math
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...model.model import WEEKS_PER_YEAR, Model
from ..variables import Variables, variable
from .convergence import TOLERANCE

AVERAGED_YEARS = 10
WEEKS = np.arange(WEEKS_PER_YEAR) / WEEKS_PER_YEAR  # the start of each week, as a fraction of the year
_ROUNDING_YEARS = 1e-9
_FLAT_YEAR = 0.999  # a year has no peak unless its lowest week is below this share of its highest


class SeasonalBiomass(NamedTuple):
    """The biomass in the last part of a run. An array has a value for each species, unless its shape is given."""

    annual: Floats  # (week, species): the average year
    census: Floats  # (census, species)
    mean: Floats
    minimum: Floats
    maximum: Floats
    peak_day: Floats  # 1 is 1 January
    last_swing: Floats  # the highest biomass of the last year over its lowest; `with_uneven_samples` sets it
    since: float  # the time at which the last part starts


def whole_years(model: Model) -> int:
    """Return the number of whole years that the run lasts."""
    return math.floor(model.settings.duration / model.year_length + _ROUNDING_YEARS)


def seasonal_times(model: Model) -> Floats:
    """Return the times at which `seasonal_biomass` needs the biomass, as (year, weeks and then censuses).

    They cover the last ten years. A shorter run leaves out its first year, unless it has no other. A run of less than a
    year has no such times.
    """
    years = whole_years(model)
    if years > 1:
        years = min(years - 1, AVERAGED_YEARS)
    # These years are counted back from the end of the run, which may fall at any time of year.
    times_of_year = np.concatenate([WEEKS, model.calendar.census_times])
    into_each_year = np.round(times_of_year - model.end_time / model.year_length, 12) % 1
    years_from_end = np.arange(-years, 0)[:, None] + into_each_year
    times: Floats = model.end_time + years_from_end * model.year_length
    return times


def with_uneven_samples(seasonal: SeasonalBiomass, even: Floats, uneven: Floats) -> SeasonalBiomass:
    """Return `seasonal` with its extremes and its mean corrected by unevenly spaced samples.

    `even` and `uneven` are biomasses (time, species) over the same stretch of time. A cycle that keeps in step with
    the even samples is hidden from them. Its mean is then taken from the uneven samples.
    """
    even_low = even.min(axis=0)
    even_high = even.max(axis=0)
    uneven_low = uneven.min(axis=0)
    uneven_high = uneven.max(axis=0)
    cycle_was_hidden = uneven_high - uneven_low > 2 * (even_high - even_low) + TOLERANCE * uneven_high
    lowest = np.minimum(uneven_low, even_low)
    highest = np.maximum(uneven_high, even_high)
    return seasonal._replace(
        mean=np.where(cycle_was_hidden, uneven.mean(axis=0), seasonal.mean),
        minimum=np.minimum(seasonal.minimum, uneven_low),
        maximum=np.maximum(seasonal.maximum, uneven_high),
        last_swing=highest / np.where(lowest > 0, lowest, np.nan),
    )


def _without_average_year(samples_per_year: int, species_count: int) -> SeasonalBiomass:
    """Return the seasonal biomass of a run that is shorter than a year, which is NaN throughout."""
    missing_year = np.full((samples_per_year, species_count), np.nan)
    missing = missing_year[0]
    return SeasonalBiomass(
        annual=missing_year[:WEEKS_PER_YEAR],
        census=missing_year[WEEKS_PER_YEAR:],
        mean=missing,
        minimum=missing,
        maximum=missing,
        peak_day=missing,
        last_swing=missing,
        since=np.nan,
    )


def seasonal_biomass(model: Model, times: Floats, biomass: Floats) -> SeasonalBiomass:
    """Average the last years of a run. `biomass` is (year, weeks and then censuses, species), at `seasonal_times`."""
    years, samples_per_year, species_count = biomass.shape
    if len(times) == 0:
        return _without_average_year(samples_per_year, species_count)
    average = biomass.mean(axis=0)
    weekly = average[:WEEKS_PER_YEAR]
    days_before_peak = model.calendar.days_into_year(_peak_week(weekly) / WEEKS_PER_YEAR)
    return SeasonalBiomass(
        annual=weekly,
        census=average[WEEKS_PER_YEAR:],
        mean=weekly.mean(axis=0),
        minimum=biomass.min(axis=(0, 1)),
        maximum=biomass.max(axis=(0, 1)),
        peak_day=np.floor(days_before_peak) + 1,
        last_swing=np.full(species_count, np.nan),
        since=model.end_time - years * model.year_length,
    )


def season_means(model: Model, annual: Floats) -> Floats:
    """Return the means (season, species) of the average year (week, species). A season with no week has NaN."""
    season_of_week = model.calendar.season_at(WEEKS[: len(annual)])
    is_in_season = season_of_week == np.arange(len(model.calendar.seasons))[:, None]  # (season, week)
    week_counts = is_in_season.sum(axis=1, keepdims=True)
    return np.asarray(is_in_season @ annual / np.where(week_counts > 0, week_counts, np.nan))


def _peak_week(weekly: Floats) -> Floats:
    """Return the week, with a fraction, in which each species peaks. It is NaN for a species whose year is flat.

    The peak is the top of the parabola through the highest week and its two neighbours. `weekly` is (week, species).
    """
    highest_week = weekly.argmax(axis=0)
    species = np.arange(weekly.shape[1])
    before = weekly[(highest_week - 1) % len(weekly), species]
    highest = weekly[highest_week, species]
    after = weekly[(highest_week + 1) % len(weekly), species]
    curvature = 2 * highest - before - after
    has_peak = (weekly.min(axis=0) < _FLAT_YEAR * highest) & (curvature > 0)
    peak_week: Floats = highest_week + 0.5 * (after - before) / np.where(has_peak, curvature, np.nan)
    return peak_week


def seasonal_variables(model: Model, seasonal: SeasonalBiomass) -> Variables:
    """Return the average year and its statistics as variables of a result."""
    unit = model.biomass_unit
    return {
        "averaged_since": variable(
            "", seasonal.since, "start of the last part of the run, which is averaged", model.time_unit
        ),
        "week": variable("week", WEEKS[: len(seasonal.annual)], "time of year, as a fraction of the year"),
        "annual_biomass": variable("week species", seasonal.annual, "biomass in the average year", unit),
        "census_biomass": variable("census species", seasonal.census, "simulated biomass at each census", unit),
        "mean_biomass": variable("species", seasonal.mean, "mean biomass over the last part of the run", unit),
        "minimum_biomass": variable("species", seasonal.minimum, "lowest biomass in the last part of the run", unit),
        "maximum_biomass": variable("species", seasonal.maximum, "highest biomass in the last part of the run", unit),
        "peak_day": variable("species", seasonal.peak_day, "day of the peak in the average year, 1 being 1 January"),
    }
