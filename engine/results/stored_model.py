"""Storing a Model in a result, and reading it back, so that a run can be repeated or continued from its file."""

from dataclasses import asdict, fields, replace
from typing import Any

import numpy as np
import xarray as xr

from ..common.arrays import Flags, Floats
from ..common.errors import InputError, listing, warn
from ..model.model import Model, Observations, Provenance, RunSettings
from ..model.population import Population
from ..model.rates import COMMON_RATES
from ..model.scenarios.checking import scenario_name, scenario_of
from ..model.seasons import Calendar
from ..model.supply import needs_format_2
from .netcdf import file_attributes
from .stored_budget import budget_coordinates, budget_fields, budget_variables
from .stored_rates import mass_unit, rate_variables, stored_rates
from .variables import Variables, texts, variable

# The attribute `sizes` stores the lengths of these dimensions, in this order. Only format 2 has the last.
_MODEL_DIMENSIONS = ("species", "link", "season", "census", "transfer")


def model_coordinates(model: Model) -> Variables:
    """Return the coordinates that name the species, links and seasons of the model, and its options."""
    calendar = model.calendar
    species = texts(model.species)
    foods = texts(model.foods)
    coordinates = {
        "species": variable("species", species, "species"),
        "role": variable("species", texts(model.role), "trophic role of the species"),
        "group": variable("species", texts(model.group), "group of the species"),
        "resource": variable("resource", texts(model.resources), "food that is always there"),
        "resource_group": variable("resource", texts(model.resource_group), "group of the resource"),
        "season": variable("season", texts(calendar.seasons), "season"),
        "census": variable("census", texts(calendar.censuses), "census"),
        "link_predator": variable("link", species[model.link_predator], "predator of the link"),
        "link_prey": variable("link", foods[model.link_prey], "food of the link"),
        "response": variable("", model.response_label, "functional response"),
        "self_regulation": variable("", model.regulation_rule, "rule for the predators' self-regulation"),
        "scenario": variable("", scenario_name(model), "scenario"),
        "forcing": variable("", model.forcing, "how rates move from season to season"),
    }
    if needs_format_2(model):
        coordinates |= budget_coordinates(model)
    return coordinates


def model_variables(model: Model) -> Variables:
    """Return the variables that store the model's rates, observations, scenario and notes."""
    observed = model.observations
    biomass_unit = model.biomass_unit
    variables = {
        "season_days": variable("season", model.calendar.days, "length of the season", "day"),
        "census_time": variable("census", model.calendar.census_times, "time of the census, as a fraction of the year"),
        "body_mass": variable("species", model.body_mass, "body mass M", mass_unit(model)),
        "initial_biomass": variable("species", model.initial_biomass, "biomass at time 0", biomass_unit),
        "typical_biomass": variable("species", model.typical_biomass, "typical biomass", biomass_unit),
        "constant": variable("species", model.constant.astype(np.int8), "1 for a species that is held constant"),
        "predator_response": variable("species", texts(model.response), "functional response of each predator"),
        "max_growth_rate": variable(
            "species", model.max_growth_rate, "biological maximum of the growth rate", f"1/{model.time_unit}"
        ),
        "interference": variable("species", model.interference, "interference c among the predators of a species"),
        **rate_variables(model, COMMON_RATES),
        "observed_biomass": variable("census species", observed.census_biomass, "observed biomass", biomass_unit),
        "observed_mean_biomass": variable(
            "species", observed.mean_biomass, "observed yearly mean biomass", biomass_unit
        ),
        "observed_intake": variable(
            "season link", observed.intake, "intake of one predator in the season", mass_unit(model)
        ),
        "away": variable(
            "season species", observed.away.astype(np.int8), "1 where the species is absent from the site"
        ),
        "observed_error": variable("census species", observed.error[:-1], "standard deviation of ln observed biomass"),
        "observed_mean_error": variable(
            "species", observed.error[-1], "standard deviation of ln observed yearly mean biomass"
        ),
        "calibration": variable("", model.calibration, "the priors and the cycle of a calibration, as JSON"),
        "hill": variable("", model.hill, "exponent q of the sigmoid response"),
        "seasonality": variable("", model.seasonality, "scale of the rates' departures from their yearly means"),
        "scenario_events": variable("", model.scenario, "the scenario, as JSON"),
        "start_log_biomass": variable("species", model.start.log_biomass, "ln biomass at the start; -inf if dead"),
        "notes": variable("", "\n".join(model.notes), "assumptions behind the rates, one to a line"),
    }
    if needs_format_2(model):
        variables |= budget_variables(model)
    return variables


