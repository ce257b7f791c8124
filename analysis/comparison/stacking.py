"""Joining the runs of a comparison into one dataset."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ...engine.common.errors import InputError
from ...engine.results.diagnostics.fit import fit_statistics
from ...engine.results.netcdf import file_attributes
from ...engine.results.variables import Variables, texts, variable


class Failure(NamedTuple):
    reason: str
    labels: Mapping[str, str]


def _require_alike(runs: Mapping[str, xr.Dataset]) -> None:
    (first_name, first), *others = runs.items()
    for name, run in others:
        unlike = [
            str(key)
            for key, own in first.coords.variables.items()
            if own.ndim and not np.array_equal(own.values, run[key].values)
        ]
        unlike += [
            key
            for key, own in first.attrs.items()
            if key not in ("title", "name", "description", "contents") and str(run.attrs.get(key)) != str(own)
        ]
        if unlike:
            raise InputError(
                f"The variants {first_name} and {name} differ in {unlike[0]}, so one dataset cannot hold both. "
                "Give them the same species, links, seasons and run settings, or run them apart."
            )


def _with_the_same_variables(runs: dict[str, xr.Dataset]) -> dict[str, xr.Dataset]:
    """A scenario can add catches or an inflow that its baseline lacks."""
    if any("remaining_log_biomass" in run for run in runs.values()):
        runs = {
            name: run.assign(remaining_log_biomass=run.get("remaining_log_biomass", run["end_log_biomass"]))
            for name, run in runs.items()
        }
    caught = [run[["annual_catch", "fleet_catch"]] for run in runs.values() if "fleet" in run.dims]
    if caught:
        fleets = texts(list(dict.fromkeys(name for own in caught for name in own["fleet"].values.tolist())))
        nothing = xr.zeros_like(caught[0].reset_coords(drop=True))
        runs = {
            name: (run if "fleet" in run.dims else run.assign(nothing)).reindex(fleet=fleets, fill_value=0)
            for name, run in runs.items()
        }
    return runs


def _across_variants(runs: list[xr.Dataset | Failure]) -> Variables:
    done = [run for run in runs if isinstance(run, xr.Dataset)]
    survives = np.array([np.isfinite(run["end_log_biomass"].values) for run in done])
    common, dies = survives.all(axis=0), np.any([run["extinction_time"].notnull().values for run in done], axis=0)
    fits = np.full((len(runs), 3), np.nan)
    for at, run in enumerate(runs):
        if isinstance(run, xr.Dataset):
            ratios = np.vstack([run["fit_log_ratio"].values, run["fit_mean_log_ratio"].values])[:, common]
            fits[at] = (*fit_statistics(ratios), np.count_nonzero(~np.isnan(ratios)))
    among = "among the species that survive in every variant"
    reasons = [run.reason if isinstance(run, Failure) else "" for run in runs]
    return {
        "failure": variable("variant", texts(reasons), "why the variant did not run; empty if it did"),
        "fate_differs": variable(
            "species", (survives.any(axis=0) & dies).astype(np.int8), "1 if it dies in only some variants"
        ),
        "fit_common_rms": variable("variant", fits[:, 0], f"root mean square of the log10 ratios, {among}"),
        "fit_common_within_factor_10": variable("variant", fits[:, 1], f"share within a factor of 10, {among}"),
        "fit_common_compared": variable("variant", fits[:, 2], f"observations compared, {among}"),
    }


def stack_variants(runs: Mapping[str, xr.Dataset | Failure]) -> xr.Dataset:
    """Every variable gets the dimension `variant`, so that selecting one gives back a whole result."""
    done = _with_the_same_variables({name: run for name, run in runs.items() if isinstance(run, xr.Dataset)})
    _require_alike(done)
    runs = {**runs, **done}
    first = next(iter(done.values()))

    def stacked(name: Any) -> tuple[tuple[Any, ...], Any, dict[Any, Any]]:
        like = first.variables[name]
        blank = np.full(like.shape, "" if like.dtype.kind == "U" else np.nan)
        rows = [
            run.variables[name].values
            if isinstance(run, xr.Dataset)
            else np.array(run.labels.get(name, like.values.item()))
            if name in first.coords
            else blank
            for run in runs.values()
        ]
        return ("variant", *like.dims), np.stack(rows), like.attrs

    coordinates = {name: own if own.ndim else stacked(name) for name, own in first.coords.variables.items()}
    coordinates["variant"] = variable("variant", texts(list(runs)), "variant")
    variables = {name: stacked(name) for name in first.data_vars} | _across_variants(list(runs.values()))
    return xr.Dataset(variables, coordinates, first.attrs | file_attributes("comparison", [*variables, *first.coords]))
