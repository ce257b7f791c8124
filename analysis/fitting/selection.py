"""The function `fit`, which fits each functional response with each kind of error and selects one of them."""

import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from ...engine.common.arrays import Floats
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
from ...engine.model.responses import COMPARED_RESPONSES, DEFAULT_HILL, RESPONSES
from ...engine.results.netcdf import file_attributes
from ...engine.results.variables import variable
from ...parameterisation.formats.rates.fitted import INITIAL_BIOMASSES, PARAMETERS
from ...parameterisation.formats.series.reading import read_series
from ...parameterisation.formats.series.series import Series
from ...parameterisation.rules.options import require_hill
from ...parameterisation.tables.text import stated_encoding
from ..running.progress import progress
from . import results
from .parameter_space import Bounds, build_space, read_bounds
from .problem import ERRORS, LOSSES, Problem, first_observations, prediction_lag
from .results import FitName, Fits
from .search import find_best_fit

_FEWEST_SAMPLES = 6
_MOST_SAMPLES = 5000
_FEWEST_RESAMPLES = 10
_MOST_RESAMPLES = 10_000
_MOST_SEARCHES = 1000
# The AICc is defined only with this many more observations than free parameters.
_SPARE_OBSERVATIONS = 3


def _read_window(source: Any, columns: dict[str, str | None], window: Any) -> Series:
    """Read the part of a series that lies in the window, and check that it has a workable number of samples."""
    series = source if isinstance(source, Series) else read_series(source, columns)
    if window is not None:
        series = series.within(window)
    sample_counts = (~np.isnan(series.biomass)).sum(axis=0)
    for column, count in zip(series.columns, sample_counts, strict=True):
        if not _FEWEST_SAMPLES <= count <= _MOST_SAMPLES:
            raise TooFewSamplesError(
                f"{series.place}: the column {column} has {count:,} samples above 0 at different times, "
                f"but a fit needs from {_FEWEST_SAMPLES} to {_MOST_SAMPLES:,}. Give more samples, or another window."
            )
    return series


def _choose_time_unit(series: Series, time_unit: str | None) -> str:
    """Return the name of the series' unit of time, in the singular."""
    if not series.has_dates:
        return require_text("time_unit", time_unit or "time unit").removesuffix("s")
    if time_unit not in (None, "day"):
        raise InputError(f"time_unit is '{time_unit}', but the series has dates, which count in days. Leave it out.")
    return "day"


def _choose_lag(series: Series, lag: int | None) -> int:
    """Return how many samples ahead a fit by process error predicts."""
    if lag is None:
        return prediction_lag(np.log(series.biomass))
    return require_count("lag", lag, 1, len(series.times) - 1)


def _build_problem(series: Series, name: FitName, *, lag: int, loss: str, hill: float, user_bounds: Bounds) -> Problem:
    """Set up one fit, and check that the series has enough observations for its parameters."""
    is_one_trajectory = name.error == "observation"
    space = build_space(
        name.response,
        hill=hill,
        times=series.times - series.times[0],
        biomass=series.biomass,
        user_bounds=user_bounds,
        with_start=is_one_trajectory,
    )
    problem = Problem(space=space, observed=np.log(series.biomass), lag=0 if is_one_trajectory else lag, loss_kind=loss)
    if problem.observation_count < len(space.free) + _SPARE_OBSERVATIONS:
        raise TooFewSamplesError(
            f"{series.place}: only {problem.observation_count} values can be predicted, "
            f"which is too few for the {len(space.free)} parameters of {name.response}. "
            "Widen the window, fill gaps, or fix some parameters."
        )
    return problem


def _hints_from_process_fit(series: Series, problem: Problem, fits: Fits) -> list[Floats]:
    """Return the estimates of this response by process error as a starting point, if that fit has been made."""
    process_fit = fits.get(FitName(problem.space.response, "process"))
    if process_fit is None or not problem.space.free:
        return []
    values = dict(zip(PARAMETERS, process_fit["estimate"], strict=True))
    values.update(zip(INITIAL_BIOMASSES, first_observations(series.biomass), strict=True))
    return [problem.space.point(values)]


def _fit_all(
    series: Series, problems: Mapping[FitName, Problem], *, seed: int, searches: int | None, resamples: int
) -> Fits:
    """Make all the fits. Process error goes first: its loss is smoother, and its answer helps the other kind start."""
    process_error_first = sorted(problems, key=lambda name: name.error != "process")
    fits: Fits = {}
    with progress(len(problems), 0, "fits") as advance:
        for name in process_error_first:
            problem = problems[name]
            # Each fit has its own random numbers, so that it does not depend on which other responses are fitted.
            rng = np.random.default_rng([seed, zlib.crc32(f"{name.response} {name.error}".encode())])
            best = find_best_fit(problem, searches, rng, _hints_from_process_fit(series, problem, fits))
            fits[name] = results.describe_fit(problem, best, resamples, rng)
            advance(1)
    return fits


def _warnings_of_unused_bounds(user_bounds: Bounds, problems: Mapping[FitName, Problem]) -> list[str]:
    """Return a warning if the user has fixed or bounded a parameter that none of the fits has."""
    used: set[str] = set()
    for problem in problems.values():
        used.update(problem.space.bounds)
    unused = [name for name in user_bounds if name not in used]
    if not unused:
        return []
    return [f"{WARNING}These parameters are fixed or bounded, but none of the fits has them: {listing(unused)}."]


