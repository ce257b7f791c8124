"""The function `simulate`, and the checking of the settings that the studies share with it."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from ..engine.common.errors import require_keys, warn
from ..engine.common.files import PathLike
from ..engine.common.notes import announce
from ..engine.model.model import Model, require_model
from ..engine.model.scenarios.checking import SCENARIO_NOTES, scenario_of, warn_of_timing
from ..engine.model.scenarios.limits import require_within_limits
from ..engine.model.settings import SETTING_KEYS, with_settings
from ..engine.results.life_stages import warn_of_stages
from ..engine.results.netcdf import as_result
from ..engine.simulation import run_model
from ..parameterisation.formats.run_plan import continuing
from ..parameterisation.formats.series.drivers import with_loaded_scenario
from ..parameterisation.formats.series.scenario_calendar import warn_of_calendars


def _apply_scenario(model: Model, scenario: Mapping[str, Any] | None, earlier_run: xr.Dataset | None = None) -> Model:
    """Return the model with a user's scenario, set to continue any earlier run, and show the scenario's warnings."""
    if earlier_run is not None:
        model = continuing(model, earlier_run, scenario)
    elif scenario is not None:
        model = with_loaded_scenario(model, scenario)
    require_within_limits(model, scenario_of(model))
    if scenario is not None:
        announce(note for note in model.notes if note.startswith(SCENARIO_NOTES))
    warn_of_timing(model)
    warn_of_calendars(model)
    return model


def checked_settings(
    model: Model, years: float | None, settings: Mapping[str, Any], *, keeps_samples: bool = False
) -> Model:
    """Return the model with the settings and the scenario that a study was given as further keywords.

    `keeps_samples` says whether the study keeps the biomass through time, and so has a use for `sample_every`.
    """
    require_keys(settings, (*SETTING_KEYS, "scenario"))
    run_settings = dict(settings)
    scenario = run_settings.pop("scenario", None)
    model = with_settings(model, years, **run_settings)
    if settings.get("sample_every") is not None and not keeps_samples:
        warn("sample_every has no effect here, since no biomass is kept through time.")
    return _apply_scenario(model, scenario)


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
    """Run a model, and return the biomass of every species through time.

    A setting that is not given comes from the model. The defaults below are those of a web of diet tables.

    Parameters
    ----------
    model : Model
        The model, from `read_model` or `parameterise`.
    years : float, default 100
        The length of the run in years.
    duration : float, optional
        The length of the run in the model's unit of time, in place of `years`.
    sample_every : float, optional
        The time between samples, in the model's unit. By default they are weekly, or 1,000 in all if the model has no
        year.
    rtol : float, default 1e-5
        The limit to the estimated relative error of each species in one step.
    extinction_threshold : float, default 1e-6
        A species that falls below this biomass is set to 0. It is in the model's unit, such as g/ha. With 0, no species
        dies out.
    method : {"auto", "Adams", "Radau", "BDF", "LSODA"}, default "auto"
        The method of integration. "auto" is the compiled Adams method, which hands a stiff web over to SciPy's Radau,
        and copies the years of a stable annual cycle once it has converged. "Adams" does neither of these. The others
        use that solver of SciPy from the start.
    transient : float, optional
        The time, in the model's unit, that the diagnostics leave out at the start of a run with no seasons. The default
        is half the run.
    scenario : dict, optional
        The lists `harvest`, `events`, `drivers` and `random_years`, as in a run file.
    continue_from : xarray.Dataset, str or path, optional
        The result of an earlier run, or its file. The run starts at the time and the biomasses at which that one ended.

    Returns
    -------
    xarray.Dataset
        The `biomass` by time and species, with diagnostics such as `persistence` and `extinction_time`. It also holds
        the model itself, which `read_model` takes from it.

    Raises
    ------
    InputError
        If a setting or the scenario is not valid.
    SimulationError
        If the run cannot be finished, as when a population grows without bound.

    Examples
    --------
    >>> import seasonweb as sw
    >>> model = sw.read_model("meadow")
    >>> result = sw.simulate(model, years=5, scenario={"events": [{"time": 2, "remove": "Kestrel"}]})
    >>> float(result["biomass"].sel(species="Kestrel", time=5))
    0.0
    """
    model = with_settings(
        require_model(model),
        years=years,
        duration=duration,
        sample_every=sample_every,
        rtol=rtol,
        extinction_threshold=extinction_threshold,
        method=method,
        transient=transient,
    )
    earlier_run = None
    if continue_from is not None:
        earlier_run = as_result(continue_from, needs="annual_biomass")
    model = _apply_scenario(model, scenario, earlier_run)
    if transient is not None and transient >= model.settings.duration:
        warn(f"transient is {transient:g}, which leaves nothing of the run, so its first half is left out instead.")
    result = run_model(model)
    warn_of_stages(result)
    return result
