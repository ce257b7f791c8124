"""Reading the settings of a web of body masses."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ....engine.common.arrays import Floats
from ....engine.common.errors import InputError, as_list, listing, require_keys, require_number, require_text
from ....engine.common.names import match_name
from ....engine.model.seasons import Calendar
from ...findings import Findings
from ...rules.masses.bioenergetic import CONSTANTS
from ...webs.web import WebSettings
from ..settings import (
    DEFAULT_START_NOTE,
    ONE_SEASON,
    SEASONAL_KEYS,
    calendar_from,
    given_notes,
    lacks_first_day,
    provenance_from,
)

CONSTANT_KEYS = (*CONSTANTS, "producer_growth")
# These are accepted with a warning, so that a web of diet tables can switch to body masses with one key.
_DIET_TABLE_KEYS = ("conversion_efficiency", "breeding_seasons", "post_breeding_census")
_KEYS = (*SEASONAL_KEYS, "censuses", "temperature", "biomass_unit", *CONSTANT_KEYS, *_DIET_TABLE_KEYS)
_LOWEST_TEMPERATURE = -30  # °C
_HIGHEST_TEMPERATURE = 60  # °C


class MassSettings(NamedTuple):
    """The checked settings of a web of body masses."""

    web: WebSettings
    temperature: Floats | None  # (season), in °C
    biomass_unit: str  # empty if it is not set
    constants: dict[str, float]  # those of CONSTANT_KEYS that are set
    notes: tuple[str, ...]


def _gather_temperatures(given: Mapping[str, Any]) -> Mapping[str, Any]:
    """Return the settings, with any temperatures in the list of seasons moved into one table, `temperature`."""
    seasons = as_list(given.get("seasons", []))
    if not any(isinstance(season, Mapping) and "name" in season and "temperature" in season for season in seasons):
        return given
    if "temperature" in given or not all(isinstance(season, Mapping) for season in seasons):
        raise InputError("temperature is given twice. Give it with each season, or as one table.")
    seasons = [dict(season) for season in seasons]
    temperatures = {}
    for season in seasons:
        if "temperature" in season:
            temperatures[season.get("name")] = season.pop("temperature")
    return {**given, "seasons": seasons, "temperature": temperatures}


def _read_temperatures(temperature: object, calendar: Calendar) -> Floats:
    """Return the temperature of each season, from one number or from a table by season."""
    if isinstance(temperature, Mapping):
        by_season = {
            match_name("season in temperature", name, calendar.seasons): value for name, value in temperature.items()
        }
    else:
        by_season = dict.fromkeys(calendar.seasons, temperature)
    lacking = [season for season in calendar.seasons if season not in by_season]
    if lacking:
        raise InputError(f"temperature has no value for {listing(lacking)}. Give one for each season.")
    temperatures = [
        require_number("temperature in °C", by_season[season], _LOWEST_TEMPERATURE, _HIGHEST_TEMPERATURE)
        for season in calendar.seasons
    ]
    return np.array(temperatures)


def _read_constants(given: Mapping[str, Any]) -> dict[str, float]:
    """Return the constants of the rule `bioenergetic` that the settings give. Each is above 0."""
    constants = {}
    for key in CONSTANT_KEYS:
        if key in given:
            highest = 1 if "digestibility" in key else np.inf
            constants[key] = require_number(key, given[key], high=highest, above=True)
    return constants


def mass_settings(
    given: Mapping[str, Any], default_name: str, has_summer_and_winter: bool, findings: Findings
) -> MassSettings:
    """Check the keys of web.toml.

    If they name no seasons, the web has one. It has the default summer and winter instead if its tables speak of them
    (`has_summer_and_winter`), or if the temperature is given by season.
    """
    for option in ("hill", "interference"):
        if option in given:
            raise InputError(f"{option} is an option of the run. Give it as --{option}, or in a run file.")
    require_keys(given, _KEYS)
    unused_keys = [key for key in _DIET_TABLE_KEYS if given.get(key)]
    findings.warn("A web of body masses does not use these settings", unused_keys)
    given = {key: value for key, value in given.items() if key not in _DIET_TABLE_KEYS}
    given = _gather_temperatures(given)

    if has_summer_and_winter or isinstance(given.get("temperature"), Mapping):
        calendar = calendar_from(given)
    else:
        calendar = calendar_from({"seasons": ONE_SEASON, **given})
    if lacks_first_day(given, calendar):
        findings.note(DEFAULT_START_NOTE, [calendar.seasons[0]])
    provenance = provenance_from(given, default_name)
    temperature = None
    if "temperature" in given:
        temperature = _read_temperatures(given["temperature"], calendar)
    return MassSettings(
        web=WebSettings(provenance=provenance, calendar=calendar),
        temperature=temperature,
        biomass_unit=require_text("biomass_unit", given.get("biomass_unit", "")),
        constants=_read_constants(given),
        notes=given_notes(given),
    )
