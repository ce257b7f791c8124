"""Reading `web.toml`, and the calendar that a folder of rates describes in the same way."""

import datetime
import tomllib
from collections.abc import Mapping
from typing import Any

from ...engine.common.errors import InputError, as_list, listing, require_keys, require_number, require_text
from ...engine.common.names import header_key, match_name
from ...engine.model.model import DEFAULT_EFFICIENCY, Provenance
from ...engine.model.seasons import DAYS_PER_YEAR, Calendar
from ...engine.model.settings import SETTING_KEYS
from ..findings import Findings
from ..tables.folders import File
from ..tables.text import read_text
from ..webs.web import WebSettings

PROVENANCE_KEYS = ("name", "description", "credit", "seed")
CALENDAR_KEYS = ("seasons", "censuses", "first_season_starts", "post_breeding_census")
WEB_KEYS = (*PROVENANCE_KEYS, *CALENDAR_KEYS, "conversion_efficiency", "breeding_seasons", "rules")
# Of the webs whose only censuses are their seasons.
SEASONAL_KEYS = (*PROVENANCE_KEYS, "seasons", "first_season_starts", "rules", "notes")
# Those of rates and run files, which have a table [censuses] too.
_OTHER_KEYS = (*SETTING_KEYS, "forcing", "seasonality", "hill", "interference", "response", "time_unit", "biomass_unit")
_LEAN_SEASONS = {"winter", "autumn", "fall", "dry", "cold", "cool", "dark", "ice", "snow", "non", "nonbreeding"}

_DEFAULT_SEASONS = [{"name": "summer", "days": 168}, {"name": "winter", "days": 197}]
_DEFAULT_CENSUSES = {"spring": 0.0, "summer": 0.25, "autumn": 0.5, "winter": 0.75}
# These head other columns of the tables in which seasons and censuses stand.
_RESERVED = ("species", "unit", "mean", "max", "predator", "prey", "season", "census", "share")
_IN_BUDGETS = ("pool", "role", "group", "from", "to", "kind", "fleet")


def read_toml(path: File, findings: Findings) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path, findings))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f'{path}: is not valid TOML: {error}. Write lines like name = "text" or days = 168.') from None


def provenance_from(given: Mapping[str, Any], default_name: str) -> Provenance:
    seed = given.get("seed")
    if seed is not None and (type(seed) is not int or not 0 <= seed < 2**63):
        raise InputError(f"seed is {seed!r}. Give a whole number of 0 or more, or leave it out.")
    name, description, credit = (require_text(key, given.get(key, "")) for key in PROVENANCE_KEYS[:3])
    return Provenance(name or default_name, description, credit, seed)


def _check_names(key: str, names: list[str]) -> None:
    keys = [header_key(name) for name in names]
    for name, own in zip(names, keys, strict=True):
        if not own or own in _RESERVED or keys.count(own) > 1:
            raise InputError(
                f"{key}: the name '{name}' is empty, stands twice or is one of {listing(_RESERVED)}. Rename it."
            )


def _seasons(given: object) -> Calendar:
    if isinstance(given, Mapping):
        given = [{"name": name, "days": days} for name, days in given.items()]
    entries = list(given) if isinstance(given, list | tuple) else []
    if not entries or not all(isinstance(entry, Mapping) and entry.keys() == {"name", "days"} for entry in entries):
        raise InputError(
            f'seasons is {given!r}. Write it as [{{ name = "wet", days = 150 }}, {{ name = "dry", days = 215 }}].'
        )
    names = [require_text("seasons: name", entry["name"]) for entry in entries]
    _check_names("seasons", names)
    days = [require_number(f"seasons: days of {entry['name']}", entry["days"], above=True) for entry in entries]
    if abs(sum(days) - DAYS_PER_YEAR) > 0.01:
        raise InputError(f"seasons: the days add up to {sum(days):g}. Make them add up to {DAYS_PER_YEAR}.")
    return Calendar(tuple(names), tuple(days))


