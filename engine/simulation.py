"""From a Model, with all its settings, to a Dataset."""

from dataclasses import replace

import numpy as np
import xarray as xr

from .common.errors import warn
from .model.model import Model
from .model.scenarios.checking import scenario_of
from .model.settings import sample_times, with_settings
from .model.supply import needs_budget_terms, with_the_rare_as_dead
from .results.catches import catch_parts, yearly_edges
from .results.datasets import make_dataset
from .results.diagnostics.sampler import DiagnosticSampler, swings
from .results.stored_model import result_parts
from .results.variables import variable
from .solver.global_error import checked_error
from .solver.integration import integrate
from .solver.repeating_years import integrate_until_repeating

_ROUGH, _YEARS_TO_SEE = 1e-3, 40


def _errors_add_up(model: Model) -> bool:
    """For a web that keeps swinging. One that only follows its drivers forgets its errors, as one that settles does."""
    if not scenario_of(model).multiplied_rates or not model.has_year:
        return True
    years = np.arange(min(_YEARS_TO_SEE, int(model.settings.duration / model.year_length)) + 2)
    alone = integrate(
        with_settings(replace(model, scenario=""), rtol=_ROUGH), model.start_time + model.year_length * years
    )
    return bool(alone.failures) or swings(alone.biomass[0])


def run_model(model: Model) -> xr.Dataset:
    times, sampler = sample_times(model), DiagnosticSampler(model)
    all_times, edges = np.concatenate([times, sampler.times]), yearly_edges(model)
    run, repeats_since = integrate_until_repeating(model, all_times, edges)
    if run.failures:
        raise run.failures[0]
    if model.settings.method == "auto" and not np.isnan(since := run.stiff_since[0]):
        warn(f"The web is stiff, so SciPy's Radau took over at {model.time_unit} {since:.3g}.")
    biomass = run.biomass[0]
    sampled = biomass[len(times) :]
    end = with_the_rare_as_dead(model, run.end)
    diagnostics = sampler.diagnose(sampled, end.alive[0])
    keeps_swinging = sampler.keeps_swinging(sampled, float(diagnostics["period"][1]))
    error = checked_error(model, all_times, biomass) if keeps_swinging and _errors_add_up(model) else np.nan
    variables = {
        "biomass": variable("time species", biomass[: len(times)], "biomass", model.biomass_unit),
        "extinction_time": variable("species", run.end.extinction_time[0], "time of extinction", model.time_unit),
        **diagnostics,
        "global_error": variable("", error, "error of ln biomass against a closer run; NaN where none was needed"),
        "end_log_biomass": variable("species", end.log_biomass[0], "ln biomass at the end; -inf if dead"),
        "accepted_steps": variable("", run.accepted_steps[0], "steps that the integrator took"),
        "rejected_steps": variable("", run.rejected_steps[0], "steps that the Adams method tried and rejected"),
        "repeats_since": variable(
            "", repeats_since, "time from which the years are copies of the last", model.time_unit
        ),
        "stiff_since": variable("", run.stiff_since[0], "time from which a stiff solver ran", model.time_unit),
    }
    if needs_budget_terms(model):
        variables["remaining_log_biomass"] = variable(
            "species",
            run.end.log_biomass[0],
            "ln biomass at the end, also of the extinct that an inflow can bring back",
        )
    coordinates = {"time": variable("time", times, "time", model.time_unit)}
    catches, by_year = catch_parts(model, edges, run.catch[0])
    return make_dataset(*result_parts(model, "run", variables | catches, coordinates | by_year))
