"""The function `ensemble`, which runs one model many times with varied numbers. Each such run is a "member"."""

import json
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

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
from .running.effects import QUANTILES, effect_variables, risk_coordinates, risk_variables
from .running.jobs import Job, Resources, run_job
from .running.overrides import warn_of_overridden
from .running.summaries import persistence_of, study_dataset, warn_of_failures
from .running.variation import count_grid_points, draw_factors, read_factors
from .simulation import checked_settings

_DEFAULT_MEMBERS = 100
_MOST_MEMBERS = 10**8
_DEFAULT_RISK_BELOW = 0.5


class _Design(NamedTuple):
    """How the members of an ensemble differ."""

    job: Job
    draw_labels: list[str]  # what each column of draws scales
    members_per_point: int  # at each point of the grid; all the members if there is no grid


def _member_count(members: int | None, *, is_random: bool) -> int:
    """Return the number of members at each point of the grid. By default one is enough if nothing is random."""
    if members is not None:
        return require_count("members", members, 1, _MOST_MEMBERS)
    if is_random:
        return _DEFAULT_MEMBERS
    return 1


def _design_from_vary(model: Model, vary: object, members: int | None, seed: int) -> _Design:
    """Return the design in which the members differ by the factors of `vary`, and by any random years."""
    has_random_years = bool(scenario_of(model).random_years)
    only_years_vary = has_random_years and vary in (None, {})
    factors = [] if only_years_vary else read_factors(model, vary)
    warn_of_overridden(model, factors)
    has_random_factors = any(not factor.grid for factor in factors)
    members_per_point = _member_count(members, is_random=has_random_years or has_random_factors)
    job = Job(
        model=model,
        factors=factors,
        count=members_per_point * count_grid_points(factors),
        draws=partial(draw_factors, factors, seed, members_per_point),
    )
    labels = [label for factor in factors for label in factor.labels(model)]
    return _Design(job=job, draw_labels=labels, members_per_point=members_per_point)


def _design_from_calibration(model: Model, members: int | None, seed: int, threads: int | None) -> _Design:
    """Return the design in which each member draws its rates from those that the model's calibration allows."""
    from .calibration.posterior import Posterior

    count = _member_count(members, is_random=True)
    posterior = Posterior.of(model, threads)
    job = Job(model=model, factors=[], count=count, draws=partial(posterior.draw, seed), members_of=posterior.members)
    return _Design(job=job, draw_labels=posterior.shooting.factors.labels, members_per_point=count)


def _year_keys(seed: int, members_per_point: int, members: range) -> Indices:
    """Return the two numbers (member, 2) that seed each member's random years: `seed`, and the member's number.

    The numbers start again from 1 at each point of a grid, so that every point has the same years.
    """
    return np.array([(seed, member % members_per_point + 1) for member in members])


def _warn_of_stiff_members(model: Model, summaries: Chunk) -> None:
    """Warn if the automatic method handed any members over to the slower solver for stiff equations."""
    is_stiff = ~np.isnan(summaries["stiff_since"])
    if model.settings.method == "auto" and is_stiff.any():
        warn(f"{is_stiff.sum()} of {len(is_stiff)} members are stiff, so SciPy's Radau took them over.")


