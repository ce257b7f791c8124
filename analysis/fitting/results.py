"""Describing finished fits: the variables of the result of `fit`, and its warnings."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ...engine.common.errors import InputError, listing
from ...engine.common.notes import WARNING, announce
from ...engine.results.variables import Variables, texts, variable
from ...parameterisation.formats.rates.fitted import PARAMETERS, fitted_model
from ...parameterisation.formats.series.series import PAIR, Series
from .assessment import aicc, identifiability, long_run_dynamics, preferred_response
from .bootstrap import run_bootstrap
from .parameter_space import ParameterSpace
from .problem import Problem
from .search import BestFit


class FitName(NamedTuple):
    """The functional response and the kind of error of one fit."""

    response: str
    error: str

    def __str__(self) -> str:
        return f"{self.response} by {self.error} error"


# What `describe_fit` returns for each fit.
Fits = dict[FitName, dict[str, Any]]

# The variables that every fit has, each with its dimensions within one fit and its meaning.
_FIT_VARIABLES = {
    "loss": ("", "sum of the squared or absolute residuals of ln biomass"),
    "aicc": ("", "corrected Akaike criterion, less a constant; compare within one kind of error"),
    "search_count": ("", "independent searches that were made"),
    "agreeing_searches": ("", "those of them that ended at the best loss"),
    "converged": ("", "whether enough searches agree"),
    "observations": ("", "observations that are predicted"),
    "estimate": ("parameter", "value, in the units of the series; NaN where the fit has no such parameter"),
    "lower_bound": ("parameter", "lowest value that was allowed"),
    "upper_bound": ("parameter", "highest value that was allowed"),
    "on_bound": ("parameter", "whether the estimate sits on a bound"),
    "undetermined": ("parameter", "whether the data leave it open by over a factor of 10"),
    "estimate_low": ("parameter", "low end of the bootstrap's 95 % interval"),
    "estimate_high": ("parameter", "high end of the bootstrap's 95 % interval"),
    "prediction_error": ("", "loss for each predicted sample, corrected for optimism by the bootstrap"),
    "prediction_error_deviation": ("", "standard deviation of that correction"),
    "residual": ("time species", "ln of observed over fitted biomass"),
}
# Samples can follow a cycle only if there are at least two in each period.
_FEWEST_SAMPLES_PER_CYCLE = 2


def _in_parameter_order(values: Mapping[str, Any], missing: Any = np.nan) -> list[Any]:
    """Return one value for each of the parameters that any response has."""
    return [values.get(name, missing) for name in PARAMETERS]


def describe_fit(problem: Problem, best: BestFit, resamples: int, rng: np.random.Generator) -> dict[str, Any]:
    """Return the values of one fit for each of the `_FIT_VARIABLES`, with a bootstrap of that many resamples."""
    space = problem.space
    residual = np.full(problem.observed.shape, np.nan)
    residual[problem.targets] = problem.observed[problem.targets] - problem.predict(best.point[None])[0]
    if np.isnan(residual[problem.targets][problem.is_observed]).any():
        raise InputError(
            f"No {space.response} model within the bounds can be run through the series. "
            "Check that the fixed values and the bounds are in the units of the series."
        )

    def with_fixed_parameters(free_values: Any, missing: Any = np.nan) -> list[Any]:
        return _in_parameter_order(dict(zip(space.free, free_values, strict=True)), missing)

    loss = problem.loss_at(best.point)
    estimates = {name: values[0] for name, values in space.values(best.point[None]).items()}
    is_on_bound, is_undetermined = identifiability(problem, best.point)
    bootstrap = run_bootstrap(problem, best.point, resamples, rng)
    return {
        "loss": loss,
        "aicc": aicc(problem, loss),
        "search_count": best.search_count,
        "agreeing_searches": best.agreeing_searches,
        "converged": best.has_converged,
        "observations": problem.observation_count,
        "estimate": _in_parameter_order(estimates),
        "lower_bound": _in_parameter_order({name: low for name, (low, _) in space.bounds.items()}),
        "upper_bound": _in_parameter_order({name: high for name, (_, high) in space.bounds.items()}),
        "on_bound": with_fixed_parameters(is_on_bound, missing=False),
        "undetermined": with_fixed_parameters(is_undetermined, missing=False),
        "estimate_low": with_fixed_parameters(np.exp(bootstrap.log_low)),
        "estimate_high": with_fixed_parameters(np.exp(bootstrap.log_high)),
        "prediction_error": bootstrap.prediction_error,
        "prediction_error_deviation": bootstrap.prediction_error_deviation,
        "residual": residual,
    }


def _list_flagged_parameters(fits: Fits, flag: str) -> str:
    """Return a text that names the parameters of each fit for which the variable `flag` is true."""
    entries = []
    for name, fit in fits.items():
        parameters = np.array(PARAMETERS)[fit[flag]]
        if len(parameters) > 0:
            entries.append(f"{listing(parameters)} ({name})")
    return "; ".join(entries)


def warnings_of_fits(fits: Fits) -> list[str]:
    """Return the warnings about searches that disagree, and about estimates that should not be trusted."""
    notes = []
    unconverged = [
        f"{name} ({fit['agreeing_searches']} of {fit['search_count']})"
        for name, fit in fits.items()
        if not fit["converged"]
    ]
    if unconverged:
        notes.append(
            f"{WARNING}The search has not converged, so a better fit and another verdict may exist. "
            f"Too few searches found the best loss of {listing(unconverged)}. "
            "Ask for more searches, or bound some parameters."
        )
    on_bound = _list_flagged_parameters(fits, "on_bound")
    if on_bound:
        notes.append(f"{WARNING}These estimates sit on a bound, so the best value may lie beyond it: {on_bound}.")
    undetermined = _list_flagged_parameters(fits, "undetermined")
    if undetermined:
        notes.append(f"{WARNING}The data do not determine these parameters to within a factor of 10: {undetermined}.")
    return notes


def fit_variables(
    fits: Fits, problems: Mapping[FitName, Problem], responses: list[str], errors: list[str]
) -> Variables:
    """Stack the fits into variables by response and kind of error, and add the response that each kind prefers."""
    variables: Variables = {}
    for name, (dimensions, meaning) in _FIT_VARIABLES.items():
        table = []
        for response in responses:
            table.append([fits[FitName(response, error)][name] for error in errors])
        variables[name] = variable(f"response error {dimensions}", table, meaning)

    preferred = []
    constant_losses = []
    for error in errors:
        problem = problems[FitName(responses[0], error)]  # all responses predict the same observations
        criteria = np.array([fits[FitName(response, error)]["aicc"] for response in responses])
        preferred.append(preferred_response(problem, responses, criteria))
        constant_losses.append(problem.constant_loss())
    variables["preferred"] = variable("error", texts(preferred), "the response that this kind of fit prefers")
    variables["constant_loss"] = variable("error", constant_losses, "loss of two constant biomasses")
    return variables


def selected_response(variables: Variables) -> str:
    """Return the response that every kind of error prefers, or "ambiguous" if they differ."""
    _, preferred, _ = variables["preferred"]
    if len(set(preferred)) == 1:
        return str(preferred[0])
    return "ambiguous"


def fit_coordinates(series: Series, responses: list[str], errors: list[str], time_unit: str) -> Variables:
    """Return the coordinates of the result of `fit`."""
    time_labels = [series.label(time) for time in series.times]
    return {
        "response": variable("response", texts(responses), "functional response"),
        "error": variable("error", texts(errors), "kind of error that is fitted"),
        "parameter": variable("parameter", texts(PARAMETERS), "parameter"),
        "species": variable("species", texts(PAIR), "species"),
        "column": variable("species", texts(series.columns), "its column in the table"),
        "time": variable("time", series.times - series.times[0], "time from the first sample", time_unit),
        "time_label": variable("time", texts(time_labels), "time as the table gives it"),
    }


def add_dynamics(result: xr.Dataset, space: ParameterSpace) -> xr.Dataset:
    """Add what each fitted model does in the long run, and warn of those that oscillate too fast for the samples."""
    shortest_period = _FEWEST_SAMPLES_PER_CYCLE * np.median(np.diff(space.times))
    kinds = []
    too_fast = []
    for response in result["response"].values:
        for error in result["error"].values:
            dynamics = long_run_dynamics(fitted_model(result, f"{response}/{error}"), space.mean_biomass)
            kinds.append(dynamics.kind)
            if dynamics.period < shortest_period:
                too_fast.append(str(FitName(response, error)))

    notes = result["notes"].item().splitlines()
    if too_fast:
        warning = (
            f"{WARNING}The best fit swings faster than the samples can follow, and may match them by chance: "
            f"{listing(too_fast)}. Bound growth_rate and mortality to what the species can do."
        )
        announce([warning])
        notes.append(warning)
    kinds_by_fit = np.reshape(kinds, result["loss"].shape)
    return result.assign(
        notes=result["notes"].copy(data="\n".join(notes)),
        dynamics=variable("response error", kinds_by_fit, "what the fitted model does in the long run"),
    )