def calendar_from(given: Mapping[str, Any]) -> Calendar:
    year = _seasons(given.get("seasons", _DEFAULT_SEASONS))
    listed = given.get("censuses", {})
    if not isinstance(listed, Mapping):
        raise InputError(f"censuses is {listed!r}. Write a table [censuses] with lines like spring = 0.0.")
    if misplaced := [name for name in listed if name in (*WEB_KEYS, *_OTHER_KEYS)]:
        raise InputError(
            f"{listing(misplaced)} stands below [censuses], where it would be a census. Move it up, above that line."
        )
    _check_names("censuses", [require_text("censuses: name", name) for name in listed])
    # Rounded, so that a middle that falls on the new year is the year's first census and not its last.
    middles = {name: round(middle, 12) % 1 for name, middle in zip(year.seasons, year.middles.tolist(), strict=True)}
    times = {
        header_key(name): (name, time) for name, time in (middles if "seasons" in given else _DEFAULT_CENSUSES).items()
    }
    for name, time in listed.items():
        known_as = times.get(header_key(name), (name,))[0]
        times[header_key(name)] = known_as, require_number(f"censuses: the time of {name}", time, high=1) % 1
    censuses, census_times = zip(*sorted(times.values(), key=lambda census: census[1]), strict=True)

    starts = given.get("first_season_starts", year.first_season_starts)
    try:
        starts = datetime.datetime.strptime(f"2001-{starts}", "%Y-%m-%d").strftime("%m-%d")
    except ValueError:
        raise InputError(f'first_season_starts is {starts!r}. Give month and day, such as "04-16".') from None
    post_breeding = next((name for name in censuses if header_key(name) == "autumn"), "")
    if given.get("post_breeding_census", "") != "":
        post_breeding = match_name("post_breeding_census", given["post_breeding_census"], censuses)
    return Calendar(year.seasons, year.days, censuses, census_times, starts, post_breeding)


def web_settings(given: Mapping[str, Any], default_name: str, place: str, findings: Findings) -> WebSettings | None:
    """Faults go to `findings`. None if the calendar has one, since the tables cannot be read without it."""
    provenance, efficiency, calendar, breeding = Provenance(default_name), DEFAULT_EFFICIENCY, None, set()
    with findings.collecting(place):
        require_keys(given, WEB_KEYS)
    with findings.collecting(place):
        provenance = provenance_from(given, default_name)
    with findings.collecting(place):
        efficiency = require_number(
            "conversion_efficiency", given.get("conversion_efficiency", efficiency), high=1, above=True
        )
    with findings.collecting(place):
        calendar = calendar_from(given)
        names = as_list(given.get("breeding_seasons", calendar.seasons[0]))
        if not names:
            raise InputError("breeding_seasons is empty. Name at least one season.")
        breeding = {match_name("season in breeding_seasons", name, calendar.seasons) for name in names}
    if calendar is None:
        return None
    if "seasons" in given and "first_season_starts" not in given and len(calendar.seasons) > 1:
        findings.warn("No first_season_starts, so calendars take 16 April as the first day of", calendar.seasons[:1])
    first = set(header_key(calendar.seasons[0]).split("_"))
    has_summer = "summer" in map(header_key, calendar.seasons[1:])
    if "breeding_seasons" not in given and len(calendar.seasons) > 1 and (first & _LEAN_SEASONS or has_summer):
        findings.warn("No breeding_seasons, so prey breed only in the first season", calendar.seasons[:1])
    return WebSettings(
        provenance, calendar, efficiency, tuple(season for season in calendar.seasons if season in breeding)
    )


def seasonal_settings(given: Mapping[str, Any], default_name: str, findings: Findings) -> WebSettings:
    """With one season, unless others are given."""
    calendar = calendar_from({"seasons": {"year": DAYS_PER_YEAR}, **given})
    if taken := [name for name in calendar.seasons if header_key(name) in _IN_BUDGETS]:
        raise InputError(f"seasons: {listing(taken)} heads another column. Rename the season.")
    if "first_season_starts" not in given and len(calendar.seasons) > 1:
        findings.note("No first_season_starts, so calendars take 16 April as the first day of", calendar.seasons[:1])
    return WebSettings(provenance_from(given, default_name), calendar)


def given_notes(given: Mapping[str, Any]) -> tuple[str, ...]:
    """What an importer, or the rules behind a folder of rates, assumed."""
    notes = given.get("notes", [])
    listed = notes if isinstance(notes, list) else require_text("notes", notes).splitlines()
    return tuple(" ".join(require_text("notes", note).split()) for note in listed)


def shared_settings(provenance: Provenance, calendar: Calendar) -> dict[str, Any]:
    """What `provenance_from` and `calendar_from` read back."""
    year = {
        "first_season_starts": calendar.first_season_starts,
        "post_breeding_census": calendar.post_breeding_census,
        "seasons": [{"name": name, "days": days} for name, days in zip(calendar.seasons, calendar.days, strict=True)],
        "censuses": dict(zip(calendar.censuses, calendar.census_times, strict=True)),
    }
    labels = {key: value for key in PROVENANCE_KEYS if (value := getattr(provenance, key)) not in ("", None)}
    return labels | (year if calendar.censuses else {})


def season_synonyms(calendar: Calendar) -> dict[str, str]:
    """Autumn and fall are one, unless the calendar has both."""
    has_both = {"autumn", "fall"} <= set(map(header_key, calendar.censuses + calendar.seasons))
    return {} if has_both else {"autumn": "fall", "fall": "autumn"}