def _variables_by_member(model: Model, summaries: Chunk) -> Variables:
    """Return the variables that summarise each member's run."""
    roles = living_roles(model.role)
    role_persistence = np.transpose([persistence_of(summaries, among=np.array(model.role) == role) for role in roles])
    overgrowth = Overgrowth(excess=summaries["growth_excess"], share_of_time=summaries["time_above_max_growth"])
    unit = model.biomass_unit

    def by_species(name: str, meaning: str, unit: str = "1") -> Variables:
        return {name: variable("member species", summaries[name], meaning, unit)}

    return {
        "trophic_role": variable("trophic_role", texts(roles), "role"),
        "quantile": variable("quantile", QUANTILES, "quantile over the members"),
        "persistence": variable("member", persistence_of(summaries), "share of the species that survive"),
        "role_persistence": variable("member trophic_role", role_persistence, "persistence by role"),
        **by_species("extinction_time", "time of extinction", model.time_unit),
        **by_species("end_log_biomass", "ln biomass at the end; -inf if dead"),
        "census_biomass": variable(
            "member census species", summaries["census_biomass"], "biomass at each census", unit
        ),
        **by_species("mean_biomass", "mean biomass over the last part of the run", unit),
        **by_species("minimum_biomass", "lowest biomass in the last part", unit),
        **by_species("maximum_biomass", "highest biomass in the last part", unit),
        **overgrowth_variables("member species", overgrowth),
        "stiff_since": variable(
            "member", summaries["stiff_since"], "time from which a stiff solver ran", model.time_unit
        ),
        "failure": variable("member", summaries["failure"], "why the member did not finish; empty if it did"),
    }


def _quantile_bands(values: Floats) -> Floats:
    """Return the quantiles (quantile, …) of values (member, …). They are NaN if there are no members."""
    if len(values) == 0:
        return np.full((len(QUANTILES), *values.shape[1:]), np.nan)
    return np.quantile(values, QUANTILES, axis=0)


def _variables_across_members(model: Model, summaries: Chunk) -> Variables:
    """Return each species' chance of survival and the quantiles of its biomass, among the members that finished."""
    has_finished = summaries["failure"] == ""
    survival = np.full(len(model.species), np.nan)
    if has_finished.any():
        survival = (summaries["end_log_biomass"][has_finished] > -np.inf).mean(axis=0)
    census_band = _quantile_bands(summaries["census_biomass"][has_finished])
    mean_band = _quantile_bands(summaries["mean_biomass"][has_finished])
    return {
        "persistence_probability": variable("species", survival, "share of members in which it survives"),
        "census_band": variable("quantile census species", census_band, "biomass at each census", model.biomass_unit),
        "mean_band": variable("quantile species", mean_band, "mean biomass", model.biomass_unit),
    }


