"""Reading the units of biomass and density, such as kg/km2 and N/10km2."""

import re
from functools import lru_cache
from typing import NamedTuple

from ...engine.common.names import name_key

EXAMPLE_UNITS = ("g/ha", "kg/ha", "kg/km2", "g/m2", "N/ha", "N/km2", "N/10km2")

# The ways to write "individuals".
WORDS_FOR_INDIVIDUALS = (
    "n",
    "no",
    "nr",
    "num",
    "number",
    "numbers",
    "ind",
    "inds",
    "indiv",
    "individuals",
    "animals",
    "head",
)
_GRAMS = {"g": 1.0, "kg": 1e3, "t": 1e6}  # mg is left out, since without letter case it is also Mg
_HECTARES = {"m2": 1e-4, "ha": 1.0, "km2": 100.0}
_ABBREVIATIONS = {
    **dict.fromkeys(("gram", "grams"), "g"),
    **dict.fromkeys(("day", "days"), "d"),
    **dict.fromkeys(("a", "yr", "yrs", "year", "years"), "y"),
}
# Matches "kg/ha" and "n/10km2".
_AMOUNT_PER_AREA = re.compile(r"(?P<amount>[a-z]+)/(?P<multiple>[1-9]\d{0,5})?(?P<area>[a-z]+2?)")
# Matches "kg ha-1" and "g m-2".
_WITH_NEGATIVE_POWER = re.compile(r"(?P<amount>[a-z]+)[ .·*]+(?P<area>[a-z]+) ?-(?:1|(?P<power>2))")
# Matches the " d-1" of "g d-1", and captures the "d".
_INVERSE_UNIT = re.compile(r"[ .·*]*\b([a-z]+) ?-1")
# Matches the "per" of "g per day".
_PER = re.compile(r"\bper\b")
# Matches "grams" and "day" in "grams/day".
_WORD = re.compile(r"[a-z]+")


class Unit(NamedTuple):
    """A unit of biomass or of density."""

    per_hectare: float  # one of this unit in g/ha, or in individuals per ha
    counts_heads: bool  # whether it counts individuals


@lru_cache(maxsize=256)
def parse_unit(text: str) -> Unit | None:
    """Return the unit that a text such as `kg/km2`, `g m-2` or `ind. per ha` names, or None if it names none."""
    spelling = name_key(text).replace(" per ", "/").replace("−", "-").replace("^", "").replace("#", "n")
    with_power = _WITH_NEGATIVE_POWER.fullmatch(spelling)
    if with_power:
        spelling = with_power.expand(r"\g<amount>/\g<area>\g<power>")
    match = _AMOUNT_PER_AREA.fullmatch(spelling.replace(" ", "").replace(".", ""))
    if not match or match["area"] not in _HECTARES:
        return None
    hectares = int(match["multiple"] or 1) * _HECTARES[match["area"]]
    if match["amount"] in WORDS_FOR_INDIVIDUALS:
        return Unit(per_hectare=1.0 / hectares, counts_heads=True)
    if match["amount"] in _GRAMS:
        return Unit(per_hectare=_GRAMS[match["amount"]] / hectares, counts_heads=False)
    return None


def unit_key(text: str) -> str:
    """Return one spelling for all ways to write a unit: `g/day`, `g d-1` and `grams per day` all give `g/d`."""
    spelling = name_key(text).replace("−", "-").replace("^", "")
    spelling = _PER.sub("/", spelling)
    spelling = _INVERSE_UNIT.sub(r"/\1", spelling)
    spelling = _WORD.sub(lambda word: _ABBREVIATIONS.get(word[0], word[0]), spelling)
    return spelling.replace(" ", "").removeprefix("1")
