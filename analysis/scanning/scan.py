"""The function `scan`, which moves one parameter through a range and locates the thresholds in it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from ...engine.common.arrays import Floats
from ...engine.common.errors import InputError, require_count, require_ends
from ...engine.model.model import Model, require_model
from ...engine.results.variables import Variables, texts, variable
from ..running.checkpoints import Chunk
from ..running.jobs import Resources
from ..running.overrides import warn_of_overridden
from ..running.summaries import persistence_of, study_dataset
from ..running.variation import require_vulnerabilities_above_1, values_of
from ..simulation import checked_settings
from ..stability.annual_cycle import parts_outside_a_cycle, verdict
from ..stability.attractors import Attractor
from .sweeps import Sweep, build_sweep
from .thresholds import Branch, Threshold, fate_thresholds
from .yields import yield_variables

# The equilibrium or the annual cycle is followed only in a model of up to this many species.
_MOST_SPECIES_FOLLOWED = 30
_MOST_POINTS = 10_000
_MEANINGS = {"factor": "factor on the parameter", "rate": "rate of the harvest", "days": "length of the season in days"}


def _choose_values(sweep: Sweep, between: Sequence[float] | None, points: int) -> Floats:
    """Check the range of a scan, and return the values at which the model is run."""
    factor = sweep.factor
    scales_field_data = factor is not None and factor.quantity == "observed_biomass"
    ends = sweep.default_range if between is None else between
    low, high = require_ends("between", ends, above_zero=scales_field_data)
    if factor is not None:
        require_vulnerabilities_above_1(sweep.model, [replace(factor, low=low)])
    points = require_count("points", points, 2, _MOST_POINTS)

    if between is None and sweep.first_step and points > 2:
        return np.append(low, np.geomspace(sweep.first_step, high, points - 1))
    if low == 0 or sweep.reference is not None:
        return np.linspace(low, high, points)
    return np.geomspace(low, high, points)


def _can_follow_attractor(sweep: Sweep) -> bool:
    """Return whether the scan is of an ordinary rate, in a model that is small and whose years repeat."""
    is_small = len(sweep.model.species) <= _MOST_SPECIES_FOLLOWED
    return is_small and not parts_outside_a_cycle(sweep.model) and sweep.reference is None


def _run_variables(model: Model, runs: Chunk) -> Variables:
    """Return the variables that summarise the run at each value."""
    variables = {
        "persistence": variable("factor", persistence_of(runs), "share of the species that survive"),
        "failure": variable("factor", runs["failure"], "why the run did not finish; empty if it did"),
        "extinction_time": variable("factor species", runs["extinction_time"], "time of extinction", model.time_unit),
    }
    for statistic in ("minimum", "mean", "maximum"):
        name = f"{statistic}_biomass"
        meaning = f"{statistic} biomass in the last part of the run"
        variables[name] = variable("factor species", runs[name], meaning, model.biomass_unit)
    return variables


def _attractor_variables(model: Model, attractors: Sequence[Attractor | None], verdicts: Sequence[str]) -> Variables:
    """Return the variables that describe the attractor at each value. Where there is none, its biomass is NaN."""
    biomass = np.full((len(attractors), len(model.species)), np.nan)
    for point, attractor in enumerate(attractors):
        if attractor is not None:
            biomass[point] = np.exp(attractor.log_biomass)
    meaning = "equilibrium, or the cycle at the start of the year"
    return {
        "attractor_biomass": variable("factor species", biomass, meaning, model.biomass_unit),
        "verdict": variable("factor", texts(verdicts), "what was found"),
    }


def _unscaled_value(sweep: Sweep) -> float:
    """Return the parameter, in its own unit, at a scanned value of 1. It is NaN unless that is a single number."""
    if sweep.factor is None or sweep.meaning != "factor":
        return 1.0  # rates of harvest and days are scanned in their own unit
    values = values_of(sweep.model, sweep.factor.quantity)
    if values is None:
        return np.nan
    scaled_values = values[:, sweep.factor.targets].ravel()
    if (scaled_values == scaled_values[0]).all():
        return float(scaled_values[0])
    return np.nan


def _threshold_variables(sweep: Sweep, thresholds: Sequence[Threshold]) -> Variables:
    """Return the variables that say where each threshold lies, and what changes there."""
    low = np.array([threshold.low for threshold in thresholds], float)
    high = np.array([threshold.high for threshold in thresholds], float)
    middle = (low + high) / 2
    kinds = texts([threshold.kind for threshold in thresholds])
    changes = texts([threshold.change for threshold in thresholds])
    in_own_unit = middle * _unscaled_value(sweep)
    return {
        "threshold_factor": variable("threshold", middle, "factor at the threshold"),
        "threshold_error": variable("threshold", (high - low) / 2, "half the width of its bracket"),
        "threshold_value": variable("threshold", in_own_unit, "the parameter there, in its own unit"),
        "threshold_kind": variable("threshold", kinds, "fate, invasion, jump or stability"),
        "threshold_change": variable("threshold", changes, "what changes"),
    }


def scan(
    model: Model,
    parameter: str,
    between: Sequence[float] | None = None,
    points: int = 25,
    years: float | None = None,
    *,
    threads: int | None = None,
    **settings: Any,
) -> xr.Dataset:
    """Move one parameter through a range, and locate the values at which the outcome changes.

    The model is run at each value, which gives a bifurcation diagram and the values at which a species' fate changes.
    If it has at most 30 species, and a scenario that `annual_cycle` takes, its cycle or equilibrium is followed too.
    The values at which that changes stability, gains or loses a species, or jumps are located to seven digits.

    Parameters
    ----------
    model : Model
        The model, from `read_model` or `parameterise`.
    parameter : str
        What to move. A scan of a harvest, an effort or a season also gives each species' gain or loss, and the yield
        curve with its maximum.

        - A key of `vary` in `ensemble`, such as "mortality:Kestrel": the values are factors on that rate.
        - "harvest:SPECIES": the values are the rates of a harvest, per unit of time.
        - "effort:FLEET", or "harvest" for the harvests of the scenario: the values are factors on them.
        - "days:SEASON": the values are the lengths of that season in days.
    between : pair of float, optional
        The lowest and the highest value. The default is 0.5 to 2 for a factor on a rate, and 0 to 5 for one on an
        effort. For a vulnerability, the rate of a harvest or the length of a season, it is chosen to suit the model.
    points : int, default 25
        The number of values at which the model is run.
    years : float, optional
        The length of each run in years. The default is the model's, which is 100 for a web.
    threads : int, optional
        The number of threads. The default is one for each core.
    **settings
        The settings of `simulate`, which by default come from the model:

        - ``duration`` : the length of each run in the model's unit of time, in place of `years`.
        - ``sample_every`` : the time between samples, in the model's unit. It has no effect here.
        - ``rtol`` : the relative error allowed to each species in one step, by default 1e-5.
        - ``extinction_threshold`` : the biomass below which a species dies out, by default 1e-6 g/ha for diet tables.
        - ``method`` : "auto" (the default), "Adams", "Radau", "BDF" or "LSODA".
        - ``transient`` : the time that the diagnostics leave out of a run with no seasons, by default half of it.
        - ``scenario`` : a dict of harvests, events, drivers and random years.

    Returns
    -------
    xarray.Dataset
        The `persistence` and each species' minimum, mean and maximum biomass, along the dimension `factor`. Each
        threshold has its `threshold_factor`, `threshold_kind` and `threshold_change`. A scan with a catch has the
        `yield`, and its maximum `best_yield` at `best_factor`.

    Raises
    ------
    InputError
        If the parameter names nothing that the model has, or the range is not valid for it.

    Examples
    --------
    >>> import seasonweb as sw
    >>> result = sw.scan(sw.read_model("meadow"), "days:summer", between=(170, 190), points=3, years=5)
    >>> result["factor"].values.tolist()
    [170.0, 180.0, 190.0]
    """
    model = checked_settings(require_model(model), years, settings)
    try:
        sweep = build_sweep(model, parameter, Resources(threads=threads))
    except InputError as error:
        raise error.at(f"parameter {parameter}") from None
    model = sweep.model  # a scan of a harvest adds that harvest to the scenario
    values = _choose_values(sweep, between, points)
    if sweep.factor is not None:
        warn_of_overridden(model, [sweep.factor])

    runs = sweep.run(values)
    has_finished = runs["failure"] == ""
    survives = runs["end_log_biomass"] > -np.inf
    thresholds = fate_thresholds(sweep, values[has_finished], survives[has_finished])

    attractors: list[Attractor | None] = [None] * len(values)
    verdicts = [""] * len(values)
    if sweep.factor is not None and _can_follow_attractor(sweep):
        # `fmax` passes over the NaN of a run that failed.
        highest_biomass = np.fmax(np.fmax.reduce(runs["maximum_biomass"]), model.initial_biomass)
        branch = Branch(model, sweep.factor, highest_biomass)
        attractors = branch.follow(values)
        verdicts = [verdict(model, attractor) for attractor in attractors]
        thresholds += branch.thresholds

    variables = {
        **_run_variables(model, runs),
        **_attractor_variables(model, attractors, verdicts),
        **_threshold_variables(sweep, sorted(thresholds)),
        **yield_variables(sweep, values, runs),
    }
    coordinates = {"factor": variable("factor", values, _MEANINGS[sweep.meaning])}
    return study_dataset(model, "scan", variables, coordinates, parameter=str(parameter), scanned=sweep.meaning)
