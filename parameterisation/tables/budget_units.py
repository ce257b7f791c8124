"""Converting the units of stocks and flows, such as mg C/m2, kJ m-2 d-1 and µg N/l.

A unit has an *amount* (mg), which may be of a *substance* (C), in an *extent* (an area or a volume). A flow's unit
also has a time.
"""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...engine.common.arrays import Floats
from ...engine.common.errors import InputError
from ...engine.model.seasons import DAYS_PER_YEAR, Calendar
from .units import units_in

_PREFIXES = {"n": 1e-9, "μ": 1e-6, "u": 1e-6, "m": 1e-3, "": 1.0, "k": 1e3, "K": 1e3, "M": 1e6}
# What each amount measures, and its size in grams, joules or moles.
_AMOUNTS = {
    "g": ("mass", 1.0),
    "t": ("mass", 1e6),
    "J": ("energy", 1.0),
    "cal": ("energy", 4.184),
    "mol": ("moles", 1.0),
}
_GRAMS_PER_MOLE = {"c": 12.011, "n": 14.007, "p": 30.974}
_SUBSTANCE_SYNONYMS = {
    "carbon": "c",
    "nitrogen": "n",
    "phosphorus": "p",
    "wetweight": "ww",
    "fw": "ww",
    "dryweight": "dw",
    "dm": "dw",
}
_SQUARE_METRES = {"cm2": 1e-4, "m2": 1.0, "ha": 1e4, "km2": 1e6}
_CUBIC_METRES = {"ml": 1e-6, "cm3": 1e-6, "l": 1e-3, "dm3": 1e-3, "m3": 1.0}
_TIMES = {
    **dict.fromkeys(("h", "hr", "hour"), "hour"),
    **dict.fromkeys(("d", "day"), "day"),
    **dict.fromkeys(("a", "y", "yr", "year", "annum"), "year"),
    **{name: name for name in ("week", "month", "season")},
}
_PER_YEAR = {"hour": 24.0 * DAYS_PER_YEAR, "day": DAYS_PER_YEAR, "week": DAYS_PER_YEAR / 7, "month": 12.0, "year": 1.0}
# Matches "mg C", "kJ" and "tonnes wet weight".
_AMOUNT = re.compile(r"(?P<prefix>[nμumkKM]??)(?P<base>g|t|J|cal|mol)(?:onnes?|ons?)? ?(?P<substance>[A-Za-z ]*)")
# Matches the "^", "(" and ")" of "m^(-2)". The "^" of "10^3" stays, so that a message quotes the right number.
_POWER_SIGNS = re.compile(r"(?<!10)\^|[()]")
# Matches the "1" of "1/day", and not that of "1000 t/day".
_LEADING_ONE = re.compile(r"^1(?![\d.,])")
# Matches the places in "gCm-2d-1" where a space is missing: before the "m" and before the "d".
_MISSING_SPACE = re.compile(r"(?<=g[CNP])(?=[ck]?m ?-|[lL] ?-|ha ?-)|(?<=-[123])(?=[a-z])")
# Matches the "per" of "g per m2".
_PER = re.compile(r"\bper\b", re.IGNORECASE)
# Matches " m-2" and " d-1", and captures the unit and any power above 1.
_NEGATIVE_POWER = re.compile(r"[ .·*]*\b([A-Za-z]+) ?-(?:1|([23]))")


class _Currency(NamedTuple):
    """What a unit measures. Only units of one currency can be converted into each other."""

    quantity: str  # "mass", "energy" or "moles"
    substance: str  # such as "c" or "ww", or "" if none is named
    extent: str  # "area", "volume", or "" for a total


class _StockUnit(NamedTuple):
    size: float  # in grams, joules or moles, per m2 or m3
    currency: _Currency


def _split_unit(text: str) -> list[str]:
    """Split a unit into its amount and what divides it: `mg C m-2 d-1` gives `mg C`, `m2` and `d`."""
    spelling = unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-")
    spelling = _POWER_SIGNS.sub("", spelling)
    spelling = _MISSING_SPACE.sub(" ", spelling)
    spelling = _PER.sub("/", spelling)
    spelling = _NEGATIVE_POWER.sub(r"/\1\2", spelling)
    return [part.strip(" .") for part in spelling.split("/")]


