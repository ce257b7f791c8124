"""A Model as variables of a result, and back: this is what lets a run be repeated from its file."""

from dataclasses import asdict, fields, replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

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


def model_coordinates(model: Model) -> Variables:
    calendar = model.calendar
    predators, foods = texts(model.species), texts(model.foods)
    return {
        "species": variable("species", predators, "species"),
        "role": variable("species", texts(model.role), "role"),
        "group": variable("species", texts(model.group), "group"),
        "resource": variable("resource", texts(model.resources), "food that is always there"),
        "resource_group": variable("resource", texts(model.resource_group), "group"),
        "season": variable("season", texts(calendar.seasons), "season"),
        "census": variable("census", texts(calendar.censuses), "census"),
        "link_predator": variable("link", predators[model.link_predator], "predator of the link"),
        "link_prey": variable("link", foods[model.link_prey], "food of the link"),
        "response": variable("", model.response_label, "functional response"),
        "self_regulation": variable("", model.regulation_rule, "rule for the predators' self-regulation"),
        "scenario": variable("", scenario_name(model), "scenario"),
        "forcing": variable("", model.forcing, "how rates move from season to season"),
        **(budget_coordinates(model) if needs_format_2(model) else {}),
    }


def model_variables(model: Model) -> Variables:
    time, biomass, observed = model.time_unit, model.biomass_unit, model.observations
    mass = mass_unit(model)
    return {
        "season_days": variable("season", model.calendar.days, "length of the season", "day"),
        "census_time": variable("census", model.calendar.census_times, "time of the census, as a fraction of the year"),
        "body_mass": variable("species", model.body_mass, "body mass M", mass),
        "initial_biomass": variable("species", model.initial_biomass, "biomass at time 0", biomass),
        "typical_biomass": variable("species", model.typical_biomass, "typical biomass", biomass),
        "constant": variable("species", model.constant.astype(np.int8), "1 for a species that is held constant"),
        "predator_response": variable("species", texts(model.response), "functional response of each predator"),
        "max_growth_rate": variable(
            "species", model.max_growth_rate, "biological maximum of the growth rate", f"1/{time}"
        ),
        "interference": variable("species", model.interference, "interference c"),
        **rate_variables(model, COMMON_RATES),
        "observed_biomass": variable("census species", observed.census_biomass, "observed biomass", biomass),
        "observed_mean_biomass": variable("species", observed.mean_biomass, "observed yearly mean", biomass),
        "observed_intake": variable("season link", observed.intake, "intake of one predator in the season", mass),
        "away": variable(
            "season species", observed.away.astype(np.int8), "1 where the species is absent from the site"
        ),
        "observed_error": variable("census species", observed.error[:-1], "standard deviation of ln observed biomass"),
        "observed_mean_error": variable("species", observed.error[-1], "the same for the yearly mean"),
        "calibration": variable("", model.calibration, "the priors and the cycle of a calibration, as JSON"),
        "hill": variable("", model.hill, "exponent q of the sigmoid response"),
        "seasonality": variable("", model.seasonality, "scale of the rates' departures from their yearly means"),
        "scenario_events": variable("", model.scenario, "the scenario, as JSON"),
        "start_log_biomass": variable("species", model.start.log_biomass, "ln biomass at the start; -inf if dead"),
        "notes": variable("", "\n".join(model.notes), "assumptions behind the rates, one to a line"),
        **(budget_variables(model) if needs_format_2(model) else {}),
    }


def model_attributes(model: Model) -> dict[str, Any]:
    provenance = asdict(model.provenance)
    if (seed := provenance.pop("seed")) is not None:  # netCDF has no None
        provenance["web_seed"] = seed
    return {
        **provenance,
        **{key: value for key, value in asdict(model.settings).items() if value is not None},
        "sample_every": model.sample_interval,
        "start_time": model.start_time,
        "sizes": np.array(
            [len(model.species), len(model.link_prey), len(model.calendar.seasons), len(model.calendar.censuses)]
            + [len(model.transfer_source)] * needs_format_2(model)
        ),
        "time_unit": model.time_unit,
        "biomass_unit": model.biomass_unit,
        "year_length": model.year_length,
        "first_season_starts": model.calendar.first_season_starts,
        "post_breeding_census": model.calendar.post_breeding_census,
    }


def result_parts(
    model: Model, kind: str, variables: Variables, coordinates: Variables
) -> tuple[Variables, Variables, dict[str, Any]]:
    """The variables, coordinates and attributes of a result, with its model added."""
    variables, coordinates = variables | model_variables(model), coordinates | model_coordinates(model)
    about = {"title": model.provenance.title, **file_attributes(kind, variables | coordinates)}
    return variables, coordinates, about | model_attributes(model)


def require_whole(result: xr.Dataset) -> None:
    """A model made from part of a result would give other numbers."""
    for dimension, size in zip(
        ("species", "link", "season", "census", "transfer"), result.attrs.get("sizes", ()), strict=False
    ):
        if result.sizes.get(dimension) != size:
            raise InputError(
                f"This result was cut along '{dimension}'. Give the whole result, and select from the outcome."
            )


