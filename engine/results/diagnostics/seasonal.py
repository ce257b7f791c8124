"""Seasonal biomass: the last years of a run, averaged into one."""

import math
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...model.model import WEEKS_PER_YEAR, Model
from ..variables import Variables, variable
from .convergence import TOLERANCE

AVERAGED_YEARS = 10
WEEKS = np.arange(WEEKS_PER_YEAR) / WEEKS_PER_YEAR


class SeasonalBiomass(NamedTuple):
    annual: Floats  # (week, species)
    census: Floats  # (census, species)
    mean: Floats
    minimum: Floats
    maximum: Floats
    peak_day: Floats
    last_swing: Floats  # highest over lowest in the last year; `with_uneven_samples` sets it
    since: float  # the time from which these are taken


def whole_years(model: Model) -> int:
    return math.floor(model.settings.duration / model.year_length + 1e-9)


def seasonal_times(model: Model) -> Floats:
    """(year, week or census): the times at which `seasonal_biomass` needs the biomass. Empty for a run under a year."""
    years = min(AVERAGED_YEARS, max(whole_years(model) - 1, 1), whole_years(model))
    end_phase = model.end_time / model.year_length
    within_year = np.round(np.concatenate([WEEKS, model.calendar.census_times]) - end_phase, 12) % 1
    times: Floats = model.end_time + (np.arange(-years, 0)[:, None] + within_year) * model.year_length
    return times


def with_uneven_samples(found: SeasonalBiomass, even: Floats, uneven: Floats) -> SeasonalBiomass:
    """Both are (time, species), over one stretch. A cycle may hide from the even samples, and not from the others."""
    low, high, even_low, even_high = uneven.min(axis=0), uneven.max(axis=0), even.min(axis=0), even.max(axis=0)
    was_hidden = high - low > 2 * (even_high - even_low) + TOLERANCE * high
    lowest = np.minimum(low, even_low)
    return found._replace(
        mean=np.where(was_hidden, uneven.mean(axis=0), found.mean),
        minimum=np.minimum(found.minimum, low),
        maximum=np.maximum(found.maximum, high),
        last_swing=np.maximum(high, even_high) / np.where(lowest > 0, lowest, np.nan),
    )


def seasonal_biomass(model: Model, times: Floats, biomass: Floats) -> SeasonalBiomass:
    """`biomass` is (year, week or census, species), at `seasonal_times`."""
    if not len(times):
        missing = np.full(biomass.shape[1:], np.nan)
        row = missing[0]
        return SeasonalBiomass(missing[:WEEKS_PER_YEAR], missing[WEEKS_PER_YEAR:], row, row, row, row, row, np.nan)
    average = biomass.mean(axis=0)
    weeks = average[:WEEKS_PER_YEAR]
    return SeasonalBiomass(
        annual=weeks,
        census=average[WEEKS_PER_YEAR:],
        mean=weeks.mean(axis=0),
        minimum=biomass.min(axis=(0, 1)),
        maximum=biomass.max(axis=(0, 1)),
        peak_day=np.floor(model.calendar.days_into_year(_peak_week(weeks) / WEEKS_PER_YEAR)) + 1,
        last_swing=np.full(weeks.shape[1], np.nan),
        since=model.end_time - len(times) * model.year_length,
    )


def season_means(model: Model, annual: Floats) -> Floats:
    """(season, species), from the average year. NaN for a season in which no week falls."""
    is_in = model.calendar.season_at(WEEKS[: len(annual)]) == np.arange(len(model.calendar.seasons))[:, None]
    return np.asarray(is_in @ annual / np.where(is_in.any(axis=1), is_in.sum(axis=1), np.nan)[:, None])


def _peak_week(weeks: Floats) -> Floats:
    """The top of the parabola through the highest week and its neighbours; NaN for a year with no peak."""
    top, species = weeks.argmax(axis=0), np.arange(weeks.shape[1])
    before, peak, after = (weeks[(top + shift) % len(weeks), species] for shift in (-1, 0, 1))
    bend = 2 * peak - before - after
    has_peak = (weeks.min(axis=0) < 0.999 * peak) & (bend > 0)
    week: Floats = top + 0.5 * (after - before) / np.where(has_peak, bend, np.nan)
    return week


def seasonal_variables(model: Model, seasonal: SeasonalBiomass) -> Variables:
    unit = model.biomass_unit
    return {
        "averaged_since": variable("", seasonal.since, "start of the last part, which is averaged", model.time_unit),
        "week": variable("week", WEEKS[: len(seasonal.annual)], "time of year, as a fraction"),
        "annual_biomass": variable("week species", seasonal.annual, "biomass in the average year", unit),
        "census_biomass": variable("census species", seasonal.census, "simulated biomass at each census", unit),
        "mean_biomass": variable("species", seasonal.mean, "mean biomass over the last part of the run", unit),
        "minimum_biomass": variable("species", seasonal.minimum, "lowest biomass in the last part of the run", unit),
        "maximum_biomass": variable("species", seasonal.maximum, "highest biomass in the last part of the run", unit),
        "peak_day": variable("species", seasonal.peak_day, "day of the peak in the average year, 1 being 1 January"),
    }
