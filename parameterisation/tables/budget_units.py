"""Units of stocks and flows, such as mg C/m2, kJ m-2 d-1 and µg N/l."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...engine.common.arrays import Floats
from ...engine.common.errors import InputError
from ...engine.model.seasons import DAYS_PER_YEAR, Calendar

_PREFIXES = {"n": 1e-9, "μ": 1e-6, "u": 1e-6, "m": 1e-3, "": 1.0, "k": 1e3, "K": 1e3, "M": 1e6}
_AMOUNTS = {
    "g": ("mass", 1.0),
    "t": ("mass", 1e6),
    "J": ("energy", 1.0),
    "cal": ("energy", 4.184),
    "mol": ("moles", 1.0),
}
_MOLAR_MASS = {"c": 12.011, "n": 14.007, "p": 30.974}
_SUBSTANCES = {
    "carbon": "c",
    "nitrogen": "n",
    "phosphorus": "p",
    "wetweight": "ww",
    "fw": "ww",
    "dryweight": "dw",
    "dm": "dw",
}
_EXTENTS = {
    **{name: ("area", size) for name, size in {"cm2": 1e-4, "m2": 1.0, "ha": 1e4, "km2": 1e6}.items()},
    **{name: ("volume", size) for name, size in {"ml": 1e-6, "cm3": 1e-6, "l": 1e-3, "dm3": 1e-3, "m3": 1.0}.items()},
}
_TIMES = {
    **dict.fromkeys(("h", "hr", "hour"), "hour"),
    **dict.fromkeys(("d", "day"), "day"),
    **dict.fromkeys(("a", "y", "yr", "year", "annum"), "year"),
    **{name: name for name in ("week", "month", "season")},
}
_PER_YEAR = {"hour": 24.0 * DAYS_PER_YEAR, "day": DAYS_PER_YEAR, "week": DAYS_PER_YEAR / 7, "month": 12.0, "year": 1.0}
_AMOUNT = re.compile(r"([nμumkKM]??)(g|t|J|cal|mol)(?:onnes?|ons?)? ?([A-Za-z ]*)")


class _Unit(NamedTuple):
    size: float
    kind: tuple[str, str, str]  # of amount, substance and extent


def _parts(text: str) -> list[str]:
    """`mg C m-2 d-1` → mg C, m2, d."""
    spelt = re.sub(r"[\^()]", "", unicodedata.normalize("NFKC", text)).replace("−", "-").replace("–", "-")
    spelt = re.sub(r"(?<=g[CNP])(?=[ck]?m ?-|[lL] ?-|ha ?-)|(?<=-[123])(?=[a-z])", " ", spelt)  # gCm-2d-1
    spelt = re.sub(r"[ .·*]*\b([A-Za-z]+) ?-(?:1|([23]))", r"/\1\2", re.sub(r"(?i)\bper\b", "/", spelt))
    return [part.strip(" .") for part in spelt.split("/")]


@lru_cache(64)
def _stock_unit(text: str) -> _Unit | None:
    amount, *extents = _parts(text)
    found, extent = _AMOUNT.fullmatch(amount), _EXTENTS.get(extents[0].lower()) if extents else ("", 1.0)
    if not found or not extent or len(extents) > 1:
        return None
    (kind, size), substance = _AMOUNTS[found[2]], found[3].replace(" ", "").lower()
    substance = _SUBSTANCES.get(substance, substance)
    if kind == "moles" and substance in _MOLAR_MASS:
        kind, size = "mass", _MOLAR_MASS[substance]
    return _Unit(_PREFIXES[found[1]] * size / extent[1], (kind, substance, extent[0]))


def stock_factor(unit: str, wanted: str) -> float:
    """What turns a stock in `unit` into one in `wanted`."""
    if _parts(unit) == _parts(wanted):
        return 1.0
    own, other = _stock_unit(unit), _stock_unit(wanted)
    if own is None or other is None:
        odd = unit if own is None else wanted
        raise InputError(f"'{odd}' is no unit that can be converted. Write one like g C/m2, kJ/m2, t/km2 or µg N/l.")
    if own.kind != other.kind:
        raise InputError(
            f"{unit} cannot be converted to {wanted}, which is of another substance, or by area and not by volume. "
            "Give all stocks and flows in one currency."
        )
    return own.size / other.size


def split_flow_unit(unit: str) -> tuple[str, str]:
    """Its amount, which may be empty, and its time."""
    *amount, time = _parts(unit)
    if time.lower().removesuffix("s") not in _TIMES:
        raise InputError(
            f"'{unit}' is no unit of flow. Write per day, per season or per year, or all of it: mg C/m2/day."
        )
    return "/".join(amount).removeprefix("1"), _TIMES[time.lower().removesuffix("s")]


def flow_factors(unit: str, biomass_unit: str, calendar: Calendar) -> Floats:
    """(season): what turns a flow in `unit` into `biomass_unit` per year."""
    amount, time = split_flow_unit(unit)
    per_year = 1 / calendar.fractions if time == "season" else np.full(len(calendar.seasons), _PER_YEAR[time])
    return np.asarray(per_year * (stock_factor(amount, biomass_unit) if amount else 1), float)


def is_budget_unit(text: str) -> bool:
    """Whether a remark in a header is meant as the unit of a stock or a flow."""
    return len(_parts(text)) > 1 or _stock_unit(text) is not None


def is_stock_unit(text: str) -> bool:
    """Whether it is an amount by area or volume."""
    return (unit := _stock_unit(text)) is not None and bool(unit.kind[2])
