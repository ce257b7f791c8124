"""Running a Model with the settings that it holds, and gathering the outcome into a result."""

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
from .solver.global_error import estimate_global_error
from .solver.integration import integrate
from .solver.repeating_years import integrate_until_repeating

# The length and the tolerance of the trial run that shows whether a web swings by itself.
_TRIAL_YEARS = 40
_TRIAL_RTOL = 1e-3


def _errors_add_up(model: Model) -> bool:
    """Return whether the integrator's errors can add up over the run of a web that keeps swinging.

    They can if the web swings by itself. A web that only follows its drivers or its random years forgets its errors,
    as a web that settles does. A rough run without the scenario tells the two apart.
    """
    if not scenario_of(model).multiplied_rates or not model.has_year:
        return True
    years = min(_TRIAL_YEARS, int(model.settings.duration / model.year_length)) + 1
    year_ends = model.start_time + model.year_length * np.arange(years + 1)
    without_scenario = with_settings(replace(model, scenario=""), rtol=_TRIAL_RTOL)
    trial = integrate(without_scenario, year_ends)
    return bool(trial.failures) or swings(trial.biomass[0])


def run_model(model: Model) -> xr.Dataset:
    """Integrate the model, and return its biomass through time with the diagnostics and the model itself."""
    times = sample_times(model)
    sampler = DiagnosticSampler(model)
    all_times = np.concatenate([times, sampler.times])
    catch_edges = yearly_edges(model)

    # The solver can run many members at once. Here there is one, which is the index 0 in each of its arrays.
    run, repeats_since = integrate_until_repeating(model, all_times, catch_edges)
    if run.failures:
        raise run.failures[0]
    stiff_since = run.stiff_since[0]
    if model.settings.method == "auto" and not np.isnan(stiff_since):
        warn(f"The web is stiff, so SciPy's Radau took over at {model.time_unit} {stiff_since:.3g}.")
    all_biomass = run.biomass[0]  # (time, species)
    biomass = all_biomass[: len(times)]
    diagnostic_biomass = all_biomass[len(times) :]
    end = with_the_rare_as_dead(model, run.end)

    diagnostics = sampler.diagnose(diagnostic_biomass, end.alive[0])
    _, period, _ = diagnostics["period"]
    global_error = np.nan
    if sampler.keeps_swinging(diagnostic_biomass, float(period)) and _errors_add_up(model):
        global_error = estimate_global_error(model, all_times, all_biomass)

    time_unit = model.time_unit
    variables = {
        "biomass": variable("time species", biomass, "biomass", model.biomass_unit),
        "extinction_time": variable("species", run.end.extinction_time[0], "time of extinction", time_unit),
        **diagnostics,
        "global_error": variable(
            "", global_error, "largest difference in ln biomass from a run at a tighter tolerance; NaN if none was made"
        ),
        "end_log_biomass": variable("species", end.log_biomass[0], "ln biomass at the end; -inf if dead"),
        "accepted_steps": variable("", run.accepted_steps[0], "steps that the integrator took"),
        "rejected_steps": variable("", run.rejected_steps[0], "steps that the Adams method tried and rejected"),
        "repeats_since": variable(
            "", repeats_since, "time from which each year is a copy of the last one computed", time_unit
        ),
        "stiff_since": variable("", stiff_since, "time from which a stiff solver ran", time_unit),
    }
    if needs_budget_terms(model):
        variables["remaining_log_biomass"] = variable(
            "species",
            run.end.log_biomass[0],
            "ln biomass at the end, including extinct species that an inflow can bring back",
        )
    coordinates = {"time": variable("time", times, "time", time_unit)}
    catch_variables, catch_coordinates = catch_parts(model, catch_edges, run.catch[0])
    variables, coordinates, attributes = result_parts(
        model, "run", variables | catch_variables, coordinates | catch_coordinates
    )
    return make_dataset(variables, coordinates, attributes)
