"""`fit`: each response by each kind of error, and the verdict."""

import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from ...engine.common.choices import choices
from ...engine.common.errors import (
    InputError,
    TooFewSamplesError,
    listing,
    require_choice,
    require_count,
    require_seed,
    require_text,
)
from ...engine.common.notes import WARNING, announce
from ...engine.model.responses import DEFAULT_HILL, NINE_RESPONSES, RESPONSES
from ...engine.results.netcdf import file_attributes
from ...engine.results.variables import Variables, texts, variable
from ...parameterisation.formats.rates.fitted import PARAMETERS, STARTS, fitted_model
from ...parameterisation.formats.series.reading import read_series
from ...parameterisation.formats.series.series import PAIR, Series
from ...parameterisation.rules.options import require_hill
from ..running.progress import progress
from . import assessment
from .parameter_space import Bounds, ParameterSpace, space_of, users_bounds
from .problem import ERRORS, LOSSES, Problem, prediction_lag
from .search import Search, best_point

_FEWEST_SAMPLES, _MOST_SAMPLES = 6, 5000
_MEANINGS = {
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


def _problem(series: Series, response: str, lag: int, loss: str, hill: float, given: Bounds) -> Problem:
    space = space_of(response, hill, series.times - series.times[0], series.biomass, given, with_start=not lag)
    problem = Problem(space, np.log(series.biomass), lag, loss)
    if problem.counted.sum() < len(space.free) + 3:
        raise TooFewSamplesError(
            f"{series.place}: {problem.counted.sum()} values can be predicted, too few for the "
            f"{len(space.free)} parameters of "
            f"{response}. Widen the window, fill gaps, or fix some parameters."
        )
    return problem


def _describe(problem: Problem, search: Search, repeats: int, rng: np.random.Generator) -> dict[str, Any]:
    """The entries of `_MEANINGS`, for one fit."""
    space, point, loss = problem.space, search.point, float(problem.loss(search.point[None])[0])

    def by_parameter(values: Mapping[str, Any], missing: Any = np.nan) -> list[Any]:
        return [values.get(name, missing) for name in PARAMETERS]

    def of_free(values: Any, missing: Any = np.nan) -> list[Any]:
        return by_parameter(dict(zip(space.free, values, strict=True)), missing)

    residual = np.full(problem.observed.shape, np.nan)
    residual[problem.targets] = problem.observed[problem.targets] - problem.predict(point[None])[0]
    if np.isnan(residual[problem.targets][problem.counted]).any():
        raise InputError(
            f"No {space.response} model within the bounds can be run through the series. Check the fixed values and "
            "the bounds against its units."
        )
    on_bound, undetermined = assessment.identifiability(problem, point)
    spread = (
        assessment.bootstrap(problem, point, repeats, rng)
        if repeats
        else assessment.Bootstrap(point * np.nan, point * np.nan, np.nan, np.nan)
    )
    return {
        "loss": loss,
        "aicc": assessment.aicc(problem, loss),
        "search_count": search.made,
        "agreeing_searches": search.agreeing,
        "converged": search.has_converged,
        "observations": problem.counted.sum(),
        "estimate": by_parameter({name: own[0] for name, own in space.values(point[None]).items()}),
        "lower_bound": by_parameter({name: low for name, (low, _) in space.bounds.items()}),
        "upper_bound": by_parameter({name: high for name, (_, high) in space.bounds.items()}),
        "on_bound": of_free(on_bound, False),
        "undetermined": of_free(undetermined, False),
        "estimate_low": of_free(np.exp(spread.low)),
        "estimate_high": of_free(np.exp(spread.high)),
        "prediction_error": spread.prediction_error,
        "prediction_error_deviation": spread.its_deviation,
        "residual": residual,
    }


def _fit_all(
    series: Series, problems: Mapping[tuple[str, str], Problem], seed: int, searches: int | None, repeats: int
) -> dict[tuple[str, str], dict[str, Any]]:
    """Process error first: its loss is the smoother, and its answer is a good start for the other."""
    fits: dict[tuple[str, str], dict[str, Any]] = {}
    first_sample = dict(zip(STARTS, (column[~np.isnan(column)][0] for column in series.biomass.T), strict=True))
    with progress(len(problems), 0, "fits") as advance:
        for (response, error), problem in sorted(problems.items(), key=lambda item: item[0][1] != "process"):
            # Its own stream, so that a fit does not depend on which other responses are fitted.
            rng = np.random.default_rng([seed, zlib.crc32(f"{response} {error}".encode())])
            earlier = fits.get((response, "process"))
            hints = (
                [problem.space.point(dict(zip(PARAMETERS, earlier["estimate"], strict=True)) | first_sample)]
                if earlier and problem.space.free
                else []
            )
            fits[response, error] = _describe(problem, best_point(problem, searches, rng, hints), repeats, rng)
            advance(1)
    return fits


def _notes(fits: Mapping[tuple[str, str], Mapping[str, Any]]) -> list[str]:
    notes = []
    if lonely := [
        f"{response} by {error} error ({own['agreeing_searches']} of {own['search_count']})"
        for (response, error), own in fits.items()
        if not own["converged"]
    ]:
        notes.append(
            f"{WARNING}The search has not converged, so a better fit and another verdict may exist. Too few searches "
            f"found the best loss of {listing(lonely)}. Ask for more searches, or bound some parameters."
        )
    for flag, words in (
        ("on_bound", "On a bound, so the best value may lie beyond it"),
        ("undetermined", "Not determined by the data"),
    ):
        flagged = {
            f"{response} by {error} error": np.array(PARAMETERS)[own[flag]] for (response, error), own in fits.items()
        }
        if named := [f"{listing(names)} ({which})" for which, names in flagged.items() if len(names)]:
            notes.append(f"{WARNING}{words}: {'; '.join(named)}.")
    return notes


def _require_samples(series: Series) -> None:
    for column, count in zip(series.columns, (~np.isnan(series.biomass)).sum(axis=0), strict=True):
        if not _FEWEST_SAMPLES <= count <= _MOST_SAMPLES:
            raise TooFewSamplesError(
                f"{series.place}, column {column}: has {count:,} samples above 0 at different times, and a "
                "fit takes from "
                f"{_FEWEST_SAMPLES} to "
                f"{_MOST_SAMPLES:,}. Give more samples, or another window."
            )


def _with_dynamics(result: xr.Dataset, space: ParameterSpace) -> xr.Dataset:
    fits = [(name, kind) for name in result["response"].values for kind in result["error"].values]
    found = [assessment.dynamics(fitted_model(result, f"{name}/{kind}"), space.levels) for name, kind in fits]
    gap = np.median(np.diff(space.times))
    too_fast = [
        f"{name} by {kind} error" for (name, kind), (_, period) in zip(fits, found, strict=True) if period < 2 * gap
    ]
    notes = [
        f"{WARNING}The best fit swings faster than the samples can follow, and may match them by chance: "
        f"{listing(too_fast)}. Bound growth_rate and mortality to what the species can do."
    ] * bool(too_fast)
    announce(notes)
    return result.assign(
        notes=result["notes"].copy(data="\n".join(result["notes"].item().splitlines() + notes)),
        dynamics=variable(
            "response error",
            np.reshape([kind for kind, _ in found], result["loss"].shape),
            "what the fitted model does in the long run",
        ),
    )


def fit(
    series: Any,
    response: Any = ("type2", "ratio-dependent"),
    seed: int = 1,
    *,
    error: Any = ERRORS,
    loss: str = "squared",
    time: str | None = None,
    prey: str | None = None,
    predator: str | None = None,
    window: Any = None,
    fixed: Mapping[str, float] | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    bootstrap: int = 0,
    searches: int | None = None,
    lag: int | None = None,
    hill: float | None = None,
    time_unit: str | None = None,
    biomass_unit: str | None = None,
) -> xr.Dataset:
    """Fit functional responses to a series of a prey and its predator, and say which it favours.

    `series` is a file, a DataFrame or "lake-geneva", with the columns time (or date), prey and predator, unless those
    keywords name others. `window` is a first and a last time, or a year. `error` is "observation", "process" or both,
    and `loss` is "squared" or "absolute", on logarithms. `fixed` and `bounds` are by parameter; a `carrying_capacity`
    fixed at infinity gives exponential prey. `bootstrap` is a number of resamples, such as 50.

    `searches` is the number of independent searches for each fit; by default they go on
    until three agree. `lag` is how many samples ahead the process-error fit predicts.

    The attribute `selected` is a response, or "ambiguous". `read_model(result, "type2")` gives a fitted Model.
    """
    responses, errors = choices("response", response, NINE_RESPONSES), choices("error", error, ERRORS)
    is_used = {"hill": any(RESPONSES[name].sigmoid for name in responses), "lag": "process" in errors}
    idle = [name for name, value in (("hill", hill), ("lag", lag)) if value is not None and not is_used[name]]
    seed, hill, given = (
        require_seed(seed),
        require_hill(DEFAULT_HILL if hill is None else hill),
        users_bounds(fixed, bounds),
    )
    repeats = require_count("bootstrap", bootstrap, 10, 10_000) if bootstrap else 0
    searches = None if searches is None else require_count("searches", searches, 1, 1000)
    data = (
        series
        if isinstance(series, Series)
        else read_series(series, {"time": time, "prey": prey, "predator": predator})
    )
    data = data if window is None else data.within(window)
    _require_samples(data)
    if data.has_dates and time_unit not in (None, "day"):
        raise InputError(f"time_unit is '{time_unit}', and dates are counted in days. Leave it out.")
    time_unit = require_text("time_unit", time_unit or ("day" if data.has_dates else "time unit")).removesuffix("s")
    unit = require_text("biomass_unit", biomass_unit or data.biomass_unit)
    lag = prediction_lag(np.log(data.biomass)) if lag is None else require_count("lag", lag, 1, len(data.times) - 1)
    require_choice("loss", loss, LOSSES)
    problems = {
        (name, kind): _problem(data, name, lag * (kind == "process"), loss, hill, given)
        for name in responses
        for kind in errors
    }
    fits = _fit_all(data, problems, seed, searches, repeats)

    variables: Variables = {
        name: variable(
            f"response error {dimensions}", [[fits[own, kind][name] for kind in errors] for own in responses], meaning
        )
        for name, (dimensions, meaning) in _MEANINGS.items()
    }
    preferences = [
        assessment.preferred(problems[responses[0], kind], responses, variables["aicc"][1][:, at])
        for at, kind in enumerate(errors)
    ]
    notes = [*data.notes, *_notes(fits)]
    if unused := [name for name in given if not any(name in own.space.bounds for own in problems.values())]:
        notes.append(f"{WARNING}Fixed or bounded, and part of none of these fits: {listing(unused)}.")
    notes += [f"{WARNING}None of these fits has a use for the option {name}." for name in idle]
    announce(notes)
    variables |= {
        "preferred": variable("error", texts(preferences), "the response that this kind of fit prefers"),
        "constant_loss": variable(
            "error", [problems[responses[0], kind].constant_loss() for kind in errors], "loss of two constant biomasses"
        ),
        "observed_biomass": variable("time species", data.biomass, "observed biomass", unit),
        "notes": variable("", "\n".join(notes), "warnings, one to a line"),
    }
    coordinates = {
        "response": variable("response", texts(responses), "functional response"),
        "error": variable("error", texts(errors), "kind of error that is fitted"),
        "parameter": variable("parameter", texts(PARAMETERS), "parameter"),
        "species": variable("species", texts(PAIR), "species"),
        "column": variable("species", texts(data.columns), "its column in the table"),
        "time": variable("time", data.times - data.times[0], "time from the first sample", time_unit),
        "time_label": variable("time", texts([data.label(own) for own in data.times]), "time as the table gives it"),
    }
    about = {
        "title": data.provenance.name,
        "description": data.provenance.description,
        "credit": data.provenance.credit,
    }
    options = {
        "seed": seed,
        "loss_kind": loss,
        "lag": lag,
        "hill": hill,
        "searches": max(own["search_count"] for own in fits.values()),
        "bootstrap": repeats,
        "time_unit": time_unit,
        "biomass_unit": unit,
    }
    selected = preferences[0] if len(set(preferences)) == 1 else "ambiguous"
    result = xr.Dataset(
        variables,
        coordinates,
        {**about, "selected": selected, **options, **file_attributes("fit", [*variables, *coordinates, "dynamics"])},
    )
    return _with_dynamics(result, next(iter(problems.values())).space)
