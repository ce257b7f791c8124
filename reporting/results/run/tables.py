"""The tidy tables that are exported from a run. Their names and their headers are public."""

import numpy as np
import pandas as pd
import xarray as xr

from ....analysis.structure.flows import flows_of, has_intakes
from ....analysis.structure.metrics import structure_of
from ....engine.results.stored_model import calendar_from_result, model_from_result
from ...common.run_data import fit_pairs, fit_shares, simulated_flows, web_flows
from ..common.tidy_tables import tidy_table

_SPECIES_VARIABLES = [
    "species_dynamics",
    "extinction_time",
    "initial_biomass",
    "mean_biomass",
    "minimum_biomass",
    "maximum_biomass",
    "peak_day",
]


def run_tables(run: xr.Dataset) -> dict[str, pd.DataFrame]:
    """Return the tables of a run, under the names of their files or sheets."""
    metrics = structure_of(web_flows(run))
    tables = {
        "summary": _summary_table(run),
        "species": tidy_table(run, _SPECIES_VARIABLES, labels=["role", "group"]),
        "censuses": _census_table(run),
        "average_year": _average_year_table(run),
        "abundance": tidy_table(run, ["sad_species", "sad_shannon", "sad_evenness", "sad_distance"]),
        "fluxes": _flux_table(run),
        "seasons": tidy_table(metrics, ["links", "linked_taxa", "connectance", "directed_connectance", "total_flux"]),
        "season_pairs": tidy_table(metrics, ["shared_links", "web_jaccard", "web_bray_curtis"]),
        "predation_seasonality": tidy_table(metrics, ["predation_seasonality"]).dropna(),
        "similarity": tidy_table(metrics, ["jaccard", "bray_curtis"]).dropna(),
        "breadth": tidy_table(metrics, ["generality", "vulnerability"]),
        "trophic_levels": tidy_table(metrics, ["trophic_level", "omnivory"]),
    }
    if "fleet_catch" in run:
        catches = tidy_table(run, ["fleet_catch"])
        catch_header = catches.columns[-1]
        tables["catches"] = catches[catches[catch_header] > 0]
    tables["assumptions"] = pd.DataFrame({"note": run["notes"].item().splitlines()})
    return tables


def _summary_table(run: xr.Dataset) -> pd.DataFrame:
    """Return one row with the numbers that describe the whole run."""
    _, shares = fit_shares(run)
    variables = ["persistence", "dynamics", "period"]
    variables += [name for name in shares if name in run]  # older results lack these
    variables += ["fit_rms", "fit_within_factor_10", "fit_compared", "fit_left_out_extinct", "fit_left_out_zero"]
    variables += [name for name in ("fit_common_rms", "fit_common_within_factor_10") if name in run]  # of a comparison
    return tidy_table(run, variables)


def _census_table(run: xr.Dataset) -> pd.DataFrame:
    """Return the simulated and the observed biomass of each species at each census."""
    pairs = fit_pairs(run)
    unit = run.attrs["biomass_unit"]
    return pd.DataFrame(
        {
            "species": np.tile(run["species"].values, len(pairs.labels)),
            "census": np.repeat(pairs.labels, run.sizes["species"]),
            f"simulated ({unit})": pairs.simulated.ravel(),
            f"observed ({unit})": pairs.observed.ravel(),
            "log10_ratio": pairs.log_ratio.ravel(),
        }
    )


def _average_year_table(run: xr.Dataset) -> pd.DataFrame:
    """Return the exported table of the average year, with a row for each week and species."""
    table = tidy_table(run, ["annual_biomass"]).rename(columns={"week": "time_of_year"})
    elapsed_days = calendar_from_result(run).days_into_year(table["time_of_year"].to_numpy())
    table.insert(1, "day_of_year", np.floor(elapsed_days) + 1)
    return table


def _flux_table(run: xr.Dataset) -> pd.DataFrame:
    """Return the observed and the simulated flux along each link in each season."""
    model = model_from_result(run)
    simulated = simulated_flows(run, model)
    observed_flux = np.full_like(simulated.flux, np.nan)
    if has_intakes(model):
        observed_flux = flows_of(model).flux
    return pd.DataFrame(
        {
            "predator": np.tile(run["link_predator"].values, run.sizes["season"]),
            "prey": np.tile(run["link_prey"].values, run.sizes["season"]),
            "season": np.repeat(run["season"].values, run.sizes["link"]),
            f"observed ({simulated.flux_unit})": observed_flux.ravel(),
            f"simulated ({simulated.flux_unit})": simulated.flux.ravel(),
        }
    )
