"""`simulate`, and the settings that the studies share with it."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from ..engine.common.errors import require_keys, warn
from ..engine.common.files import PathLike
from ..engine.common.notes import announce
from ..engine.model.model import Model, require_model
from ..engine.model.scenarios.checking import SCENARIO_NOTES, warn_of_timing
from ..engine.model.settings import SETTING_KEYS, with_settings
from ..engine.results.life_stages import warn_of_stages
from ..engine.results.netcdf import as_result
from ..engine.simulation import run_model
from ..parameterisation.formats.run_plan import continuing
from ..parameterisation.formats.series.drivers import with_loaded_scenario
from ..parameterisation.formats.series.scenario_calendar import warn_of_calendars


def _with_users_scenario(model: Model, scenario: Mapping[str, Any] | None, earlier: xr.Dataset | None = None) -> Model:
    """With its warnings said at once. `earlier` is a run to continue."""
    if earlier is not None:
        model = continuing(model, earlier, scenario)
    elif scenario is not None:
        model = with_loaded_scenario(model, scenario)
    if scenario is not None:
        announce(note for note in model.notes if note.startswith(SCENARIO_NOTES))
    warn_of_timing(model)
    warn_of_calendars(model)
    return model


def checked_settings(
    model: Model, years: float | None, settings: Mapping[str, Any], *, keeps_samples: bool = False
) -> Model:
    """For the studies, which take the settings and the scenario of `simulate` as further keywords."""
    require_keys(settings, (*SETTING_KEYS, "scenario"))
    model = with_settings(model, years, **{key: value for key, value in settings.items() if key != "scenario"})
    if settings.get("sample_every") is not None and not keeps_samples:
        warn("sample_every has no effect here, since no biomass is kept through time.")
    return _with_users_scenario(model, settings.get("scenario"))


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
    lists `harvest`, `events`, `drivers` and `random_years`, as in a run file. With `continue_from`, a result or its
    file, the run starts at the time and the biomasses at which that one ended.

    `method` "auto" is the compiled Adams method, which hands a stiff web over to SciPy's Radau, and copies the years
    of a stable annual cycle once it has converged. "Adams" does neither; "Radau", "BDF" and "LSODA" use that solver
    from the start. `transient` is the time that the diagnostics leave out of a run with no seasons.

    What is not given comes from the model: for a web, 100 years, weekly samples and a threshold of 1e-6 g/ha.
    """
    model = with_settings(
        require_model(model), years, duration, sample_every, rtol, extinction_threshold, method, transient
    )
    earlier = None if continue_from is None else as_result(continue_from, needs="annual_biomass")
    model = _with_users_scenario(model, scenario, earlier)
    if transient is not None and transient >= model.settings.duration:
        warn(f"transient is {transient:g}, which leaves nothing of the run, so its first half is left out instead.")
    result = run_model(model)
    warn_of_stages(result)
    return result
