"""`ensemble`: one model, many times, with varied numbers."""

import json
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from ..engine.common.arrays import Floats, Indices
from ..engine.common.errors import require_count, require_number, require_seed, warn
from ..engine.common.files import PathLike
from ..engine.model.model import Model, living_roles, require_model
from ..engine.model.scenarios.calibrated import warn_of_unharvested_baseline
from ..engine.model.scenarios.checking import as_json, scenario_of
from ..engine.model.settings import sample_times
from ..engine.model.takes import takes_of
from ..engine.results.diagnostics.plausibility import Overgrowth, overgrowth_variables
from ..engine.results.variables import Variables, texts, variable
from .running.checkpoints import Chunk
from .running.effects import QUANTILES, effect_variables, risk_parts
from .running.jobs import Job, Resources, run_job
from .running.overrides import warn_of_overridden
from .running.summaries import persistence_of, study_dataset, warn_of_failures
from .running.variation import draw, factors_of, grid_points
from .simulation import checked_settings

DEFAULT_MEMBERS = 100
MOST_MEMBERS = 10**8


def _bands(values: Floats) -> Floats:
    """(quantile, …) over the members."""
    return (
        np.quantile(values, QUANTILES, axis=0) if len(values) else np.full((len(QUANTILES), *values.shape[1:]), np.nan)
    )


def member_variables(model: Model, summaries: Chunk) -> Variables:
    unit, time_unit, ran = model.biomass_unit, model.time_unit, summaries["failure"] == ""
    warn_of_failures(summaries)
    if model.settings.method == "auto" and (stiff := np.count_nonzero(~np.isnan(summaries["stiff_since"]))):
        warn(f"{stiff} of {len(ran)} members are stiff, so SciPy's Radau took them over.")
    by_role = np.transpose(
        [persistence_of(summaries, np.array(model.role) == role) for role in living_roles(model.role)]
    )
    survivals = (summaries["end_log_biomass"][ran] > -np.inf).sum(axis=0)
    each = "member species"
    return {
        "trophic_role": variable("trophic_role", texts(living_roles(model.role)), "role"),
        "quantile": variable("quantile", QUANTILES, "quantile over the members"),
        "persistence": variable("member", persistence_of(summaries), "share of the species that survive"),
        "role_persistence": variable("member trophic_role", by_role, "persistence by role"),
        "extinction_time": variable(each, summaries["extinction_time"], "time of extinction", time_unit),
        "end_log_biomass": variable(each, summaries["end_log_biomass"], "ln biomass at the end; -inf if dead"),
        "census_biomass": variable(
            "member census species", summaries["census_biomass"], "biomass at each census", unit
        ),
        "mean_biomass": variable(each, summaries["mean_biomass"], "mean biomass over the last part of the run", unit),
        "minimum_biomass": variable(each, summaries["minimum_biomass"], "lowest biomass in the last part", unit),
        "maximum_biomass": variable(each, summaries["maximum_biomass"], "highest biomass in the last part", unit),
        **overgrowth_variables(each, Overgrowth(summaries["growth_excess"], summaries["time_above_max_growth"])),
        "stiff_since": variable("member", summaries["stiff_since"], "time from which a stiff solver ran", time_unit),
        "failure": variable("member", summaries["failure"], "why the member did not finish; empty if it did"),
        "persistence_probability": variable(
            "species", survivals / (ran.sum() or np.nan), "share of members in which it survives"
        ),
        "census_band": variable(
            "quantile census species", _bands(summaries["census_biomass"][ran]), "biomass at each census", unit
        ),
        "mean_band": variable("quantile species", _bands(summaries["mean_biomass"][ran]), "mean biomass", unit),
    }


def _member_count(members: int | None, default: int = DEFAULT_MEMBERS) -> int:
    return require_count("members", default if members is None else members, 1, MOST_MEMBERS)


def _job(model: Model, vary: object, members: int | None, seed: int) -> tuple[Job, list[str], int]:
    """With what each draw scales, and the members at each point of the grid."""
    has_years = bool(scenario_of(model).random_years)
    factors = [] if has_years and vary in (None, {}) else factors_of(model, vary)
    warn_of_overridden(model, factors)
    per_point = _member_count(
        members, DEFAULT_MEMBERS if has_years or not all(factor.grid for factor in factors) else 1
    )
    job = Job(model, factors, per_point * grid_points(factors), partial(draw, factors, seed, per_point))
    return job, [label for factor in factors for label in factor.labels(model)], per_point


