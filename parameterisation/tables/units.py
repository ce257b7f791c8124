"""Units of biomass and density, such as kg/km2 and N/10km2."""

import re
from functools import lru_cache
from typing import NamedTuple

from ...engine.common.names import name_key

EXAMPLES = ("g/ha", "kg/ha", "kg/km2", "g/m2", "N/ha", "N/km2", "N/10km2")

_GRAMS = {"g": 1.0, "kg": 1e3, "t": 1e6}  # no mg: without letter case it is also Mg
HEADS = ("n", "no", "nr", "num", "number", "numbers", "ind", "inds", "indiv", "individuals", "animals", "head")
_HECTARES = {"m2": 1e-4, "ha": 1.0, "km2": 100.0}
_SHORT = {"gram": "g", "grams": "g", "day": "d", "days": "d"} | dict.fromkeys(("a", "yr", "yrs", "year", "years"), "y")
_UNIT = re.compile(r"([a-z]+)/([1-9]\d{0,5})?([a-z]+2?)")


class Unit(NamedTuple):
    per_hectare: float  # g/ha, or individuals per ha, in one unit
    counts_heads: bool


@lru_cache(maxsize=256)
def parse_unit(text: str) -> Unit | None:
    spelt = name_key(text).replace(" per ", "/").replace("−", "-").replace("^", "").replace("#", "n")
    if power := re.fullmatch(r"([a-z]+)[ .·*]+([a-z]+) ?-(?:1|(2))", spelt):  # kg ha-1, g m-2
        spelt = f"{power[1]}/{power[2]}{power[3] or ''}"
    match = _UNIT.fullmatch(re.sub(r"[ .]", "", spelt))
    if not match or match[3] not in _HECTARES or (match[1] not in _GRAMS and match[1] not in HEADS):
        return None
    return Unit(_GRAMS.get(match[1], 1.0) / (int(match[2] or 1) * _HECTARES[match[3]]), match[1] in HEADS)


def unit_key(text: str) -> str:
    """Equal for `g/day`, `g d-1` and `grams per day`."""
    spelt = re.sub(r"\bper\b", "/", name_key(text).replace("−", "-").replace("^", ""))
    spelt = re.sub(r"[ .·*]*\b([a-z]+) ?-1", r"/\1", spelt)
    spelt = re.sub(r"[a-z]+", lambda word: _SHORT.get(word[0], word[0]), spelt)
    return spelt.replace(" ", "").removeprefix("1")
