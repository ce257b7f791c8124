"""Reading the settings of a web from `web.toml`. A folder of rates gives its name and calendar in the same way.

Throughout, `given` holds the keys and values as the user wrote them, before any check.
"""

import datetime
import re
import tomllib
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeGuard

from ...engine.common.errors import InputError, as_list, listing, require_keys, require_number, require_text
from ...engine.common.names import header_key, match_name
from ...engine.model.model import DEFAULT_EFFICIENCY, Provenance
from ...engine.model.seasons import DAYS_PER_YEAR, Calendar
from ...engine.model.settings import SETTING_KEYS
from ..findings import Findings
from ..tables.folders import File, read_bytes
from ..tables.text import default_encoding, read_text
from ..webs.web import WebSettings

PROVENANCE_KEYS = ("name", "description", "credit", "seed")
CALENDAR_KEYS = ("seasons", "censuses", "first_season_starts", "post_breeding_census")
WEB_KEYS = (*PROVENANCE_KEYS, *CALENDAR_KEYS, "conversion_efficiency", "breeding_seasons", "rules", "encoding")
# The keys that budgets and webs of body masses have in common.
SEASONAL_KEYS = (*PROVENANCE_KEYS, "seasons", "first_season_starts", "rules", "notes", "encoding")
# Folders of rates and run files have a table [censuses] too, below which these keys of theirs may slip.
_RUN_KEYS = (*SETTING_KEYS, "forcing", "seasonality", "hill", "interference", "response", "time_unit", "biomass_unit")
# Prey are unlikely to breed in a season that has one of these words in its name.
_LEAN_SEASONS = {"winter", "autumn", "fall", "dry", "cold", "cool", "dark", "ice", "snow", "non", "nonbreeding"}
# Matches the line encoding = "gbk", and captures the name.
_ENCODING_LINE = re.compile(rb"""^[ \t]*encoding[ \t]*=[ \t]*["']([^"'\n]+)""", re.MULTILINE)

ONE_SEASON = {"year": DAYS_PER_YEAR}
_DEFAULT_SEASONS = [{"name": "summer", "days": 168}, {"name": "winter", "days": 197}]
_DEFAULT_CENSUSES = {"spring": 0.0, "summer": 0.25, "autumn": 0.5, "winter": 0.75}
DAYS_TOLERANCE = 0.01  # in days, for lengths of seasons that were rounded
_SEED_LIMIT = 2**63  # a result stores the seed as a signed 64-bit integer
# Seasons and censuses head columns, so they cannot have the names of the other columns in the same tables.
_RESERVED_NAMES = ("species", "unit", "mean", "max", "predator", "prey", "season", "census", "share")
_RESERVED_IN_BUDGETS = ("pool", "role", "group", "from", "to", "kind", "fleet")
DEFAULT_START_NOTE = "first_season_starts is not set, so calendars take 16 April as the first day of the first season"


class _Census(NamedTuple):
    name: str
    time: float  # as a fraction of the year


def read_toml(path: File, findings: Findings) -> dict[str, Any]:
    """Return the keys and values of a TOML file."""
    # A file that states an encoding may itself be in that encoding.
    encoding = None
    encoding_line = _ENCODING_LINE.search(read_bytes(path))
    if encoding_line:
        encoding = encoding_line[1].decode("ascii", "replace")
    with default_encoding(encoding, str(path)):
        text = read_text(path, findings)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f'{path}: is not valid TOML: {error}. Write lines like name = "text" or days = 168.') from None


def provenance_from(given: Mapping[str, Any], default_name: str) -> Provenance:
    """Return the name, description, credit and seed that the settings give."""
    seed = given.get("seed")
    if seed is not None and (type(seed) is not int or not 0 <= seed < _SEED_LIMIT):
        raise InputError(f"seed is {seed!r}. Give a whole number of 0 or more, or leave it out.")
    return Provenance(
        name=require_text("name", given.get("name", "")) or default_name,
        description=require_text("description", given.get("description", "")),
        credit=require_text("credit", given.get("credit", "")),
        seed=seed,
    )


def _require_usable_as_headers(setting: str, names: list[str]) -> None:
    """Refuse names of seasons or censuses that could not head a column of their own."""
    keys = [header_key(name) for name in names]
    for name, key in zip(names, keys, strict=True):
        if not key or key in _RESERVED_NAMES or keys.count(key) > 1:
            raise InputError(
                f"{setting}: the name '{name}' is empty, is given twice or is one of {listing(_RESERVED_NAMES)}. "
                "Rename it."
            )


