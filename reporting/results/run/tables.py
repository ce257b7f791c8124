"""A run as tidy tables."""

import numpy as np
import pandas as pd
import xarray as xr

from ....analysis.structure.flows import flows_of, has_intakes
from ....analysis.structure.metrics import structure_of
from ....engine.results.stored_model import calendar_from_result, model_from_result
from ...common.run_data import fit_pairs, fit_shares, simulated_flows, web_flows
from ..common.tidy_tables import frame


def _fit_table(run: xr.Dataset) -> pd.DataFrame:
    pairs, unit = fit_pairs(run), run.attrs["biomass_unit"]
    table = pd.DataFrame(
        {
            "species": np.tile(run["species"].values, len(pairs.labels)),
            "census": np.repeat(pairs.labels, run.sizes["species"]),
            f"simulated ({unit})": pairs.simulated.ravel(),
            f"observed ({unit})": pairs.observed.ravel(),
            "log10_ratio": pairs.log_ratio.ravel(),
        }
    )
    return table


def _flux_table(run: xr.Dataset) -> pd.DataFrame:
    model = model_from_result(run)
    flows, seasons = simulated_flows(run, model), run.sizes["season"]
    observed = flows_of(model).flux if has_intakes(model) else np.full_like(flows.flux, np.nan)
    return pd.DataFrame(
        {
            "predator": np.tile(run["link_predator"].values, seasons),
            "prey": np.tile(run["link_prey"].values, seasons),
            "season": np.repeat(run["season"].values, run.sizes["link"]),
            f"observed ({flows.flux_unit})": observed.ravel(),
            f"simulated ({flows.flux_unit})": flows.flux.ravel(),
        }
    )


def run_tables(run: xr.Dataset) -> dict[str, pd.DataFrame]:
    metrics = structure_of(web_flows(run))
    year = frame(run, ["annual_biomass"]).rename(columns={"week": "time_of_year"})
    year.insert(
        1, "day_of_year", np.floor(calendar_from_result(run).days_into_year(year["time_of_year"].to_numpy())) + 1
    )
    overall = [
        "persistence",
        "dynamics",
        "period",
        "fit_rms",
        "fit_within_factor_10",
        "fit_compared",
        "fit_left_out_extinct",
        "fit_left_out_zero",
    ]
    overall[3:3] = [name for name in fit_shares(run)[1] if name in run]
    overall += [name for name in ("fit_common_rms", "fit_common_within_factor_10") if name in run]
    by_species = [
        "species_dynamics",
        "extinction_time",
        "initial_biomass",
        "mean_biomass",
        "minimum_biomass",
        "maximum_biomass",
        "peak_day",
    ]
    return {
        "summary": frame(run, overall),
        "species": frame(run, by_species, ["role", "group"]),
        "censuses": _fit_table(run),
        "average_year": year,
        "abundance": frame(run, ["sad_species", "sad_shannon", "sad_evenness", "sad_distance"]),
        "fluxes": _flux_table(run),
        "seasons": frame(metrics, ["links", "linked_taxa", "connectance", "directed_connectance", "total_flux"]),
        "season_pairs": frame(metrics, ["shared_links", "web_jaccard", "web_bray_curtis"]),
        "predation_seasonality": frame(metrics, ["predation_seasonality"]).dropna(),
        "similarity": frame(metrics, ["jaccard", "bray_curtis"]).dropna(),
        "breadth": frame(metrics, ["generality", "vulnerability"]),
        "trophic_levels": frame(metrics, ["trophic_level", "omnivory"]),
        **(
            {"catches": frame(run, ["fleet_catch"]).loc[lambda table: table.iloc[:, -1] > 0]}
            if "fleet_catch" in run
            else {}
        ),
        "assumptions": pd.DataFrame({"note": run["notes"].item().splitlines()}),
    }