def model_attributes(model: Model) -> dict[str, Any]:
    """Return the attributes that store the model's origin, settings, units and calendar."""
    # netCDF cannot store None, so a seed or a setting that is None is left out.
    provenance = asdict(model.provenance)
    seed = provenance.pop("seed")
    if seed is not None:
        provenance["web_seed"] = seed
    settings = {name: value for name, value in asdict(model.settings).items() if value is not None}
    sizes = [len(model.species), len(model.link_prey), len(model.calendar.seasons), len(model.calendar.censuses)]
    if needs_format_2(model):
        sizes.append(len(model.transfer_source))
    return {
        **provenance,
        **settings,
        "sample_every": model.sample_interval,
        "start_time": model.start_time,
        "sizes": np.array(sizes),
        "time_unit": model.time_unit,
        "biomass_unit": model.biomass_unit,
        "year_length": model.year_length,
        "first_season_starts": model.calendar.first_season_starts,
        "post_breeding_census": model.calendar.post_breeding_census,
    }


def result_parts(
    model: Model, kind: str, variables: Variables, coordinates: Variables
) -> tuple[Variables, Variables, dict[str, Any]]:
    """Return the variables, coordinates and attributes of a result of this kind, with those of its model added."""
    variables = variables | model_variables(model)
    coordinates = coordinates | model_coordinates(model)
    attributes = {
        "title": model.provenance.title,
        **file_attributes(kind, variables | coordinates),
        **model_attributes(model),
    }
    return variables, coordinates, attributes


def require_whole(result: xr.Dataset) -> None:
    """Refuse a selection of a result's species, links or seasons, since a model made from it would be another model."""
    for dimension, size in zip(_MODEL_DIMENSIONS, result.attrs.get("sizes", ()), strict=False):
        if result.sizes.get(dimension) != size:
            raise InputError(
                f"This result was cut along '{dimension}', so part of its model is missing. "
                "Give the whole result, and make your selection afterwards."
            )


def model_from_result(result: xr.Dataset) -> Model:
    """Return the model that a result stores. From a comparison, one variant must be selected first."""
    if "variant" in result.dims:
        raise InputError(f"This is a comparison. Choose one of its variants: {listing(result['variant'].values)}.")
    require_whole(result)
    if "failure" in result and result["failure"].ndim == 0 and result["failure"].item():
        raise InputError(f"This variant did not run: {result['failure'].item()}")
    try:
        return _read_model(result)
    except KeyError as error:
        raise InputError(
            f"The result lacks a part of its model ({error.args[0]}). Give it as the run made it."
        ) from None


def _warn_of_past_events(model: Model, start_time: float) -> None:
    """Warn of each event that happens only once, at a time before the run starts."""
    for event in scenario_of(model).pulses:
        timing = event.timing
        if timing.time < start_time and timing.every == np.inf:
            warn(f"An event at time {timing.time:g} is before this run starts, at {start_time:g}, and has no effect.")


def continued_from(model: Model, result: xr.Dataset) -> Model:
    """Return the model, set to start at the time and the biomasses at which an earlier run of its species ended."""
    earlier = model_from_result(result)
    unshared_species = sorted(set(model.species) ^ set(earlier.species))
    if unshared_species:
        raise InputError(
            f"The run to continue has other species ({listing(unshared_species, 5)}). Continue a run of the same web."
        )
    if earlier.time_unit != model.time_unit or earlier.biomass_unit != model.biomass_unit:
        raise InputError(f"The run to continue is in {earlier.time_unit} and {earlier.biomass_unit}. Use those units.")
    if model.scenario != earlier.scenario:
        _warn_of_past_events(model, earlier.end_time)

    earlier_index = {name: index for index, name in enumerate(earlier.species)}
    order = [earlier_index[name] for name in model.species]
    # A budget also stores what is left of extinct species, since an inflow can bring them back.
    log_biomass = result["remaining_log_biomass" if "remaining_log_biomass" in result else "end_log_biomass"]
    end = Population(earlier.end_time, log_biomass.values[order], result["extinction_time"].values[order])
    return replace(model, continues=end, initial_biomass=earlier.initial_biomass[order])


def _numbers(result: xr.Dataset, name: str, *dimensions: str) -> Floats:
    """Return a copy of a variable as floats, with its axes in the order of `dimensions`."""
    return np.array(result[name].transpose(*dimensions).values, dtype=float)


