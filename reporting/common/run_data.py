"""What figures and tables read from a result."""

import re
from typing import NamedTuple

import numpy as np
import xarray as xr

from ...analysis.structure.flows import Flows, flows_of, has_intakes, modelled_flows
from ...engine.common.arrays import Flags, Floats
from ...engine.common.errors import InputError, require_choice
from ...engine.model.model import Model
from ...engine.results.diagnostics.fit import observed_rows, overall_fit
from ...engine.results.netcdf import require_result
from ...engine.results.stored_model import (
    calendar_from_result,
    model_from_result,
    observations_from_result,
    require_whole,
)

_FLUX_SAMPLES = 400


class NothingToShowError(InputError):
    """The result holds nothing for this figure. A page says so in its place."""


class DoesNotApplyError(NothingToShowError):
    """The figure is for something that was not asked for. A page leaves it out without a word."""


def variant_runs(result: xr.Dataset) -> dict[str, xr.Dataset]:
    """The variants of a comparison that ran; or a run, under no name."""
    if "variant" not in result.dims:
        return {"": result}
    names = result["variant"].values
    return {str(name): result.isel(variant=at) for at, name in enumerate(names) if not result["failure"].values[at]}


def main_variant(result: xr.Dataset, variant: str | None) -> str:
    """The one that is asked for; or else a scenario, with the default options if it has them."""
    runs = variant_runs(result)
    if variant is not None:
        return require_choice("variant", variant, [name for name in runs if name])

    def rank(name: str) -> tuple[bool, ...]:
        run = runs[name]
        is_own_scenario = name.endswith(run["scenario"].item()) and bool(run["scenario_events"].item())
        return is_own_scenario, run["response"].item() == "type2", run["self_regulation"].item() == "model"

    return max(runs, key=rank)


def one_run(result: xr.Dataset) -> xr.Dataset:
    require_whole(require_result(result, needs="annual_biomass"))
    if "variant" in result.dims:
        raise InputError('This figure is of one run. Choose a variant first, as in result.sel(variant="NAME").')
    return result


def of_kind(result: xr.Dataset, kind: str) -> xr.Dataset:
    if require_result(result).attrs["result_kind"] != kind:
        raise InputError(
            f"This figure is for a result of the kind '{kind}', and this is '{result.attrs['result_kind']}'."
        )
    return result


def survives(run: xr.Dataset) -> Flags:
    return np.asarray(np.isfinite(run["end_log_biomass"].values))


def has_average_year(run: xr.Dataset) -> bool:
    return bool(run.sizes["week"]) and not np.isnan(run["averaged_since"].item())


def simulated_flows(run: xr.Dataset, model: Model) -> Flows:
    if has_average_year(run):
        years_to_end = np.round(run["week"].values - model.end_time / model.year_length, 12) % 1 - 1
        times = np.maximum(model.end_time + years_to_end * model.year_length, model.start_time)
        return modelled_flows(model, times, run["annual_biomass"].values, "the simulated average year")
    late = np.flatnonzero(~(run["time"].values < run["averaged_since"].item()))
    late = late[:: -(-len(late) // _FLUX_SAMPLES)]
    basis = "the simulated run" if model.has_year else "the run after its transient"
    return modelled_flows(model, run["time"].values[late], run["biomass"].values[late], basis)


def web_flows(run: xr.Dataset) -> Flows:
    """Observed where the model has diet data, and otherwise simulated."""
    model = model_from_result(run)
    return flows_of(model) if has_intakes(model) else simulated_flows(run, model)


class Pairs(NamedTuple):
    """Simulated and observed biomass, (census, species). The last row is the mean, for species with no census."""

    labels: list[str]
    simulated: Floats
    observed: Floats
    log_ratio: Floats


def fit_pairs(run: xr.Dataset) -> Pairs:
    return Pairs(
        [*map(str, run["census"].values), "yearly mean"],
        np.vstack([run["census_biomass"].values, run["mean_biomass"].values]),
        observed_rows(run["observed_biomass"].values, run["observed_mean_biomass"].values),
        np.vstack([run["fit_log_ratio"].values, run["fit_mean_log_ratio"].values]),
    )


def worst_ratios(pairs: Pairs) -> Floats:
    """For each species, the log10 ratio that is furthest from 0."""
    furthest = np.nan_to_num(np.abs(pairs.log_ratio), nan=-1).argmax(axis=0)
    return np.asarray(pairs.log_ratio[furthest, np.arange(len(furthest))])


def fit_shares(run: xr.Dataset) -> tuple[int, dict[str, float]]:
    """The number of observations, and the shares of them that are met. An older file has these only in its parts."""
    pairs = fit_pairs(run)
    return int((pairs.observed > 0).sum()), overall_fit(
        pairs.observed, pairs.log_ratio, not np.isnan(run["averaged_since"].item())
    )


def away_in_weeks(run: xr.Dataset) -> Flags:
    """(week, species)"""
    return np.asarray(observations_from_result(run).away[calendar_from_result(run).season_at(run["week"].values)])


def with_spaced_names(result: xr.Dataset) -> xr.Dataset:
    """`Parus major` for `Parus_major`, wherever a taxon is named."""
    taxa = [
        str(name)
        for own in ("species", "resource", "column")
        if own in result.variables
        for name in result[own].values.flat
    ]
    spaced = {name: own for name in taxa if (own := re.sub(r"(?<=[^\s_])_(?=[^\s_])", " ", name)) != name}
    if not spaced:
        return result

    def word(found: re.Match[str]) -> str:
        return spaced.get(found[0]) or spaced.get(found[0].rstrip("."), found[0].rstrip(".")) + "." * found[0].endswith(
            "."
        )

    changed = {}
    for key, labels in result.variables.items():
        if labels.dtype.kind in "UO" and key not in ("scenario_events", "calibration", "variant", "parameter_kind"):
            texts = [
                spaced.get(text) or re.sub(r"[^\s,;:()]*_[^\s,;:()]*", word, text)
                for text in map(str, labels.values.flat)
            ]
            changed[key] = labels.dims, np.reshape(np.array(texts, str), labels.shape), labels.attrs
    return result.assign_coords({name: own for name, own in changed.items() if name in result.coords}).assign(
        {name: own for name, own in changed.items() if name not in result.coords}
    )