def _build_result(job: Job, summaries: Chunk, draw_labels: list[str], attributes: dict[str, Any]) -> xr.Dataset:
    """Return the result of an ensemble, with the effects, catches and trajectories that its job has kept."""
    model = job.model
    variables = _variables_by_member(model, summaries) | _variables_across_members(model, summaries)
    if job.with_baseline:
        variables |= effect_variables(model, summaries)
    variables["factor"] = variable("member draw", summaries["factor"], "factor on each quantity that is varied")
    coordinates = {
        "member": variable("member", np.arange(job.count), "member"),
        "draw": variable("draw", texts(draw_labels), "what a factor scales"),
    }
    if job.risk_below is not None:
        variables |= risk_variables(summaries)
        coordinates |= risk_coordinates(model)
        attributes = attributes | {"risk_below": job.risk_below}
    takes = takes_of(model)
    if takes is not None:
        catch = takes.by_fleet(summaries["catch"], len(model.species)).sum(axis=1)
        meaning = "yearly catch in the last part of the run"
        variables["mean_catch"] = variable("member species", catch, meaning, model.biomass_unit)
    if job.trajectories:
        variables["biomass"] = variable("member time species", summaries["biomass"], "biomass", model.biomass_unit)
        coordinates["time"] = variable("time", sample_times(model), "time", model.time_unit)
    return study_dataset(model, "ensemble", variables, coordinates, **attributes)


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
    """Run a model many times with some of its numbers varied, and keep a summary of each run.

    Each run is a member of the ensemble. With a scenario, each member is also run without it, as its baseline.

    Parameters
    ----------
    model : Model
        The model, from `read_model` or `parameterise`.
    vary : dict or "calibration", optional
        What to vary. A key is a quantity, which can be narrowed to a species, group or role, as in
        "growth_rate:rodents". Its value says how the factors on that quantity are drawn:

        - ``0.1`` : uniform within ±10 %, for each species or link.
        - ``{"between": [0.5, 2]}`` : uniform between those factors, for each species or link.
        - ``{"plus_or_minus": 0.1}`` : either 0.9 or 1.1, for each species or link.
        - ``[0.5, 1, 2]`` : a grid, with one factor for all that the key names.

        For a calibrated model, "calibration" draws the rates that its data allow. If the scenario has `random_years`,
        each member gets its own, and `vary` can be left out.
    members : int, optional
        The number of members at each point of the grid. The default is 100, or 1 if nothing is random.
    seed : int, default 1
        The seed of the random draws.
    years : float, optional
        The length of each run in years. The default is the model's, which is 100 for a web.
    trajectories : bool, default False
        Whether to keep every member's biomass through time.
    risk_below : float, default 0.5
        With a scenario, a species is at risk in a year when its mean biomass is under this share of its baseline's.
    threads : int, optional
        The number of threads. The default is one for each core.
    dask : distributed.Client or str, optional
        A Dask client, or the address of a scheduler, on whose workers the runs are made.
    checkpoint : str or path, optional
        A folder in which finished runs are kept. After Ctrl-C the same call always resumes, and with this folder it
        also does so in a new process.
    **settings
        The settings of `simulate`, which by default come from the model:

        - ``duration`` : the length of each run in the model's unit of time, in place of `years`.
        - ``sample_every`` : the time between samples, in the model's unit. It applies only with `trajectories`.
        - ``rtol`` : the relative error allowed to each species in one step, by default 1e-5.
        - ``extinction_threshold`` : the biomass below which a species dies out, by default 1e-6 g/ha for diet tables.
        - ``method`` : "auto" (the default), "Adams", "Radau", "BDF" or "LSODA".
        - ``transient`` : the time that the diagnostics leave out of a run with no seasons, by default half of it.
        - ``scenario`` : a dict of harvests, events, drivers and random years.

    Returns
    -------
    xarray.Dataset
        Each member's `factor`, `persistence` and biomasses, and each species' `persistence_probability` and
        `mean_band` of quantiles. With a scenario, `change_band` has the quantiles of its effect, and `risk` is the
        share of members in which a species is at risk. A member that did not finish has its reason in `failure`.

    Raises
    ------
    InputError
        If `vary` or a setting is not valid, or the result would be too large.

    Examples
    --------
    >>> import seasonweb as sw
    >>> result = sw.ensemble(sw.read_model("meadow"), {"discovery_rate": 0.1}, members=8, years=5)
    >>> result["persistence"].shape
    (8,)
    """
    model = checked_settings(require_model(model), years, settings, keeps_samples=bool(trajectories))
    seed = require_seed(seed)
    if vary == "calibration":
        design = _design_from_calibration(model, members, seed, threads)
    else:
        design = _design_from_vary(model, vary, members, seed)
    risk_share = _DEFAULT_RISK_BELOW
    if risk_below is not None:
        risk_share = require_number("risk_below", risk_below, high=1, above=True)
        if not model.scenario:
            warn("risk_below has no effect without a scenario.")

    job = replace(design.job, trajectories=bool(trajectories), with_catch=takes_of(model) is not None)
    if model.scenario:
        warn_of_unharvested_baseline(model)
        year_keys = partial(_year_keys, seed, design.members_per_point)
        job = replace(job, with_baseline=True, risk_below=risk_share, year_keys=year_keys)
    summaries = run_job(job, Resources(threads=threads, dask=dask, checkpoint=checkpoint))
    warn_of_failures(summaries)
    _warn_of_stiff_members(model, summaries)

    attributes = {"seed": seed, "members": design.members_per_point, "vary": json.dumps(vary or {}, default=as_json)}
    return _build_result(job, summaries, design.draw_labels, attributes)
