"""`simulate`: from a Model to a Dataset."""

import numpy as np
import xarray as xr

from .datasets import make_dataset
from .diagnostics.abundance import abundance_distributions
from .diagnostics.fit import fit
from .diagnostics.period import period, yearly_times
from .diagnostics.persistence import persistence
from .diagnostics.seasonal import seasonal_biomass, seasonal_times, seasonal_variables
from .errors import InputError
from .integration import Integration
from .model import Model
from .record import model_attributes, model_coordinates, model_variables
from .result_file import file_attributes
from .settings import sample_times, with_settings
from .variables import variable


def simulate(
    model: Model,
    years: float | None = None,
    *,
    duration: float | None = None,
    sample_every: float | None = None,
    rtol: float | None = None,
    extinction_threshold: float | None = None,
) -> xr.Dataset:
    """Integrate a model, and return its biomass through time with the diagnostics and the model itself.

    Give the length as `years`, or as `duration` in the model's time unit. `rtol` bounds the relative error of each
    species in one step. A species below `extinction_threshold` is set to 0 for good; 0 turns that off. What is not
    given comes from the model: for a web, 100 years, weekly samples and a threshold of 1e-6 g/ha.
    """
    if not isinstance(model, Model):
        raise InputError(f"simulate takes a Model, not {type(model).__name__}. Make one with parameterise(web).")
    model = with_settings(model, years, duration, sample_every, rtol, extinction_threshold)
    times = sample_times(model)
    # The diagnostics take their own samples, so they do not depend on `sample_every`.
    within_years, once_a_year = seasonal_times(model, times[-1]), yearly_times(model, times[-1])
    wanted = np.concatenate([times, within_years.ravel(), once_a_year]).clip(times[0], times[-1])
    run = Integration(model, wanted).finish()
    biomass, last_years, yearly = np.split(run.biomass, [len(times), len(wanted) - len(once_a_year)])

    survives = np.isnan(run.extinction_time) & (model.initial_biomass > 0)
    seasonal = seasonal_biomass(model, within_years, last_years.reshape(*within_years.shape, len(model.species)))
    variables = {
        "biomass": variable("time species", biomass, "biomass", model.biomass_unit),
        "extinction_time": variable("species", run.extinction_time, "time of extinction", model.time_unit),
        **persistence(model, survives),
        **seasonal_variables(model, seasonal),
        **fit(model.observations, seasonal, survives),
        **abundance_distributions(model, seasonal.census, survives),
        **period(model, yearly, seasonal, survives),
        "accepted_steps": variable("", run.accepted_steps, "steps that the integrator took"),
        "rejected_steps": variable("", run.rejected_steps, "steps that the integrator tried and rejected"),
        **model_variables(model),
    }
    coordinates = {"time": variable("time", times, "time", model.time_unit), **model_coordinates(model)}
    attributes = {"title": model.provenance.title, **file_attributes("run"), **model_attributes(model)}
    return make_dataset(variables, coordinates, attributes)
