"""`simulate`: from a Model to a Dataset."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from .common.errors import listing, warn
from .common.files import PathLike
from .model.model import Model, require_model
from .model.scenario import scenario_events, with_users_scenario
from .model.settings import sample_times, with_settings
from .model.supply import needs_budget_terms, with_the_rare_as_dead
from .results.datasets import make_dataset
from .results.diagnostics.sampler import DiagnosticSampler
from .results.netcdf import as_result
from .results.stored_model import continued_from, result_parts
from .results.variables import variable
from .solver.global_error import checked_error
from .solver.integration import integrate


def simulate(
    model: Model,
    years: float | None = None,
    *,
    duration: float | None = None,
    sample_every: float | None = None,
    rtol: float | None = None,
    extinction_threshold: float | None = None,
    method: str | None = None,
    transient: float | None = None,
    scenario: Mapping[str, Any] | None = None,
    continue_from: xr.Dataset | PathLike | None = None,
) -> xr.Dataset:
    """Integrate a model, and return its biomass through time with the diagnostics and the model itself.

    Give the length as `years`, or as `duration` in the model's time unit. `rtol` bounds the estimated relative error of
    each species in one step. A species below `extinction_threshold` is set to 0; 0 turns that off. `scenario` has the
    lists `harvest` and `events`, as in a run file. With `continue_from`, a result or its file, the run starts at the
    time and the biomasses at which that one ended.

    `method` "auto" is the compiled Adams method, which hands a stiff web over to SciPy's Radau. "Adams" never
    does; "Radau", "BDF" and "LSODA" use that solver from the start. `transient` is the time that the diagnostics
    leave out of a run with no seasons.

    What is not given comes from the model: for a web, 100 years, weekly samples and a threshold of 1e-6 g/ha.
    """
    model = with_settings(
        require_model(model), years, duration, sample_every, rtol, extinction_threshold, method, transient
    )
    if scenario is not None:
        model = with_users_scenario(model, scenario)
    if continue_from is not None:
        model = continued_from(model, as_result(continue_from, needs="annual_biomass"))
    if late := [f"{event.time:g}" for event in scenario_events(model) if event.time >= model.end_time]:
        warn(f"The run ends at {model.end_time:g}, so the events at {listing(late)} do not happen in it.")
    if transient is not None and transient >= model.settings.duration:
        warn(f"transient is {transient:g}, which leaves nothing of the run, so its first half is left out instead.")
    times, sampler = sample_times(model), DiagnosticSampler(model)
    run = integrate(model, all_times := np.concatenate([times, sampler.times]))
    if run.failures:
        raise run.failures[0]
    if model.settings.method == "auto" and not np.isnan(since := run.stiff_since[0]):
        warn(f"The web is stiff, so SciPy's Radau took over at {model.time_unit} {since:.3g}.")
    biomass = run.biomass[0]
    sampled = biomass[len(times) :]
    end = with_the_rare_as_dead(model, run.end)
    diagnostics = sampler.diagnose(sampled, end.alive[0])
    keeps_swinging = sampler.keeps_swinging(sampled, float(diagnostics["period"][1]))
    error = checked_error(model, all_times, biomass) if keeps_swinging else np.nan
    variables = {
        "biomass": variable("time species", biomass[: len(times)], "biomass", model.biomass_unit),
        "extinction_time": variable("species", run.end.extinction_time[0], "time of extinction", model.time_unit),
        **diagnostics,
        "global_error": variable("", error, "error of ln biomass against a closer run; NaN where none was needed"),
        "end_log_biomass": variable("species", end.log_biomass[0], "ln biomass at the end; -inf if dead"),
        "accepted_steps": variable("", run.accepted_steps[0], "steps that the integrator took"),
        "rejected_steps": variable("", run.rejected_steps[0], "steps that the Adams method tried and rejected"),
        "stiff_since": variable("", run.stiff_since[0], "time from which a stiff solver ran", model.time_unit),
    }
    if needs_budget_terms(model):
        variables["remaining_log_biomass"] = variable(
            "species",
            run.end.log_biomass[0],
            "ln biomass at the end, also of the extinct that an inflow can bring back",
        )
    coordinates = {"time": variable("time", times, "time", model.time_unit)}
    return make_dataset(*result_parts(model, "run", variables, coordinates))
