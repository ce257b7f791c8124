"""Reading from a result what several figures and tables need."""

import math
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

_MOST_FLUX_SAMPLES = 400  # times at which the fluxes of a run with no average year are computed
_TAXON_VARIABLES = ("species", "resource", "column")
# These texts are JSON or names to select by, so their underscores must stay.
_VERBATIM_VARIABLES = ("scenario_events", "calibration", "variant", "parameter_kind")
_UNDERSCORE_INSIDE_A_NAME = re.compile(r"(?<=[^\s_])_(?=[^\s_])")
_WORD_WITH_AN_UNDERSCORE = re.compile(r"[^\s,;:()]*_[^\s,;:()]*")


class NothingToShowError(InputError):
    """The result holds nothing for this figure. A page shows the message in place of the figure."""


class DoesNotApplyError(NothingToShowError):
    """The figure is about something that the user did not ask for. A page leaves it out, and says nothing."""


def variant_runs(result: xr.Dataset) -> dict[str, xr.Dataset]:
    """Return the run of each variant that did not fail, by name. A single run is returned under the name ""."""
    if "variant" not in result.dims:
        return {"": result}
    runs = {}
    for index, name in enumerate(result["variant"].values):
        if not result["failure"].values[index]:
            runs[str(name)] = result.isel(variant=index)
    return runs


def main_variant(result: xr.Dataset, variant: str | None) -> str:
    """Return the name of the variant to show in detail.

    It is `variant`, if that is given. Otherwise a scenario is preferred to its baseline, and then the default response
    and self-regulation rule to the others.
    """
    runs = variant_runs(result)
    if variant is not None:
        return require_choice("variant", variant, [name for name in runs if name])

    def preference(name: str) -> tuple[bool, ...]:
        """Return what speaks for a variant. Tuples are compared from the left, so the first reason weighs most."""
        run = runs[name]
        is_scenario = name.endswith(run["scenario"].item()) and bool(run["scenario_events"].item())
        has_default_response = run["response"].item() == "type2"
        has_default_rule = run["self_regulation"].item() == "model"
        return is_scenario, has_default_response, has_default_rule

    return max(runs, key=preference)


def one_run(result: xr.Dataset) -> xr.Dataset:
    """Return the result, or raise an InputError unless it is a single whole run."""
    require_whole(require_result(result, needs="annual_biomass"))
    if "variant" in result.dims:
        raise InputError('This figure shows one run. Choose a variant first, as in result.sel(variant="NAME").')
    return result


def of_kind(result: xr.Dataset, kind: str) -> xr.Dataset:
    """Return the result, or raise an InputError unless it is of this kind, such as "ensemble"."""
    actual_kind = require_result(result).attrs["result_kind"]
    if actual_kind != kind:
        raise InputError(f"This figure is for a result of the kind '{kind}', and this is '{actual_kind}'.")
    return result


def survives(run: xr.Dataset) -> Flags:
    """Return, for each species, whether it is alive at the end of the run."""
    return np.asarray(np.isfinite(run["end_log_biomass"].values))


def has_average_year(run: xr.Dataset) -> bool:
    """Return whether the run has an average year, for which it needs seasons and at least one whole year."""
    return run.sizes["week"] > 0 and not np.isnan(run["averaged_since"].item())


def _flows_of_average_year(run: xr.Dataset, model: Model) -> Flows:
    """Return the flows at the biomasses of the average year, under the rates of the run's last year."""
    # Rounding keeps a week that falls on the end of the run from landing a whole year away.
    weeks_in_last_year = np.round(run["week"].values - model.end_time / model.year_length, 12) % 1
    times = model.end_time + (weeks_in_last_year - 1) * model.year_length
    times = np.maximum(times, model.start_time)
    return modelled_flows(model, times, run["annual_biomass"].values, "the simulated average year")


def simulated_flows(run: xr.Dataset, model: Model) -> Flows:
    """Return the flows of the run's average year. If it has none, return those of the run after its transient."""
    if has_average_year(run):
        return _flows_of_average_year(run, model)
    times = run["time"].values
    is_transient = times < run["averaged_since"].item()  # nowhere, if that time is NaN
    samples = np.flatnonzero(~is_transient)
    stride = math.ceil(len(samples) / _MOST_FLUX_SAMPLES)
    samples = samples[::stride]
    basis = "the simulated run" if model.has_year else "the run after its transient"
    return modelled_flows(model, times[samples], run["biomass"].values[samples], basis)