@lru_cache(64)
def _parse_stock_unit(text: str) -> _StockUnit | None:
    """Return the unit of a stock that a text names, or None if it names none."""
    amount_text, *divisors = _split_unit(text)
    amount = _AMOUNT.fullmatch(amount_text)
    if not amount or len(divisors) > 1:
        return None

    if not divisors:
        extent = ""
        extent_size = 1.0
    elif divisors[0].lower() in _SQUARE_METRES:
        extent = "area"
        extent_size = _SQUARE_METRES[divisors[0].lower()]
    elif divisors[0].lower() in _CUBIC_METRES:
        extent = "volume"
        extent_size = _CUBIC_METRES[divisors[0].lower()]
    else:
        return None

    quantity, base_size = _AMOUNTS[amount["base"]]
    substance = amount["substance"].replace(" ", "").lower()
    substance = _SUBSTANCE_SYNONYMS.get(substance, substance)
    if quantity == "moles" and substance in _GRAMS_PER_MOLE:
        quantity = "mass"
        base_size = _GRAMS_PER_MOLE[substance]
    return _StockUnit(
        size=_PREFIXES[amount["prefix"]] * base_size / extent_size,
        currency=_Currency(quantity=quantity, substance=substance, extent=extent),
    )


def _require_stock_unit(text: str) -> _StockUnit:
    unit = _parse_stock_unit(text)
    if unit is None:
        raise InputError(
            f"'{text}' is not a unit that can be converted. Write one like g C/m2, kJ/m2, t/km2 or µg N/l."
        )
    return unit


def stock_factor(unit: str, wanted: str) -> float:
    """Return the factor that turns a stock in `unit` into one in `wanted`."""
    if _split_unit(unit) == _split_unit(wanted):
        return 1.0
    given_unit = _require_stock_unit(unit)
    wanted_unit = _require_stock_unit(wanted)
    if given_unit.currency != wanted_unit.currency:
        raise InputError(
            f"{unit} cannot be converted to {wanted}, which is of another substance, or by area and not by volume. "
            "Give all stocks and flows in one currency."
        )
    return given_unit.size / wanted_unit.size


def split_flow_unit(unit: str) -> tuple[str, str]:
    """Split a flow's unit into that of a stock and a time: `g/m2/d` gives `g/m2` and `day`. The first may be ""."""
    *stock_parts, time = _split_unit(unit)
    time = time.lower().removesuffix("s")
    if time not in _TIMES:
        raise InputError(
            f"'{unit}' is not a unit of flow. "
            "Write per day, per season or per year, or a whole unit such as mg C/m2/day."
        )
    return _LEADING_ONE.sub("", "/".join(stock_parts)), _TIMES[time]


def flow_factors(unit: str, biomass_unit: str, calendar: Calendar) -> Floats:
    """Return, for each season, the factor that turns a flow in `unit` into `biomass_unit` per year."""
    stock_unit, time = split_flow_unit(unit)
    if time == "season":
        factors = 1 / calendar.fractions
    else:
        times_per_year = _PER_YEAR[time]
        factors = np.full(len(calendar.seasons), times_per_year)
    if stock_unit:
        factors = factors * stock_factor(stock_unit, biomass_unit)
    return np.asarray(factors, float)


def is_budget_unit(text: str) -> bool:
    """Return whether the remark in a header's brackets is meant as the unit of a stock or a flow."""
    if len(_split_unit(text)) > 1:
        return True
    # A word such as "thin" or "gross" is not tonnes or grams of some substance.
    is_plain_word = text.isalpha() and not units_in(text)
    return _parse_stock_unit(text) is not None and not is_plain_word


def is_stock_unit(text: str) -> bool:
    """Return whether a text names an amount per area or per volume."""
    unit = _parse_stock_unit(text)
    return unit is not None and unit.currency.extent != ""


def is_convertible(unit: str, biomass_unit: str) -> bool:
    """Return whether a text is a unit of stock that can be converted to `biomass_unit`, if that is set."""
    try:
        return is_stock_unit(unit) and stock_factor(unit, biomass_unit or unit) > 0
    except InputError:
        return False
