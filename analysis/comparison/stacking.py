"""Joining the runs of a comparison into one dataset, which has the dimension `variant`."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ...engine.common.errors import InputError
from ...engine.results.diagnostics.fit import fit_statistics
from ...engine.results.netcdf import file_attributes
from ...engine.results.variables import Variables, texts, variable

_ATTRIBUTES_THAT_MAY_DIFFER = ("title", "name", "description", "contents")


class Failure(NamedTuple):
    """A variant that has no run."""

    reason: str
    labels: Mapping[str, str]  # what sets the variant apart, such as {"response": "type1"}


def _first_difference(reference: xr.Dataset, run: xr.Dataset) -> str | None:
    """Return the name of a coordinate or attribute that two runs must share and do not, if there is one."""
    for name, coordinate in reference.coords.variables.items():
        if coordinate.ndim > 0 and not np.array_equal(coordinate.values, run[name].values):
            return str(name)
    for name, value in reference.attrs.items():
        if name not in _ATTRIBUTES_THAT_MAY_DIFFER and str(run.attrs.get(name)) != str(value):
            return str(name)
    return None


def _require_alike(runs: Mapping[str, xr.Dataset]) -> None:
    """Refuse runs that differ in their species, times, settings or anything else that one dataset holds only once."""
    first_name, *other_names = runs
    for name in other_names:
        difference = _first_difference(runs[first_name], runs[name])
        if difference is not None:
            raise InputError(
                f"The variants {first_name} and {name} differ in {difference}, so one dataset cannot hold both. "
                "Give them the same species, links, seasons and run settings, or run them apart."
            )


def _share_remaining_biomass(runs: dict[str, xr.Dataset]) -> dict[str, xr.Dataset]:
    """Give every run a `remaining_log_biomass` if any has one, as a run does whose scenario adds an inflow."""
    if not any("remaining_log_biomass" in run for run in runs.values()):
        return runs
    completed = {}
    for name, run in runs.items():
        remaining = run.get("remaining_log_biomass", run["end_log_biomass"])
        completed[name] = run.assign(remaining_log_biomass=remaining)
    return completed


def _share_fleets(runs: dict[str, xr.Dataset]) -> dict[str, xr.Dataset]:
    """Give every run the fleets and harvests of all the runs, with a catch of 0 for those that it lacks."""
    fished_runs = [run for run in runs.values() if "fleet" in run.dims]
    if not fished_runs:
        return runs
    names = []
    for run in fished_runs:
        names += run["fleet"].values.tolist()
    fleets = texts(list(dict.fromkeys(names)))
    no_catch = xr.zeros_like(fished_runs[0][["annual_catch", "fleet_catch"]].reset_coords(drop=True))
    completed = {}
    for name, run in runs.items():
        if "fleet" not in run.dims:
            run = run.assign(no_catch)
        completed[name] = run.reindex(fleet=fleets, fill_value=0)
    return completed


def _variables_across_variants(outcomes: Sequence[xr.Dataset | Failure]) -> Variables:
    """Return the variables that no single run has, since they compare the variants."""
    runs = [outcome for outcome in outcomes if isinstance(outcome, xr.Dataset)]
    survives = np.array([np.isfinite(run["end_log_biomass"].values) for run in runs])  # (run, species)
    dies = np.array([run["extinction_time"].notnull().values for run in runs])
    fate_differs = survives.any(axis=0) & dies.any(axis=0)
    always_survives = survives.all(axis=0)

    reasons = [""] * len(outcomes)
    rms = np.full(len(outcomes), np.nan)
    within_factor_10 = np.full(len(outcomes), np.nan)
    compared = np.full(len(outcomes), np.nan)
    for number, outcome in enumerate(outcomes):
        if isinstance(outcome, Failure):
            reasons[number] = outcome.reason
            continue
        log_ratios = np.vstack([outcome["fit_log_ratio"].values, outcome["fit_mean_log_ratio"].values])
        log_ratios = log_ratios[:, always_survives]
        rms[number], within_factor_10[number] = fit_statistics(log_ratios)
        compared[number] = np.count_nonzero(~np.isnan(log_ratios))

    among = "among the species that survive in every variant"
    return {
        "failure": variable("variant", texts(reasons), "why the variant did not run; empty if it did"),
        "fate_differs": variable("species", fate_differs.astype(np.int8), "1 if it dies in only some variants"),
        "fit_common_rms": variable("variant", rms, f"root mean square of the log10 ratios, {among}"),
        "fit_common_within_factor_10": variable("variant", within_factor_10, f"share within a factor of 10, {among}"),
        "fit_common_compared": variable("variant", compared, f"observations compared, {among}"),
    }


def _stack(name: Hashable, outcomes: Sequence[xr.Dataset | Failure], template: xr.Dataset) -> tuple[Any, ...]:
    """Return one variable of all the variants. One that failed keeps its labels, and is blank in all else."""
    example = template.variables[name]
    rows = []
    for outcome in outcomes:
        if isinstance(outcome, xr.Dataset):
            rows.append(outcome.variables[name].values)
        elif name in template.coords:
            rows.append(np.array(outcome.labels.get(str(name), example.values.item())))
        elif example.dtype.kind == "U":
            rows.append(np.full(example.shape, ""))
        else:
            rows.append(np.full(example.shape, np.nan))
    return ("variant", *example.dims), np.stack(rows), example.attrs


def stack_variants(outcomes: Mapping[str, xr.Dataset | Failure]) -> xr.Dataset:
    """Join the variants, given by name, so that selecting one from the dataset gives back its whole result."""
    runs = {name: outcome for name, outcome in outcomes.items() if isinstance(outcome, xr.Dataset)}
    runs = _share_fleets(_share_remaining_biomass(runs))
    _require_alike(runs)
    in_order = [runs.get(name, outcome) for name, outcome in outcomes.items()]
    template = next(iter(runs.values()))

    coordinates: dict[Hashable, Any] = {}
    for name, coordinate in template.coords.variables.items():
        if coordinate.ndim == 0:  # a label of the run, such as its response
            coordinates[name] = _stack(name, in_order, template)
        else:
            coordinates[name] = coordinate
    coordinates["variant"] = variable("variant", texts(list(outcomes)), "variant")
    variables = {name: _stack(name, in_order, template) for name in template.data_vars}
    variables.update(_variables_across_variants(in_order).items())
    attributes = template.attrs | file_attributes("comparison", [*variables, *template.coords])
    return xr.Dataset(variables, coordinates, attributes)
