"""What a scenario changes: each member against its own baseline."""

import warnings

import numpy as np

from ...engine.common.arrays import Floats
from ...engine.model.model import Model
from ...engine.results.variables import Variables, texts, variable
from .checkpoints import Chunk

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)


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
    return {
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