def _calibration_job(model: Model, members: int | None, seed: int, threads: int | None) -> tuple[Job, list[str], int]:
    from .calibration.posterior import Posterior

    count, posterior = _member_count(members), Posterior.of(model, threads)
    job = Job(model, [], count, partial(posterior.draw, seed), members_of=posterior.members)
    return job, posterior.shooting.factors.labels, count


def _year_keys(seed: int, per_point: int, members: range) -> Indices:
    """Every point of a grid has the same years."""
    return np.array([(seed, member % per_point + 1) for member in members])


def ensemble(
    model: Model,
    vary: Mapping[str, Any] | str | None = None,
    members: int | None = None,
    seed: int = 1,
    years: float | None = None,
    *,
    trajectories: bool = False,
    risk_below: float | None = None,
    threads: int | None = None,
    dask: Any = None,
    checkpoint: PathLike | None = None,
    **settings: Any,
) -> xr.Dataset:
    """Run many members of a model, each with some numbers scaled, and keep a summary of each.

    A key of `vary` is a quantity, which can be narrowed as in "growth_rate:rodents". Its value says how the factors are
    drawn, for each species or link: 0.1 is uniform within ±10 %, {"between": [0.5, 2]} is uniform between those, and
    {"plus_or_minus": 0.1} is 0.9 or 1.1. A list of factors is a grid, with one factor for all that the key names.
    `members` is their number at each point of the grid: by default 100, or 1 if nothing is random.

    For a calibrated model, `vary="calibration"` draws the rates that its data allow. With a scenario, each member is
    also run without it, and `change_band` has the quantiles of the effect. `risk` is the share of members in which a
    species' yearly mean is under `risk_below` of its baseline's, 0.5 by default. With `random_years` in the scenario,
    each member has its own, and `vary` can be left out.

    `trajectories` keeps every member's whole run. `dask` is a client or a scheduler's address. After Ctrl-C, the same
    call resumes; with a folder as `checkpoint`, it also does so in a new process. `settings` are those of `simulate`.
    """
    model = checked_settings(require_model(model), years, settings, keeps_samples=bool(trajectories))
    seed = require_seed(seed)
    job, labels, per_point = (
        _calibration_job(model, members, seed, threads) if vary == "calibration" else _job(model, vary, members, seed)
    )
    share, takes = (
        require_number("risk_below", 0.5 if risk_below is None else risk_below, high=1, above=True),
        takes_of(model),
    )
    if risk_below is not None and not model.scenario:
        warn("risk_below has no effect without a scenario.")
    job = replace(job, trajectories=bool(trajectories), with_catch=takes is not None)
    if model.scenario:
        warn_of_unharvested_baseline(model)
        job = replace(job, with_baseline=True, risk_below=share, year_keys=partial(_year_keys, seed, per_point))
    summaries = run_job(job, Resources(threads, dask, checkpoint))

    variables = member_variables(model, summaries) | (effect_variables(model, summaries) if model.scenario else {})
    variables["factor"] = variable("member draw", summaries["factor"], "factor on each quantity that is varied")
    coordinates = {
        "member": variable("member", np.arange(job.count), "member"),
        "draw": variable("draw", texts(labels), "what a factor scales"),
    }
    attributes = {"seed": seed, "members": per_point, "vary": json.dumps(vary or {}, default=as_json)}
    if model.scenario:
        risks, by_year = risk_parts(model, summaries)
        variables, coordinates, attributes = (
            variables | risks,
            coordinates | by_year,
            attributes | {"risk_below": share},
        )
    if takes:
        catch = takes.by_fleet(summaries["catch"], len(model.species)).sum(axis=1)
        variables["mean_catch"] = variable(
            "member species", catch, "yearly catch in the last part of the run", model.biomass_unit
        )
    if trajectories:
        variables["biomass"] = variable("member time species", summaries["biomass"], "biomass", model.biomass_unit)
        coordinates["time"] = variable("time", sample_times(model), "time", model.time_unit)
    return study_dataset(model, "ensemble", variables, coordinates, **attributes)
