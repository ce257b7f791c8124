"""Reading the units of a cheddar community, which its authors write as free text."""

import re

from ....engine.common.names import name_key
from ...formats.masses.taxa import grams_in
from ...tables.budget_units import is_stock_unit

_MASS_WORDS = {"gram": "g", "kilogram": "kg", "milligram": "mg", "microgram": "ug", "nanogram": "ng", "tonne": "t"}
# Matches the "ind." of "ind./m2", the "individuals" of "individuals per ha" and the "#" of "#/l".
_COUNT_WORD = re.compile(r"^(?:(?:individuals?|indiv|inds?|numbers?|no|n|cells?|counts?)\b\.?|#)\s*", re.IGNORECASE)


def mass_unit_in(text: str) -> tuple[float | None, str]:
    """Return the grams in a unit such as "mg dry mass", or None if it is unknown, and the words after the unit."""
    unit, _, remark = text.partition(" ")
    return grams_in(_MASS_WORDS.get(name_key(unit).removesuffix("s"), unit)), remark


def density_unit(text: str) -> tuple[str, bool]:
    """Return our unit for abundances in `text`, or "" if it has no area or volume, and whether "per" was added."""
    extent = _COUNT_WORD.sub("", text)
    if not extent:
        return "", False
    if is_stock_unit(f"g {extent}") and re.search(r"/|per |[-−⁻]", extent):
        return f"N {extent}", False
    if is_stock_unit(f"g/{extent}"):
        return f"N/{extent}", True
    return "", False
