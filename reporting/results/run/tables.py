"""A result as tidy tables: one row for each case, and units in the headers."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from ....analysis.structure.flows import flows_of, has_intakes
from ....analysis.structure.metrics import structure_of
from ....engine.results.stored_model import calendar_from_result, model_from_result, model_variables
from ...common.run_data import fit_pairs, simulated_flows, variant_runs, web_flows


def frame(dataset: xr.Dataset, names: Sequence[str], labels: Sequence[str] = ()) -> pd.DataFrame:
    """Some variables, with a column for each of their dimensions and for the coordinates `labels`."""
    chosen = dataset[list(names)]
    table = (
        chosen.to_dataframe().reset_index()
        if chosen.dims
        else pd.DataFrame({name: [chosen[name].item()] for name in names})
    )
    headers = {
        name: f"{name} ({unit})"
        for name in [*chosen.dims, *names]
        if (unit := dataset[name].attrs.get("units", "1")) != "1"
    }
    return table[[*chosen.dims, *labels, *names]].rename(columns=headers)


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


def _run_tables(run: xr.Dataset) -> dict[str, pd.DataFrame]:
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
        "seasons": frame(metrics, ["links", "linked_taxa", "connectance", "total_flux"]),
        "season_pairs": frame(metrics, ["shared_links", "web_jaccard", "web_bray_curtis"]),
        "predation_seasonality": frame(metrics, ["predation_seasonality"]).dropna(),
        "similarity": frame(metrics, ["jaccard", "bray_curtis"]).dropna(),
        "breadth": frame(metrics, ["generality", "vulnerability"]),
        "assumptions": pd.DataFrame({"note": run["notes"].item().splitlines()}),
    }


def run_tables(result: xr.Dataset) -> dict[str, pd.DataFrame]:
    """A comparison's tables start with a column `variant`."""
    each = {name: _run_tables(run) for name, run in variant_runs(result).items()}
    if "" in each:
        return each[""]
    return {
        table: pd.concat({name: own[table] for name, own in each.items()}, names=["variant"]).reset_index(level=0)
        for table in next(iter(each.values()))
    }


def study_tables(result: xr.Dataset) -> dict[str, pd.DataFrame]:
    """A table for each set of dimensions, named after them. The model and whole trajectories are left out."""
    left_out = {"biomass"} if "member" in result.dims else set()
    if result.attrs["result_kind"] != "fit":
        left_out |= set(model_variables(model_from_result(result)))
    by_dimensions = defaultdict(list)
    for name, values in result.data_vars.items():
        if name not in left_out:
            by_dimensions[values.dims].append(str(name))
    return {
        "_".join(map(str, dimensions)) or "summary": frame(
            result, names, ["link_predator", "link_prey"] * ("link" in dimensions)
        )
        for dimensions, names in by_dimensions.items()
    }
