"""Reading the settings of a model that is given as rates: the keys of rates.toml, or the keywords of `build_model`."""

import math
from collections.abc import Mapping
from typing import Any

from ....engine.common.errors import InputError, listing, require_choice, require_keys, require_number, require_text
from ....engine.model.responses import DEFAULT_HILL, DEFAULT_RESPONSE, RESPONSES
from ....engine.model.seasons import DAYS_PER_YEAR, FORCINGS, Calendar
from ....engine.model.settings import SETTING_KEYS
from ...rules.options import REGULATION_RULES, require_hill
from ..settings import CALENDAR_KEYS, PROVENANCE_KEYS, calendar_from, given_notes, provenance_from

RATES_FORMAT = 2  # the newest format of a folder of rates
_KEYS = (
    "format_version",
    *PROVENANCE_KEYS,
    "time_unit",
    "biomass_unit",
    *CALENDAR_KEYS,
    "response",
    "hill",
    "interference",
    "forcing",
    "seasonality",
    "self_regulation",
    *SETTING_KEYS,
    "scenario",
    "notes",
)
_UNITS_PER_YEAR = {
    "year": 1.0,
    "month": 12.0,
    "week": DAYS_PER_YEAR / 7,
    "day": float(DAYS_PER_YEAR),
    "hour": 24.0 * DAYS_PER_YEAR,
}
_NO_SEASONS = Calendar(seasons=("all",), days=(DAYS_PER_YEAR,))


def _read_time_unit(given: Mapping[str, Any]) -> str:
    """Return the unit of time. A known one is put in the singular, which netCDF readers do not take for an interval."""
    unit = require_text("time_unit", given.get("time_unit", "year"))
    singular = unit.lower().removesuffix("s")
    if singular in (*_UNITS_PER_YEAR, "minute", "second"):
        return singular
    if "since" in unit.split() or not unit.strip():
        raise InputError(f"time_unit is {unit!r}. Give a plain unit, such as 'day'.")
    return unit


def _read_calendar(given: Mapping[str, Any], time_unit: str) -> Calendar:
    """Return the seasons and censuses of the settings. A model that gives neither has no year."""
    if "seasons" not in given and "censuses" not in given:
        return _NO_SEASONS
    if time_unit not in _UNITS_PER_YEAR:
        raise InputError(
            f"seasons need a year, and time_unit is '{time_unit}'. Use one of: {listing(_UNITS_PER_YEAR)}."
        )
    return calendar_from(given)


def model_fields_from(given: Mapping[str, Any], default_name: str) -> dict[str, Any]:
    """Check the settings, and return the fields of the Model that follow from them alone."""
    if require_number("format_version", given.get("format_version", RATES_FORMAT), low=1) > RATES_FORMAT:
        raise InputError(
            f"has format {given['format_version']}, and this seasonweb reads up to {RATES_FORMAT}. Upgrade seasonweb."
        )
    require_keys(given, _KEYS)
    for key in ("response", "interference"):
        if isinstance(given.get(key), Mapping):
            raise InputError(f"{key} is a table. In a model given as rates, give each predator its own key {key}.")
    require_choice("response", given.get("response", DEFAULT_RESPONSE), list(RESPONSES))
    require_number("interference", given.get("interference", 0))
    rule = require_choice("self_regulation", given.get("self_regulation", "given"), (*REGULATION_RULES, "given"))
    time_unit = _read_time_unit(given)
    return {
        "time_unit": time_unit,
        "year_length": _UNITS_PER_YEAR.get(time_unit, math.nan),
        "calendar": _read_calendar(given, time_unit),
        "provenance": provenance_from(given, default_name),
        "biomass_unit": require_text("biomass_unit", given.get("biomass_unit", "g/ha")),
        "hill": require_hill(given.get("hill", DEFAULT_HILL)),
        "forcing": require_choice("forcing", given.get("forcing", "sine"), FORCINGS),
        "seasonality": require_number("seasonality", given.get("seasonality", 1), high=1),
        "regulation_rule": rule,
        "notes": given_notes(given),
    }
