"""Finding the units that the title of a SCOR or Pajek file states, such as "mgC/m2/day".

The formats have no place for a unit, and a title is free text. So a unit in it is never applied, but always quoted.
"""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from contextlib import suppress
from math import isclose
from typing import Any

from ....engine.common.errors import InputError
from ...findings import Findings
from ...tables.budget_units import split_flow_unit, stock_factor
from .network import Network

_TIME_BY_WORD = {
    **dict.fromkeys(("h", "hr", "hour", "hourly"), "hour"),
    **dict.fromkeys(("d", "day", "daily"), "day"),
    **dict.fromkeys(("wk", "week", "weekly"), "week"),
    **dict.fromkeys(("mo", "month", "monthly"), "month"),
    **dict.fromkeys(("a", "y", "yr", "year", "annum", "yearly"), "year"),
    **dict.fromkeys(("season", "spring", "summer", "sum", "autumn", "fall", "winter"), "season"),
}
_TIME_WORD = f"({'|'.join(_TIME_BY_WORD)})s?"
# Matches the time in "g/m2/day", "g/m2 day", "per day", "g m-2 d-1" and "daily flows".
_TIME = re.compile(
    rf"(?:(?<=[a-z)] )/ ?|(?<=[a-z)])/ ?|\bper |m-?[23][ ./*·]{{0,3}}){_TIME_WORD}(?![a-z.]\w|[a-z])"
    rf"|(?<![a-z]){_TIME_WORD} ?-1(?!\d)|\b(hourly|daily|weekly|monthly)\b",
    re.IGNORECASE,
)
# Matches "mgC/m2", "g dry weight per m2" and "kcal m-2".
_STOCK = re.compile(
    r"(?<![a-z])(?P<amount>[nμumk]?(?:g|mol)|k?cal|[km]?j|t)(?:rams?|onnes?|ons?)? ?"
    r"(?P<substance>[cnp]|carbon|nitrogen|phosphorus|afdw|[dwf]w|(?:dry|wet) (?:weight|wt))?"
    r"(?: ?/ ?| per |[ .*·]?(?=[a-z]{1,2} ?-\d))(?P<extent>[ckd]?m ?-?[23]|(?:ha|l)(?![a-z]))",
    re.IGNORECASE,
)
_LONGEST_TEXT = 500  # characters of a title that are searched


def _plain(text: str) -> str:
    """Return a text with "m⁻²" and "m^-2" written as "m-2"."""
    return unicodedata.normalize("NFKC", text[:_LONGEST_TEXT]).replace("−", "-").replace("^", "")


def _stated_time(text: str) -> str:
    """Return the unit of time that a text states, such as "day", or ""."""
    match = _TIME.search(_plain(text))
    if not match:
        return ""
    word = next(filter(None, match.groups()))
    return _TIME_BY_WORD[word.lower()]


def _stated_stock_unit(text: str) -> str:
    """Return the unit of stocks that a text states, in its usual spelling, or "". Old titles are in capitals."""
    match = _STOCK.search(_plain(text))
    if not match:
        return ""
    amount = match["amount"].lower().replace("mj", "MJ").replace("j", "J")
    substance = match["substance"] or ""
    if len(substance) == 1:
        substance = substance.upper()
    extent = match["extent"].lower().replace("-", "").replace(" ", "")
    return f"{amount} {substance}".strip() + f"/{extent}"


def _is_same_stock_unit(stated: str, given: str) -> bool:
    """Say whether two units are of one size. One of them may name a substance that the other leaves out."""
    substance = re.compile(r"(?<=[gJlt]) ?[CNP](?=[ /])| [A-Za-z ]+(?=/)")
    with suppress(InputError):
        return isclose(stock_factor(substance.sub("", stated), substance.sub("", given)), 1)
    return False


def _time_remedy(time: str, season_count: int) -> str:
    if time == "season" and season_count == 1:
        return (
            "If they are totals of one season, divide those in flows.csv by its number of days, "
            'and set flow_unit = "day" in web.toml.'
        )
    return f'If the file is right, import with --time-unit {time} (flow_unit="{time}" in Python).'


def warn_of_stated_units(networks: Sequence[Network], given: Mapping[str, Any], findings: Findings) -> None:
    """Warn of each unit that a network states and that is not the one in which its numbers are read."""
    _, given_time = split_flow_unit(str(given.get("flow_unit") or "year"))
    given_stock_unit = str(given.get("biomass_unit") or "")
    stock_units = set()
    times = set()
    for network in networks:
        for text in dict.fromkeys([network.title, *network.labels, *network.comments]):
            quote = f"{network.path.name} says '{' '.join(text[:_LONGEST_TEXT].split())}'"
            time = _stated_time(text)
            times.add(time)
            is_one_season_for_a_year = time == "season" and len(networks) == 1
            if time and (time != given_time or is_one_season_for_a_year):
                read_as = "year" if given_time == time else given_time
                findings.warn_that(
                    f"{quote}, but its flows were read per {read_as}. {_time_remedy(time, len(networks))}"
                )
            unit = _stated_stock_unit(text)
            stock_units.add(unit)
            if unit and not _is_same_stock_unit(unit, given_stock_unit):
                findings.warn_that(
                    f"{quote}, but its stocks were not read in that unit. "
                    f'If the file is right, import with --unit "{unit}" (biomass_unit in Python).'
                )
    if len(stock_units - {""}) > 1 or len(times - {""}) > 1:
        findings.warn_that(
            "The files state different units, and their numbers were not converted. Give all of them in one unit."
        )
