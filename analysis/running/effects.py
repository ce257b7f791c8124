"""What a scenario changes: each member against its own baseline."""

import math
import warnings

import numpy as np

from ...engine.common.arrays import Floats
from ...engine.model.model import Model
from ...engine.results.variables import Variables, texts, variable
from .checkpoints import Chunk

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
_MOST_YEARLY = 2_000_000  # years × species


def monthly_times(model: Model) -> Floats:
    """(whole year of the run, month). None for a run of so many years that they would not fit."""
    first, last = math.ceil(model.start_time / model.period - 1e-9), math.floor(model.end_time / model.period + 1e-9)
    years = np.arange(first, last if (last - first) * len(model.species) < _MOST_YEARLY else first)
    return np.asarray(model.period * (years[:, None] + (np.arange(12) + 0.5) / 12))


def risk_parts(model: Model, summaries: Chunk) -> tuple[Variables, Variables]:
    """Variables and coordinates. A member that failed counts as having fallen."""
    is_low = summaries["is_low"] | (summaries["failure"] != "")[:, None, None]
    years = np.floor(monthly_times(model)[:, 0] / model.period).astype(np.int64)
    so_far = np.logical_or.accumulate(is_low, axis=1)
    return {
        "risk": variable(
            "year species",
            is_low.mean(axis=0),
            "share of members whose yearly mean is under risk_below of their baseline's",
        ),
        "risk_so_far": variable("year species", so_far.mean(axis=0), "the same, in this or any earlier year"),
    }, {"year": variable("year", years, "whole years since time 0, at its start")}


def relative_change(biomass: Floats, baseline: Floats) -> Floats:
    """NaN where there is nothing in the baseline."""
    return biomass / np.where(baseline > 0, baseline, np.nan) - 1


def _bands(changes: Floats) -> Floats:
    with warnings.catch_warnings(action="ignore"):  # of a species that no baseline has
        return (
            np.nanquantile(changes, QUANTILES, axis=0)
            if changes.size
            else np.empty((len(QUANTILES), *changes.shape[1:]))
        )


def effect_variables(model: Model, summaries: Chunk) -> Variables:
    means = [
        summaries[f"{run}mean_biomass"] * np.isfinite(summaries[f"{run}end_log_biomass"]) for run in ("", "baseline_")
    ]
    groups = sorted(set(model.group))
    in_group = np.array(model.group)[:, None] == groups
    change, by_group = relative_change(*means), relative_change(*(own @ in_group for own in means))
    by_census = relative_change(summaries["census_biomass"], summaries["baseline_census_biomass"])
    by_season = relative_change(
        summaries["season_biomass"], summaries["baseline_season_biomass"] * ~model.observations.away
    )
    return {
        "season_change_band": variable(
            "quantile season species", _bands(by_season), "the change of each season's mean"
        ),
        "species_group": variable("species_group", texts(groups), "group"),
        "baseline_mean_biomass": variable(
            "member species",
            summaries["baseline_mean_biomass"],
            "mean biomass without the scenario",
            model.biomass_unit,
        ),
        "change": variable("member species", change, "mean biomass over that of the member's baseline, less 1"),
        "change_band": variable("quantile species", _bands(change), "that change"),
        "group_change_band": variable("quantile species_group", _bands(by_group), "the same for each group's total"),
        "census_change_band": variable("quantile census species", _bands(by_census), "the same at each census"),
    }