def _names(result: xr.Dataset, name: str) -> tuple[str, ...]:
    """Return a variable of texts as a tuple of strings."""
    return tuple(str(value) for value in result[name].values)


def calendar_from_result(result: xr.Dataset) -> Calendar:
    """Return the seasons and censuses that a result stores."""
    return Calendar(
        seasons=_names(result, "season"),
        days=tuple(result["season_days"].values.tolist()),
        censuses=_names(result, "census"),
        census_times=tuple(result["census_time"].values.tolist()),
        first_season_starts=result.attrs["first_season_starts"],
        post_breeding_census=result.attrs["post_breeding_census"],
    )


def observations_from_result(result: xr.Dataset) -> Observations:
    """Return the field data that a result stores. Files of older releases have neither their errors nor `away`."""
    error = None
    if "observed_error" in result:
        census_error = _numbers(result, "observed_error", "census", "species")
        error = np.vstack([census_error, _numbers(result, "observed_mean_error")])
    away: Flags | bool = False
    if "away" in result:
        away = _numbers(result, "away", "season", "species") > 0
    return Observations.of(
        calendar=calendar_from_result(result),
        census=_numbers(result, "observed_biomass", "census", "species"),
        mean=_numbers(result, "observed_mean_biomass"),
        intake=_numbers(result, "observed_intake", "season", "link"),
        away=away,
        error=error,
    )


def _continued_state(result: xr.Dataset) -> Population | None:
    """Return the state from which the run continued an earlier one, or None if it started at time 0."""
    start_time = float(result.attrs["start_time"])
    if start_time == 0:
        return None
    log_biomass = result["start_log_biomass"].values
    extinction_time = np.full(len(log_biomass), np.nan)
    if "accepted_steps" in result:  # it is a run, and only runs keep the times of earlier extinctions
        stored_times = result["extinction_time"].values
        died_before_start = np.isinf(log_biomass) & (stored_times <= start_time)
        extinction_time = np.where(died_before_start, stored_times, np.nan)
    return Population(start_time, log_biomass, extinction_time)


def _read_provenance(result: xr.Dataset) -> Provenance:
    """Return the name and the origin of the result's web."""
    seed = result.attrs.get("web_seed")
    return Provenance(
        name=result.attrs["name"],
        description=result.attrs["description"],
        credit=result.attrs["credit"],
        seed=None if seed is None else int(seed),
    )


def _read_settings(result: xr.Dataset) -> RunSettings:
    """Return the settings of the run, as plain Python values in place of NumPy's."""
    settings = {}
    for field in fields(RunSettings):
        if field.name in result.attrs:
            settings[field.name] = np.asarray(result.attrs[field.name]).item()
    return RunSettings(**settings)


def _read_model(result: xr.Dataset) -> Model:
    """Build the Model from a result's variables and attributes. One that is missing raises a KeyError."""
    species = _names(result, "species")
    resources = _names(result, "resource")
    index_of = {name: index for index, name in enumerate(species + resources)}
    calibration = ""
    if "calibration" in result:  # files of older releases lack it
        calibration = str(result["calibration"].item())
    notes = str(result["notes"].item()).split("\n")
    return Model(
        provenance=_read_provenance(result),
        calendar=calendar_from_result(result),
        species=species,
        role=_names(result, "role"),
        group=_names(result, "group"),
        resources=resources,
        resource_group=_names(result, "resource_group"),
        body_mass=_numbers(result, "body_mass"),
        initial_biomass=_numbers(result, "initial_biomass"),
        typical_biomass=_numbers(result, "typical_biomass"),
        constant=_numbers(result, "constant") > 0,
        response=_names(result, "predator_response"),
        interference=_numbers(result, "interference"),
        max_growth_rate=_numbers(result, "max_growth_rate"),
        **stored_rates(result, COMMON_RATES),
        link_predator=np.array([index_of[name] for name in _names(result, "link_predator")], np.intp),
        link_prey=np.array([index_of[name] for name in _names(result, "link_prey")], np.intp),
        observations=observations_from_result(result),
        **budget_fields(result),
        calibration=calibration,
        hill=float(result["hill"]),
        forcing=str(result["forcing"].item()),
        seasonality=float(result["seasonality"]),
        regulation_rule=str(result["self_regulation"].item()),
        time_unit=result.attrs["time_unit"],
        biomass_unit=result.attrs["biomass_unit"],
        year_length=float(result.attrs["year_length"]),
        scenario=str(result["scenario_events"].item()),
        continues=_continued_state(result),
        notes=tuple(note for note in notes if note),
        settings=_read_settings(result),
    )