def web_flows(run: xr.Dataset) -> Flows:
    """Return the observed flows if the model has diet data, and otherwise the simulated flows."""
    model = model_from_result(run)
    if has_intakes(model):
        return flows_of(model)
    return simulated_flows(run, model)


class FitPairs(NamedTuple):
    """Simulated and observed biomasses, each as (census + 1, species).

    The last row is the yearly mean, which is compared only for species that have no census.
    """

    labels: list[str]  # of the rows
    simulated: Floats
    observed: Floats
    log_ratio: Floats  # log10 of simulated over observed; NaN where they are not compared


def fit_pairs(run: xr.Dataset) -> FitPairs:
    """Return the simulated biomasses of a run beside the observed ones."""
    return FitPairs(
        labels=[*map(str, run["census"].values), "yearly mean"],
        simulated=np.vstack([run["census_biomass"].values, run["mean_biomass"].values]),
        observed=observed_rows(run["observed_biomass"].values, run["observed_mean_biomass"].values),
        log_ratio=np.vstack([run["fit_log_ratio"].values, run["fit_mean_log_ratio"].values]),
    )


def worst_ratios(pairs: FitPairs) -> Floats:
    """Return, for each species, its log10 ratio that is furthest from 0. It is NaN if the species has none."""
    misfit = np.nan_to_num(np.abs(pairs.log_ratio), nan=-1)  # a missing ratio is never the worst
    worst_row = misfit.argmax(axis=0)
    return np.asarray(pairs.log_ratio[worst_row, np.arange(len(worst_row))])


def fit_shares(run: xr.Dataset) -> tuple[int, dict[str, float]]:
    """Return the number of observations, and the shares of them that the run matches, as `overall_fit` gives them.

    The shares are computed afresh, since files of older releases do not store them.
    """
    pairs = fit_pairs(run)
    observation_count = int((pairs.observed > 0).sum())
    has_averages = not np.isnan(run["averaged_since"].item())
    return observation_count, overall_fit(pairs.observed, pairs.log_ratio, has_averages)


def away_in_weeks(run: xr.Dataset) -> Flags:
    """Return whether each species is away from the site in each week of the year, as (week, species)."""
    season_of_week = calendar_from_result(run).season_at(run["week"].values)
    return np.asarray(observations_from_result(run).away[season_of_week])


def _spaced_spellings(result: xr.Dataset) -> dict[str, str]:
    """Return the spelling with spaces of each taxon whose name has underscores between its words."""
    spellings = {}
    for variable in _TAXON_VARIABLES:
        if variable not in result.variables:
            continue
        for name in map(str, result[variable].values.flat):
            spaced = _UNDERSCORE_INSIDE_A_NAME.sub(" ", name)
            if spaced != name:
                spellings[name] = spaced
    return spellings


def _respelt(text: str, spellings: dict[str, str]) -> str:
    """Return a name, or a sentence that has names in it, with each name spelt as in `spellings`."""

    def respell_word(match: re.Match[str]) -> str:
        word = match[0]
        if word in spellings:
            return spellings[word]
        if word.endswith("."):  # a name may end a sentence
            name = word.rstrip(".")
            return spellings.get(name, name) + "."
        return word

    if text in spellings:
        return spellings[text]
    return _WORD_WITH_AN_UNDERSCORE.sub(respell_word, text)


def with_spaced_names(result: xr.Dataset) -> xr.Dataset:
    """Return the result with `Parus major` in place of `Parus_major`, wherever a taxon is named."""
    spellings = _spaced_spellings(result)
    if not spellings:
        return result
    coordinates = {}
    data = {}
    for name, variable in result.variables.items():
        holds_text = variable.dtype.kind in "UO"
        if not holds_text or name in _VERBATIM_VARIABLES:
            continue
        texts = [_respelt(str(text), spellings) for text in variable.values.flat]
        respelt = (variable.dims, np.array(texts, str).reshape(variable.shape), variable.attrs)
        if name in result.coords:
            coordinates[name] = respelt
        else:
            data[name] = respelt
    return result.assign_coords(coordinates).assign(data)
