"""Measuring what a scenario changes in an ensemble. Each member is compared with its "baseline": itself without it."""

import math
import warnings

import numpy as np

from ...engine.common.arrays import Floats
from ...engine.model.model import Model
from ...engine.results.variables import Variables, texts, variable
from .checkpoints import Chunk

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
# Yearly means are kept only while years × species stays below this.
_MOST_YEARLY_VALUES = 2_000_000
# A run that starts or ends within this share of a year from New Year counts as doing so exactly.
_ROUNDING_IN_YEARS = 1e-9
_MONTHS = 12


def monthly_times(model: Model) -> Floats:
    """Return the middle of each month (year, month) in the whole years of a run. A very long run gets no years."""
    first_year = math.ceil(model.start_time / model.period - _ROUNDING_IN_YEARS)
    end_year = math.floor(model.end_time / model.period + _ROUNDING_IN_YEARS)
    if (end_year - first_year) * len(model.species) >= _MOST_YEARLY_VALUES:
        return np.empty((0, _MONTHS))
    years = np.arange(first_year, end_year)
    return np.asarray(model.period * (years[:, None] + (np.arange(_MONTHS) + 0.5) / _MONTHS))


def risk_coordinates(model: Model) -> Variables:
    """Return the coordinate of the years for which `risk_variables` gives a risk."""
    years = np.floor(monthly_times(model)[:, 0] / model.period).astype(np.int64)
    return {"year": variable("year", years, "whole years since time 0, at its start")}


def risk_variables(summaries: Chunk) -> Variables:
    """Return each species' risk of falling far below its baseline. A member that failed counts as having fallen."""
    has_failed = summaries["failure"] != ""
    is_low = summaries["is_low"] | has_failed[:, None, None]  # (member, year, species)
    has_been_low = np.logical_or.accumulate(is_low, axis=1)
    meaning = "share of members whose yearly mean is under risk_below of their baseline's"
    return {
        "risk": variable("year species", is_low.mean(axis=0), meaning),
        "risk_so_far": variable(
            "year species",
            has_been_low.mean(axis=0),
            "share of members in which it was that low in this or an earlier year",
        ),
    }


def relative_change(biomass: Floats, baseline: Floats) -> Floats:
    """Return biomass / baseline − 1, with NaN where the baseline has no biomass."""
    return biomass / np.where(baseline > 0, baseline, np.nan) - 1


def _quantile_bands(changes: Floats) -> Floats:
    """Return the quantiles (quantile, …) of changes (member, …), among the members that have a value."""
    if changes.size == 0:
        return np.empty((len(QUANTILES), *changes.shape[1:]))
    with warnings.catch_warnings(action="ignore"):  # NumPy warns of a species that is NaN in every member
        return np.nanquantile(changes, QUANTILES, axis=0)


def lasting_biomass(mean_biomass: Floats, end_log_biomass: Floats) -> Floats:
    """Return the mean biomass, with 0 for a species that ends dead, even if it lived for some of the time averaged."""
    is_alive = ~np.isinf(end_log_biomass)
    return np.asarray(mean_biomass * is_alive)  # a product, so that the NaN of a run that failed stays NaN


def effect_variables(model: Model, summaries: Chunk) -> Variables:
    """Return the relative changes that the scenario causes, by species, group, census and season."""
    biomass = lasting_biomass(summaries["mean_biomass"], summaries["end_log_biomass"])
    baseline = lasting_biomass(summaries["baseline_mean_biomass"], summaries["baseline_end_log_biomass"])
    by_species = relative_change(biomass, baseline)

    groups = sorted(set(model.group))
    is_in_group = np.array(model.group)[:, None] == groups  # (species, group)
    by_group = relative_change(biomass @ is_in_group, baseline @ is_in_group)
    by_census = relative_change(summaries["census_biomass"], summaries["baseline_census_biomass"])
    is_present = ~model.observations.away
    baseline_while_present = summaries["baseline_season_biomass"] * is_present  # 0 while away, which gives no change
    by_season = relative_change(summaries["season_biomass"], baseline_while_present)
    return {
        "season_change_band": variable(
            "quantile season species", _quantile_bands(by_season), "the change of each season's mean"
        ),
        "species_group": variable("species_group", texts(groups), "group"),
        "baseline_mean_biomass": variable(
            "member species",
            summaries["baseline_mean_biomass"],
            "mean biomass without the scenario",
            model.biomass_unit,
        ),
        "change": variable("member species", by_species, "mean biomass over that of the member's baseline, less 1"),
        "change_band": variable("quantile species", _quantile_bands(by_species), "that change"),
        "group_change_band": variable(
            "quantile species_group",
            _quantile_bands(by_group),
            "relative change of each group's total against the baseline",
        ),
        "census_change_band": variable(
            "quantile census species", _quantile_bands(by_census), "relative change against the baseline at each census"
        ),
    }
