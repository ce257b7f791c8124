"""The settings of a web of body masses."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ....engine.common.arrays import Floats
from ....engine.common.errors import InputError, as_list, listing, require_keys, require_number, require_text
from ....engine.common.names import match_name
from ....engine.model.seasons import DAYS_PER_YEAR, Calendar
from ...findings import Findings
from ...rules.masses.bioenergetic import CONSTANTS
from ...webs.web import WebSettings
from ..settings import SEASONAL_KEYS, calendar_from, given_notes, provenance_from

CONSTANT_KEYS = (*CONSTANTS, "producer_growth")
_OF_DIET_TABLES = ("conversion_efficiency", "breeding_seasons", "post_breeding_census")
_COLDEST, _HOTTEST = -30, 60


class MassSettings(NamedTuple):
    web: WebSettings
    temperature: Floats | None
    biomass_unit: str
    constants: dict[str, float]
    notes: tuple[str, ...]


def _temperature(given: object, calendar: Calendar) -> Floats:
    named = given if isinstance(given, Mapping) else dict.fromkeys(calendar.seasons, given)
    by_season = {match_name("season in temperature", name, calendar.seasons): own for name, own in named.items()}
    if lacking := [season for season in calendar.seasons if season not in by_season]:
        raise InputError(f"temperature has no value for {listing(lacking)}. Give one for each season.")
    return np.array(
        [require_number("temperature in °C", by_season[own], _COLDEST, _HOTTEST) for own in calendar.seasons]
    )


def mass_settings(given: Mapping[str, Any], name: str, has_halves: bool, findings: Findings) -> MassSettings:
    """With one season, unless the settings name others, or the tables have summer and winter (`has_halves`)."""
    keys = (*SEASONAL_KEYS, "censuses", "temperature", "biomass_unit", *CONSTANT_KEYS, *_OF_DIET_TABLES)
    if options := [key for key in ("hill", "interference") if key in given]:
        raise InputError(f"{options[0]} is an option of the run. Give it as --{options[0]}, or in a run file.")
    require_keys(given, keys)
    findings.warn("A web of body masses has no use for the setting", (key for key in _OF_DIET_TABLES if given.get(key)))
    own = {key: value for key, value in given.items() if key not in _OF_DIET_TABLES}
    seasons = as_list(own.get("seasons", []))
    if any(isinstance(season, Mapping) and {"name", "temperature"} <= season.keys() for season in seasons):
        if "temperature" in own or not all(isinstance(season, Mapping) for season in seasons):
            raise InputError("temperature is given twice. Give it with each season, or as one table.")
        own["temperature"] = {
            season.get("name"): season["temperature"] for season in seasons if "temperature" in season
        }
        own["seasons"] = [{key: value for key, value in season.items() if key != "temperature"} for season in seasons]
    has_halves |= isinstance(own.get("temperature"), Mapping)
    calendar = calendar_from(own if has_halves else {"seasons": {"year": DAYS_PER_YEAR}, **own})
    if "seasons" in own and "first_season_starts" not in own and len(calendar.seasons) > 1:
        findings.note("No first_season_starts, so calendars take 16 April as the first day of", calendar.seasons[:1])
    return MassSettings(
        WebSettings(provenance_from(own, name), calendar),
        _temperature(own["temperature"], calendar) if "temperature" in own else None,
        require_text("biomass_unit", own.get("biomass_unit", "")),
        {
            key: require_number(key, own[key], high=1 if "digestibility" in key else np.inf, above=True)
            for key in CONSTANT_KEYS
            if key in own
        },
        given_notes(own),
    )
