"""The biomasses of a web of body masses, in the currency that its table has."""

import re
from collections.abc import Sequence

from ....engine.common.arrays import Floats
from ....engine.common.errors import InputError
from ....engine.common.names import name_key
from ...tables.budget_units import is_stock_unit, stock_factor
from ...tables.headers import split_remark
from ...tables.table import Table
from ...tables.units import HEADS, Unit, parse_unit
from ...webs.mass_web import Stocks
from ..diets.biomass_table import BiomassForm, biomass_from_table
from ..species_list import SpeciesList

_COUNTS = ("abundance", "density", "n")
_VALUES = ("mean", "biomass", *_COUNTS)


def _as_mass(text: str) -> tuple[str, Unit] | None:
    """A unit of mass by area or volume, and how many of it `text` is; for a count, at a body mass of 1 g."""
    word = re.match(r"[^\W\d]*\.?|#", text.strip())
    counts = bool(word) and name_key(word[0] if word else "").rstrip(".") in HEADS
    spelt = "g" + text.strip()[word.end() :] if word and counts else text
    if is_stock_unit(spelt):
        return ("g/" + re.sub(r"\W|per|(?<=\W)1$", "", spelt[1:]) if counts else spelt), Unit(1.0, counts)
    return ("g/ha", unit) if (unit := parse_unit(text)) else None


def has_stocks(table: Table, censuses: Sequence[str]) -> bool:
    """Whether a species table has its biomasses in it."""
    table.take_units_from_headers(_as_mass)
    return any(row.cell(column) is not None for column in (*_VALUES, *censuses) if table.has(column) for row in table)


def read_stocks(table: Table, taxa: SpeciesList, body_mass: Floats, censuses: Sequence[str], wanted: str) -> Stocks:
    """`wanted` is the settings' unit. Without it, the table's first holds."""
    stated = [
        *table.units,
        *(split_remark(header)[1] for header in table.headers),
        *(row.text("unit") for row in table),
    ]
    unit = wanted or next((found[0] for found in map(_as_mass, stated) if found), "")
    if not unit and not table.has("unit"):
        unit = wanted = "units"
        table.findings.warn(
            "No unit for the biomasses: add a column unit, or set biomass_unit. They are shown as", [unit]
        )

    def parse(text: str) -> Unit | None:
        if text and text == unit:
            return Unit(1.0, False)
        if (found := _as_mass(text)) is None:
            return None
        try:
            return found[1]._replace(per_hectare=found[1].per_hectare * stock_factor(found[0], unit))
        except InputError as error:
            table.findings.fault(f"{table.source}, column unit", str(error))
            return found[1]

    table.take_units_from_headers(parse)
    means = tuple(filter(table.has, _VALUES))
    for column in set(means) & set(_COUNTS):
        if not table.unit_of(column) and any(
            row.cell(column) is not None and row.cell("unit") is None for row in table
        ):
            table.findings.fault(
                f"{table.source}, column {table.headers[table.index(column) or 0]}",
                "may count individuals or weigh them. Say which in its header or in a column unit: N/m2, or g/m2.",
            )
    units = "a mass or N per area or volume, as in g/m2, mg C/m3 or N/l"
    biomass, error = biomass_from_table(
        table, taxa, body_mass, censuses, BiomassForm(parse, units, wanted, False, means)
    )
    table.findings.note("The rule metabolic has no use for the column", ["max"] * table.has("max"))
    return Stocks(unit, biomass.census, biomass.mean, error)
