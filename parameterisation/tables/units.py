"""Reading the units of biomass and density, such as kg/km2 and N/10km2, and finding any unit in a title."""

import re
from collections.abc import Callable, Sequence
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

# Matches "mg C", "tonnes wet weight" and "ind.".
_AMOUNT = (
    r"(?:(?:10\^?[-−]?[\d³⁶]+|1[,.]? ?000|thousand|million) ?)?"
    r"(?:[nµμumk]?(?:g|J|cal|mol)|t|tonnes?|tons?|(?:micro|milli|kilo)?gram(?:me)?s?|ind\.?|individuals|no\.?|n)"
    r"(?:[ -]?(?:of )?(?:[CNP]|[WFD]W|DM|AFD[WM]|carbon|nitrogen|phosphorus|(?:wet|fresh|dry) (?:weight|mass)))?"
)
_TIME = r"(?:days?|d|years?|yrs?|y|annum|a|hours?|hr?|weeks?|months?|seasons?)"
_EXTENT = r"(?:[cdk]?m\^?[23²³]|(?:square|cubic|sq\.?) ?(?:kilo|k)?m(?:etre|eter)?|hectare|ha|lit(?:re|er)|m?l)"
# Matches "/m2", " per day", "/10 km2", " m-2" and "·d⁻¹".
_DIVISOR = (
    rf"(?:(?: ?/ ?| ?\bper )(?:\d+ ?)?(?:{_EXTENT}|{_TIME})"
    rf"|[ .·*]*(?:[cdk]?m|ha|m?l|{_TIME}) ?\^?(?:[-−–⁻][123¹²³]|\([-−][123]\)))"
)
# An amount alone, such as "kg", is a unit only after "in" or "unit:", in brackets, or as the whole text.
_BEFORE_LONE_AMOUNT = r"(?:(?<=\bin )|(?<=[(\[])|(?<=unit: )|(?<=units: )|^)"
_UNIT_IN_TEXT = re.compile(
    rf"(?<![\w/])(?!n/[ad]\b)(?:{_AMOUNT}|1)?{_DIVISOR}+(?!\w)"
    rf"|\b[^\W\d]+(?=/(?:[cdk]?m\^?[23²³]|ha)\b){_DIVISOR}+(?!\w)"  # an unknown amount, as in "lb/ha"
    rf"|{_BEFORE_LONE_AMOUNT}(?:{_AMOUNT}|%|per ?cent)(?= *(?:[)\],;]|\.?$))",
    re.IGNORECASE,
)
# Matches "(anything)" and "[anything]", and captures what is inside.
_IN_BRACKETS = re.compile(r"[(\[]([^()\[\]]+)[)\]]")
_MULTIPLIER = re.compile(
    # "x 1000" and "×100", but neither a plot of "10 x 10 m" nor the X100 that R makes of the header 100.
    # In a CSV file, the comma of "x 1,000" ends a cell, and the title then reads "x 1, 000".
    r"(?<![^\W_])(?<!\d )(?<!\dm )(?<!\d m )(?:[x×*] ?|(?-i:X) )(?<!(?-i:X))1[,.]? ?0+(?!\d)"
    r"|\b10(?:\^ ?\(?[-−]?\d|⁻?[²³⁴⁵⁶⁹])"  # "10^-3" and "10³"
    r"|\b(?:in (?:hundred|thousand|million)s?|thousands|millions)\b"
    r"|[(\[](?:['’]?000|1[, ]?000|thousand|million)s?\b"  # "('000)" and "(1000 t)"
    r"|\b(?:in 1[,.]? ?000s?|(?:multiplied|divided|scaled) by \d+)\b",
    re.IGNORECASE,
)
_LONGEST_TITLE = 2000  # characters that are searched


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
    spelling = spelling.replace("per cent", "%").replace("percent", "%")
    spelling = _PER.sub("/", spelling)
    spelling = _INVERSE_UNIT.sub(r"/\1", spelling)
    spelling = _WORD.sub(lambda word: _ABBREVIATIONS.get(word[0], word[0]), spelling)
    return spelling.replace(" ", "").removeprefix("1")


def units_in(text: str, is_unit: Callable[[str], object] | None = None) -> list[str]:
    """Return the units that a text mentions, each once. With `is_unit`, return only those that it accepts."""
    text = " ".join(text[:_LONGEST_TITLE].split())
    units = [match[0].strip(" .·*") for match in _UNIT_IN_TEXT.finditer(text)]
    if is_unit:
        units = [unit for unit in units if is_unit(unit)]
        # The reader of a table may know units that the pattern does not.
        units = units or [remark for remark in _IN_BRACKETS.findall(text) if is_unit(remark)]
    return list({unit_key(unit): unit for unit in units}.values())


def mentions_multiplier(text: str) -> bool:
    """Return whether a title or a header says that its numbers are scaled, as "x 1000" and "in thousands" do."""
    return _MULTIPLIER.search(text[:_LONGEST_TITLE]) is not None


def _heading_over(line: Sequence[str], column: int) -> str:
    """Return the text of a line that stands over a column. A text also covers the empty cells to its right."""
    return next(filter(None, reversed(line[1 : column + 1])), "")


def _only_one(units: Sequence[str]) -> str:
    """Return the unit that all of these spell, or "" if there is none or they differ."""
    if len(set(map(unit_key, units))) == 1:
        return units[0]
    return ""


def unit_above(lines: Sequence[Sequence[str]], column: int, is_unit: Callable[[str], object]) -> str:
    """Return the unit that the lines above a header give to a column, or "" if they give none or several.

    The nearest heading over the column goes first, and then the titles, which stand in the first column.
    """
    for line in reversed(lines):
        units = units_in(_heading_over(line, column), is_unit)
        if units:
            # A title that its commas have split into cells is no row of headings.
            return _only_one(units + units_in(line[0], is_unit))
    return _only_one([unit for line in lines for unit in units_in(line[0], is_unit)])
