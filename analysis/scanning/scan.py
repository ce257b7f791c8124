"""`scan`: one parameter through a range, with the thresholds located."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from ...engine.common.errors import InputError, require_count, require_ends
from ...engine.model.model import Model, require_model
from ...engine.results.variables import texts, variable
from ..running.jobs import Resources
from ..running.overrides import warn_of_overridden
from ..running.summaries import persistence_of, study_dataset
from ..running.variation import require_vulnerabilities_above_1
from ..simulation import checked_settings
from ..stability.annual_cycle import parts_outside_a_cycle, verdict
from ..stability.attractors import Attractor
from .sweeps import sweep_of
from .thresholds import Branch, fate_thresholds, own_value
from .yields import yield_variables

# The attractor is followed in a model of up to this many species.
MOST_FOLLOWED = 30
_MEANINGS = {"factor": "factor on the parameter", "rate": "rate of the harvest", "days": "length of the season in days"}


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
    """Scale one parameter, a key of `vary` in `ensemble`, by factors from `between[0]` to `between[1]`.

    By default they go from 0.5 to 2. With "harvest:SPECIES", the values are the rates of a harvest, and with
    "days:SEASON" that season's lengths. These, "effort:FLEET", and "harvest" for those of the scenario, also give the
    yield curve with its maximum, and each species' gain or loss.

    Each point is a run, which gives the bifurcation diagram and the factors at which a species' fate changes. For up to
    30 species, and a scenario that `annual_cycle` takes, the cycle or equilibrium is followed too. The factors at which
    it changes stability, gains or loses a species, or jumps are located to seven digits. `settings` are those of
    `simulate`.
    """
    model, resources = checked_settings(require_model(model), years, settings), Resources(threads)
    try:
        sweep = sweep_of(model, parameter, resources)
    except InputError as error:
        raise error.at(f"parameter {parameter}") from None
    model, factor = sweep.model, sweep.factor
    scales_data = factor is not None and factor.quantity == "observed_biomass"
    ends = require_ends("between", sweep.between if between is None else between, above_zero=scales_data)
    if factor is not None:
        require_vulnerabilities_above_1(model, [replace(factor, low=ends[0])])
    is_linear = ends[0] == 0 or sweep.reference is not None
    spaced = np.linspace if is_linear else np.geomspace
    values = spaced(ends[0], ends[1], require_count("points", points, 2, 10_000))
    if between is None and sweep.least_step and len(values) > 2:
        values[1:] = np.geomspace(sweep.least_step, ends[1], len(values) - 1)
    if factor:
        warn_of_overridden(model, [factor])
    runs = sweep.runs(values)
    ran = runs["failure"] == ""
    thresholds = fate_thresholds(sweep, values[ran], runs["end_log_biomass"][ran] > -np.inf)

    found: list[Attractor | None] = [None] * len(values)
    is_followed = len(model.species) <= MOST_FOLLOWED and not parts_outside_a_cycle(model) and sweep.reference is None
    if factor and is_followed:
        branch = Branch(model, factor, np.fmax(np.fmax.reduce(runs["maximum_biomass"]), model.initial_biomass))
        found = branch.follow(values)
        thresholds += branch.thresholds
    thresholds.sort()
    low, high = (np.array([threshold[end] for threshold in thresholds], float) for end in (0, 1))
    missing, unit, each = np.full(len(model.species), np.nan), model.biomass_unit, "factor species"
    variables = {
        "persistence": variable("factor", persistence_of(runs), "share of the species that survive"),
        "failure": variable("factor", runs["failure"], "why the run did not finish; empty if it did"),
        "extinction_time": variable(each, runs["extinction_time"], "time of extinction", model.time_unit),
        **{
            f"{name}_biomass": variable(
                each, runs[f"{name}_biomass"], f"{name} biomass in the last part of the run", unit
            )
            for name in ("minimum", "mean", "maximum")
        },
        "attractor_biomass": variable(
            each,
            [np.exp(own.log_biomass) if own else missing for own in found],
            "equilibrium, or the cycle at the start of the year",
            unit,
        ),
        "verdict": variable(
            "factor", texts([verdict(model, own) if is_followed else "" for own in found]), "what was found"
        ),
        "threshold_factor": variable("threshold", (low + high) / 2, "factor at the threshold"),
        "threshold_error": variable("threshold", (high - low) / 2, "half the width of its bracket"),
        "threshold_value": variable(
            "threshold",
            (low + high) / 2 * (own_value(model, factor) if factor and sweep.meaning == "factor" else 1),
            "the parameter there, in its own unit",
        ),
        "threshold_kind": variable(
            "threshold", texts([own.kind for own in thresholds]), "fate, invasion, jump or stability"
        ),
        "threshold_change": variable("threshold", texts([own.what for own in thresholds]), "what changes"),
    }
    return study_dataset(
        model,
        "scan",
        variables | yield_variables(sweep, values, runs),
        {"factor": variable("factor", values, _MEANINGS[sweep.meaning])},
        parameter=str(parameter),
        scanned=sweep.meaning,
    )