def model_from_result(result: xr.Dataset) -> Model:
    if "variant" in result.dims:
        raise InputError(f"This is a comparison. Choose one of its variants: {listing(result['variant'].values)}.")
    require_whole(result)
    if "failure" in result and not result["failure"].ndim and result["failure"].item():
        raise InputError(f"This variant did not run: {result['failure'].item()}")
    try:
        return _model_from(result)
    except KeyError as error:
        raise InputError(
            f"The result lacks a part of its model ({error.args[0]}). Give it as the run made it."
        ) from None


def continued_from(model: Model, result: xr.Dataset) -> Model:
    """The model, set to start where an earlier run of the same species ended."""
    earlier = model_from_result(result)
    index_of = {name: index for index, name in enumerate(earlier.species)}
    if odd := sorted(set(model.species) ^ set(index_of)):
        raise InputError(f"The run to continue has other species ({listing(odd, 5)}). Continue a run of the same web.")
    if (earlier.time_unit, earlier.biomass_unit) != (model.time_unit, model.biomass_unit):
        raise InputError(f"The run to continue is in {earlier.time_unit} and {earlier.biomass_unit}. Use those units.")
    if model.scenario != earlier.scenario:
        for timing in (event.timing for event in scenario_of(model).pulses):
            if timing.time < earlier.end_time and timing.every == np.inf:
                warn(
                    f"An event at time {timing.time:g} is before this run starts, at {earlier.end_time:g}, and "
                    "has no effect."
                )
    order = [index_of[name] for name in model.species]
    left = result["remaining_log_biomass" if "remaining_log_biomass" in result else "end_log_biomass"]
    end = Population(earlier.end_time, left.values[order], result["extinction_time"].values[order])
    return replace(model, continues=end, initial_biomass=earlier.initial_biomass[order])


def calendar_from_result(result: xr.Dataset) -> Calendar:
    seasons, days, censuses, times = (
        tuple(result[name].values.tolist()) for name in ("season", "season_days", "census", "census_time")
    )
    return Calendar(
        seasons, days, censuses, times, result.attrs["first_season_starts"], result.attrs["post_breeding_census"]
    )


def _numbers(result: xr.Dataset, name: str, *dimensions: str) -> Any:
    return np.array(result[name].transpose(*dimensions).values, dtype=float)


def observations_from_result(result: xr.Dataset) -> Observations:
    """Older files have neither errors nor `away`."""
    numbers = partial(_numbers, result)
    errors = (
        [numbers("observed_error", "census", "species"), numbers("observed_mean_error")]
        if "observed_error" in result
        else []
    )
    return Observations.of(
        calendar_from_result(result),
        numbers("observed_biomass", "census", "species"),
        numbers("observed_mean_biomass"),
        numbers("observed_intake", "season", "link"),
        numbers("away", "season", "species") > 0 if "away" in result else False,
        np.vstack(errors) if errors else None,
    )


def _start(result: xr.Dataset) -> Population | None:
    time, log_biomass = float(result.attrs["start_time"]), result["start_log_biomass"].values
    # Only a run keeps the times of earlier extinctions.
    died = result["extinction_time"].values if "accepted_steps" in result else np.full(len(log_biomass), np.nan)
    return (
        Population(time, log_biomass, np.where(np.isinf(log_biomass) & (died <= time), died, np.nan)) if time else None
    )


def _model_from(result: xr.Dataset) -> Model:
    attributes = result.attrs

    def names(name: str) -> tuple[str, ...]:
        return tuple(str(value) for value in result[name].values)

    numbers = partial(_numbers, result)

    species, resources = names("species"), names("resource")
    index_of = {name: index for index, name in enumerate(species + resources)}
    seed = attributes.get("web_seed")
    return Model(
        provenance=Provenance(
            attributes["name"], attributes["description"], attributes["credit"], None if seed is None else int(seed)
        ),
        calendar=calendar_from_result(result),
        species=species,
        role=names("role"),
        group=names("group"),
        resources=resources,
        resource_group=names("resource_group"),
        body_mass=numbers("body_mass"),
        initial_biomass=numbers("initial_biomass"),
        typical_biomass=numbers("typical_biomass"),
        constant=numbers("constant") > 0,
        response=names("predator_response"),
        interference=numbers("interference"),
        max_growth_rate=numbers("max_growth_rate"),
        **stored_rates(result, COMMON_RATES),
        link_predator=np.array([index_of[name] for name in names("link_predator")], np.intp),
        link_prey=np.array([index_of[name] for name in names("link_prey")], np.intp),
        observations=observations_from_result(result),
        **budget_fields(result),
        calibration=str(result["calibration"].item()) if "calibration" in result else "",
        hill=float(result["hill"]),
        forcing=str(result["forcing"].item()),
        seasonality=float(result["seasonality"]),
        regulation_rule=str(result["self_regulation"].item()),
        time_unit=attributes["time_unit"],
        biomass_unit=attributes["biomass_unit"],
        year_length=float(attributes["year_length"]),
        scenario=str(result["scenario_events"].item()),
        continues=_start(result),
        notes=tuple(filter(None, str(result["notes"].item()).split("\n"))),
        settings=RunSettings(
            **{
                entry.name: np.asarray(attributes[entry.name]).item()
                for entry in fields(RunSettings)
                if entry.name in attributes
            }
        ),
    )
