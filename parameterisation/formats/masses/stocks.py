"""Reading the biomasses of a web of body masses. They keep the unit of their table, such as g/m2 or mg C/m3."""

import re
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from ....engine.common.arrays import Floats
from ....engine.common.errors import InputError
from ....engine.common.names import name_key
from ...tables.budget_units import is_convertible, is_stock_unit, stock_factor
from ...tables.headers import split_remark
from ...tables.table import Table
from ...tables.units import WORDS_FOR_INDIVIDUALS, Unit, parse_unit
from ...webs.mass_web import Stocks
from ..diets.biomass_table import BiomassConventions, read_biomass
from ..species_list import SpeciesList

# These headers may stand for a count of individuals, so their columns must state a unit.
_COUNT_COLUMNS = ("abundance", "density", "n")
_MEAN_COLUMNS = ("mean", "biomass", *_COUNT_COLUMNS)
_FIRST_WORD = re.compile(r"[^\W\d]*\.?|#")
# What is dropped from the "per m2", "/m2" or "l-1" of a count, to leave the area or volume.
_DIVISION_SIGNS = re.compile(r"\W|per|(?<=\W)1$")


class _StatedUnit(NamedTuple):
    """A unit that a table states, as a multiple of a mass per area or volume. An individual counts as 1 g."""

    mass_unit: str  # such as "g/m2"
    size: Unit  # how many of `mass_unit` it is, and whether it counts individuals


def _parse_stated_unit(text: str) -> _StatedUnit | None:
    """Return what a unit such as "mg C/m3" or "N/l" means, or None if the text is not a unit of biomass."""
    first_word = _FIRST_WORD.match(text.strip())
    if first_word and name_key(first_word[0]).rstrip(".") in WORDS_FOR_INDIVIDUALS:
        per_space = text.strip()[first_word.end() :]
        if is_stock_unit("g" + per_space):
            space = _DIVISION_SIGNS.sub("", per_space)
            return _StatedUnit(f"g/{space}", Unit(1.0, counts_heads=True))
    elif is_stock_unit(text):
        return _StatedUnit(text, Unit(1.0, counts_heads=False))

    unit_of_diet_tables = parse_unit(text)
    if unit_of_diet_tables:
        return _StatedUnit("g/ha", unit_of_diet_tables)
    return None


def _first_stated_unit(table: Table) -> str:
    """Return the first unit of biomass in a table's row of units, its headers or its column `unit`, if it has any."""
    texts = list(table.units)
    for header in table.headers:
        _, remark = split_remark(header)
        texts.append(remark)
    texts += [row.text("unit") for row in table]
    for text in texts:
        stated = _parse_stated_unit(text)
        if stated:
            return stated.mass_unit
    return ""


def _size_in_web_unit(text: str, *, web_unit: str, table: Table) -> Unit | None:
    """Return how many of `web_unit` a stated unit is, or None if the text is not a unit of biomass."""
    if text and text == web_unit:
        return Unit(1.0, counts_heads=False)
    stated = _parse_stated_unit(text)
    if stated is None:
        return None
    try:
        factor = stock_factor(stated.mass_unit, web_unit)
    except InputError as error:
        table.findings.fault(f"{table.source}, column unit", str(error))
        return stated.size
    return Unit(stated.size.per_hectare * factor, counts_heads=stated.size.counts_heads)


def _suits_unit(text: str, *, biomass_unit: str) -> bool:
    """Return whether a text is a unit of biomass that can be converted to `biomass_unit`, if that is set."""
    stated = _parse_stated_unit(text)
    return stated is not None and is_convertible(stated.mass_unit, biomass_unit)


def _require_units_of_counts(table: Table) -> None:
    """Record a fault for each column such as `density` that has values without a unit."""
    for column in _COUNT_COLUMNS:
        index = table.index(column)
        if index is None or table.unit_of(column):
            continue
        if any(row.cell(column) is not None and row.cell("unit") is None for row in table):
            table.findings.fault(
                f"{table.source}, column {table.headers[index]}",
                "may count individuals or weigh them. Say which in its header or in a column unit: N/m2, or g/m2.",
            )


def has_stocks(table: Table, censuses: Sequence[str]) -> bool:
    """Return whether a species table has biomasses in it."""
    table.take_units_from_headers(_parse_stated_unit)  # so that "biomass (g/m2)" is found as the column biomass
    for column in (*_MEAN_COLUMNS, *censuses):
        if table.has(column) and any(row.cell(column) is not None for row in table):
            return True
    return False


def read_stocks(
    table: Table, taxa: SpeciesList, body_mass: Floats, censuses: Sequence[str], biomass_unit: str
) -> Stocks:
    """Return the biomasses in the settings' `biomass_unit` or, if that is empty, in the table's first unit."""
    is_unit_in_title = partial(_suits_unit, biomass_unit=biomass_unit)
    if not table.has("unit"):
        table.take_units_from_headers(_parse_stated_unit)
        table.take_units_from_above((*_MEAN_COLUMNS, *censuses), is_unit_in_title)
    first_stated_unit = _first_stated_unit(table)
    if not biomass_unit and not first_stated_unit and not table.has("unit"):
        biomass_unit = "units"
        table.findings.warn_that(
            "The biomasses have no unit, so they are shown in 'units'. Add a column unit, or set biomass_unit."
        )
    web_unit = biomass_unit or first_stated_unit
    parse = partial(_size_in_web_unit, web_unit=web_unit, table=table)
    table.take_units_from_headers(parse)
    conventions = BiomassConventions(
        is_unit_in_title=is_unit_in_title,
        parse_unit=parse,
        accepted_units="a mass or N per area or volume, as in g/m2, mg C/m3 or N/l",
        default_unit=biomass_unit,
        needs_every_species=False,
        mean_columns=tuple(column for column in _MEAN_COLUMNS if table.has(column)),
    )
    _require_units_of_counts(table)
    biomass, census_error = read_biomass(table, taxa, body_mass, censuses, conventions)
    if table.has("max"):
        table.findings.note_that("The rule metabolic does not use the column max.")
    return Stocks(unit=web_unit, census=biomass.census, mean=biomass.mean, error=census_error)