def _is_list_of_seasons(entries: object) -> TypeGuard[Sequence[Mapping[str, Any]]]:
    if not isinstance(entries, list | tuple) or not entries:
        return False
    return all(isinstance(entry, Mapping) and entry.keys() == {"name", "days"} for entry in entries)


def _read_seasons(seasons: object) -> Calendar:
    """Return a calendar without censuses, from a list of seasons or from a table of their days by name."""
    if isinstance(seasons, Mapping):
        seasons = [{"name": name, "days": days} for name, days in seasons.items()]
    if not _is_list_of_seasons(seasons):
        example = '[{ name = "wet", days = 150 }, { name = "dry", days = 215 }]'
        raise InputError(f"seasons is {seasons!r}. Write it as {example}.")
    names = [require_text("seasons: name", season["name"]) for season in seasons]
    _require_usable_as_headers("seasons", names)
    days = [require_number(f"seasons: days of {season['name']}", season["days"], above=True) for season in seasons]
    if abs(sum(days) - DAYS_PER_YEAR) > DAYS_TOLERANCE:
        raise InputError(f"seasons: the days add up to {sum(days):g}. Make them add up to {DAYS_PER_YEAR}.")
    return Calendar(seasons=tuple(names), days=tuple(days))


def _listed_censuses(given: Mapping[str, Any]) -> Mapping[str, Any]:
    """Return the table [censuses], after checking its names."""
    listed = given.get("censuses", {})
    if not isinstance(listed, Mapping):
        raise InputError(f"censuses is {listed!r}. Write a table [censuses] with lines like spring = 0.0.")
    misplaced = [name for name in listed if name in (*WEB_KEYS, *_RUN_KEYS)]
    if misplaced:
        raise InputError(
            f"{listing(misplaced)} stands below [censuses], where it would be a census. Move it up, above that line."
        )
    _require_usable_as_headers("censuses", [require_text("censuses: name", name) for name in listed])
    return listed


def _read_censuses(given: Mapping[str, Any], year: Calendar) -> list[_Census]:
    """Return the censuses in order of time: one in the middle of each season, and those that the settings list."""
    default_times = _DEFAULT_CENSUSES
    if "seasons" in given:
        # Rounding makes a middle that falls on the new year the year's first census, and not its last.
        middles = [round(middle, 12) % 1 for middle in year.middles.tolist()]
        default_times = dict(zip(year.seasons, middles, strict=True))
    censuses = {header_key(name): _Census(name, time) for name, time in default_times.items()}

    for name, given_time in _listed_censuses(given).items():
        time = require_number(f"censuses: the time of {name}", given_time, high=1) % 1
        key = header_key(name)
        if key in censuses:
            censuses[key] = censuses[key]._replace(time=time)
        else:
            censuses[key] = _Census(name, time)
    return sorted(censuses.values(), key=lambda census: census.time)


def _read_first_day(month_and_day: object) -> str:
    """Return the first day of the first season as "MM-DD"."""
    try:
        date = datetime.datetime.strptime(f"2001-{month_and_day}", "%Y-%m-%d")  # in any year of 365 days
    except ValueError:
        raise InputError(f'first_season_starts is {month_and_day!r}. Give month and day, such as "04-16".') from None
    return date.strftime("%m-%d")


def _read_post_breeding_census(given: Mapping[str, Any], censuses: Sequence[str]) -> str:
    """Return the census that the settings name, or else autumn, or "" if the calendar has no autumn."""
    if given.get("post_breeding_census", "") != "":
        return match_name("post_breeding_census", given["post_breeding_census"], censuses)
    for name in censuses:
        if header_key(name) == "autumn":
            return name
    return ""


def calendar_from(given: Mapping[str, Any]) -> Calendar:
    """Return the calendar that the settings describe. By default it has a summer and a winter."""
    year = _read_seasons(given.get("seasons", _DEFAULT_SEASONS))
    censuses = _read_censuses(given, year)
    census_names = tuple(census.name for census in censuses)
    return Calendar(
        seasons=year.seasons,
        days=year.days,
        censuses=census_names,
        census_times=tuple(census.time for census in censuses),
        first_season_starts=_read_first_day(given.get("first_season_starts", year.first_season_starts)),
        post_breeding_census=_read_post_breeding_census(given, census_names),
    )


def lacks_first_day(given: Mapping[str, Any], calendar: Calendar) -> bool:
    """Return whether the settings name several seasons without saying when the first one starts."""
    return "seasons" in given and "first_season_starts" not in given and len(calendar.seasons) > 1