def _warnings_of_unused_options(
    responses: list[str], errors: list[str], *, hill: float | None, lag: int | None
) -> list[str]:
    """Return a warning for each option that the user gave and that none of the fits uses."""
    notes = []
    if hill is not None and not any(RESPONSES[name].sigmoid for name in responses):
        notes.append(f"{WARNING}The option hill has no effect, since none of these responses is sigmoid.")
    if lag is not None and "process" not in errors:
        notes.append(f"{WARNING}The option lag has no effect, since only a fit by process error uses it.")
    return notes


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
    encoding: str | None = None,
) -> xr.Dataset:
    """Fit functional responses to a time series of a prey and its predator, and say which one it favours.

    Parameters
    ----------
    series : str, path or pandas.DataFrame
        A table with the columns time (or date), prey and predator, or the example "lake-geneva".
    response : str or list of str, default ("type2", "ratio-dependent")
        The functional responses to fit.
    seed : int, default 1
        The seed of the random starting points and of the bootstrap.
    error : str or list of str, default ("observation", "process")
        The kinds of error to assume. With "observation", all samples lie on one trajectory. With "process", each
        sample is predicted from an earlier one.
    loss : {"squared", "absolute"}, default "squared"
        How the residuals of ln biomass are summed.
    time, prey, predator : str, optional
        The headers of these three columns, if the table calls them something else.
    window : int or pair, optional
        A year, or the first and the last time to fit. By default the whole series is fitted.
    fixed : dict of str to float, optional
        Values of parameters that are not to be estimated, in the units of the series. A `carrying_capacity` of
        infinity lets the prey grow exponentially.
    bounds : dict of str to pair of float, optional
        The lowest and the highest value of parameters, in the units of the series. By default the bounds follow
        from the duration of the series, the spacing of its samples and its biomasses.
    bootstrap : int, default 0
        The number of resamples for 95 % intervals, such as 50. With 0 there is no bootstrap.
    searches : int, optional
        The number of independent searches for each fit. By default they go on until three agree, up to twelve.
    lag : int, optional
        How many samples ahead a fit by process error predicts. By default it is the first lag at which the
        autocorrelation of both species is below 0.5.
    hill : float, default 2
        The Hill exponent of the sigmoid responses.
    time_unit : str, optional
        The name of the unit of the column of times, for labels. Dates are always counted in days.
    biomass_unit : str, optional
        The name of the unit of the biomasses, for labels.
    encoding : str, optional
        The encoding of text files that are not Unicode, such as "windows-1254" or "gbk". By default it is guessed.

    Returns
    -------
    xarray.Dataset
        The `estimate` of each parameter, the `loss`, the `aicc` and the `dynamics`, by response and kind of error.
        The attribute `selected` is the favoured response, or "ambiguous". ``read_model(result, "type2")`` gives a
        fitted model that can be run.

    Raises
    ------
    InputError
        If the series cannot be read or has too few samples, or if an option is not valid.

    Examples
    --------
    >>> import seasonweb as sw
    >>> result = sw.fit("lake-geneva", window=1990, error="process", searches=1)
    >>> result["loss"].dims
    ('response', 'error')
    """
    responses = choices("response", response, COMPARED_RESPONSES)
    errors = choices("error", error, ERRORS)
    option_warnings = _warnings_of_unused_options(responses, errors, hill=hill, lag=lag)
    seed = require_seed(seed)
    hill = require_hill(DEFAULT_HILL if hill is None else hill)
    user_bounds = read_bounds(fixed, bounds)
    resamples = 0
    if bootstrap:
        resamples = require_count("bootstrap", bootstrap, _FEWEST_RESAMPLES, _MOST_RESAMPLES)
    if searches is not None:
        searches = require_count("searches", searches, 1, _MOST_SEARCHES)

    with stated_encoding(encoding):
        data = _read_window(series, {"time": time, "prey": prey, "predator": predator}, window)
    time_unit = _choose_time_unit(data, time_unit)
    biomass_unit = require_text("biomass_unit", biomass_unit or data.biomass_unit)
    lag = _choose_lag(data, lag)
    require_choice("loss", loss, LOSSES)

    names = [FitName(response_name, error_name) for response_name in responses for error_name in errors]
    problems = {
        name: _build_problem(data, name, lag=lag, loss=loss, hill=hill, user_bounds=user_bounds) for name in names
    }
    fits = _fit_all(data, problems, seed=seed, searches=searches, resamples=resamples)
    notes = [
        *data.notes,
        *results.warnings_of_fits(fits),
        *_warnings_of_unused_bounds(user_bounds, problems),
        *option_warnings,
    ]
    announce(notes)

    variables = results.fit_variables(fits, problems, responses, errors)
    variables["observed_biomass"] = variable("time species", data.biomass, "observed biomass", biomass_unit)
    variables["notes"] = variable("", "\n".join(notes), "warnings, one to a line")
    coordinates = results.fit_coordinates(data, responses, errors, time_unit)
    attributes = {
        "title": data.provenance.name,
        "description": data.provenance.description,
        "credit": data.provenance.credit,
        "selected": results.selected_response(variables),
        "seed": seed,
        "loss_kind": loss,
        "lag": lag,
        "hill": hill,
        "searches": max(description["search_count"] for description in fits.values()),
        "bootstrap": resamples,
        "time_unit": time_unit,
        "biomass_unit": biomass_unit,
        **file_attributes("fit", [*variables, *coordinates, "dynamics"]),
    }
    result = xr.Dataset(variables, coordinates, attributes)
    return results.add_dynamics(result, problems[names[0]].space)