def _read_breeding_seasons(given: Mapping[str, Any], calendar: Calendar) -> tuple[str, ...]:
    """Return the seasons in which prey breed, in the order of the calendar. The default is the first season."""
    names = as_list(given.get("breeding_seasons", calendar.seasons[0]))
    if not names:
        raise InputError("breeding_seasons is empty. Name at least one season.")
    breeding = {match_name("season in breeding_seasons", name, calendar.seasons) for name in names}
    return tuple(season for season in calendar.seasons if season in breeding)


def _breeding_first_is_unlikely(calendar: Calendar) -> bool:
    """Return whether the names of the seasons suggest that prey breed in a later season than the first."""
    first, *later = map(header_key, calendar.seasons)
    if not later:
        return False
    return "summer" in later or not _LEAN_SEASONS.isdisjoint(first.split("_"))


def diet_web_settings(
    given: Mapping[str, Any], default_name: str, place: str, findings: Findings
) -> WebSettings | None:
    """Return the settings of a web of diet tables, and record their faults in `findings`.

    Return None if the calendar has a fault, since most of the tables cannot be read without it.
    """
    with findings.collecting(place):
        require_keys(given, WEB_KEYS)

    provenance = Provenance(default_name)
    with findings.collecting(place):
        provenance = provenance_from(given, default_name)

    efficiency = DEFAULT_EFFICIENCY
    with findings.collecting(place):
        given_efficiency = given.get("conversion_efficiency", DEFAULT_EFFICIENCY)
        efficiency = require_number("conversion_efficiency", given_efficiency, high=1, above=True)

    calendar = None
    breeding_seasons: tuple[str, ...] = ()
    with findings.collecting(place):
        calendar = calendar_from(given)
        breeding_seasons = _read_breeding_seasons(given, calendar)
    if calendar is None:
        return None

    first_season = calendar.seasons[0]
    if lacks_first_day(given, calendar):
        findings.warn(DEFAULT_START_NOTE, [first_season])
    if "breeding_seasons" not in given and _breeding_first_is_unlikely(calendar):
        findings.warn("breeding_seasons is not set, so prey breed only in the first season", [first_season])
    return WebSettings(
        provenance=provenance, calendar=calendar, conversion_efficiency=efficiency, breeding_seasons=breeding_seasons
    )


def budget_settings(given: Mapping[str, Any], default_name: str, findings: Findings) -> WebSettings:
    """Return the settings of a budget, which has one season unless others are given."""
    calendar = calendar_from({"seasons": ONE_SEASON, **given})
    reserved = [name for name in calendar.seasons if header_key(name) in _RESERVED_IN_BUDGETS]
    if reserved:
        raise InputError(f"seasons: {listing(reserved)} is already the name of another column. Rename the season.")
    if lacks_first_day(given, calendar):
        findings.note(DEFAULT_START_NOTE, [calendar.seasons[0]])
    return WebSettings(provenance=provenance_from(given, default_name), calendar=calendar)


def given_notes(given: Mapping[str, Any]) -> tuple[str, ...]:
    """Return the notes in the settings, which say what an importer or an earlier estimation of rates assumed."""
    notes = given.get("notes", [])
    if not isinstance(notes, list):
        notes = require_text("notes", notes).splitlines()
    return tuple(" ".join(require_text("notes", note).split()) for note in notes)


def settings_to_save(provenance: Provenance, calendar: Calendar) -> dict[str, Any]:
    """Return the keys from which `provenance_from` and `calendar_from` read the same values back."""
    settings = {}
    for key in PROVENANCE_KEYS:
        value = getattr(provenance, key)
        if value not in ("", None):
            settings[key] = value
    if calendar.censuses:  # a model without a year has none
        settings["first_season_starts"] = calendar.first_season_starts
        settings["post_breeding_census"] = calendar.post_breeding_census
        settings["seasons"] = [
            {"name": name, "days": days} for name, days in zip(calendar.seasons, calendar.days, strict=True)
        ]
        settings["censuses"] = dict(zip(calendar.censuses, calendar.census_times, strict=True))
    return settings


def season_synonyms(calendar: Calendar) -> dict[str, str]:
    """Return the words that a table may use for each other: autumn and fall, unless the calendar has both."""
    names = {header_key(name) for name in calendar.censuses + calendar.seasons}
    if "autumn" in names and "fall" in names:
        return {}
    return {"autumn": "fall", "fall": "autumn"}
