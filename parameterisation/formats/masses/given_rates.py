"""Reading the rates that the species table of a web of body masses gives in place of a rule's estimates."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ....engine.common.arrays import Floats
from ...tables.table import Row
from ...webs.mass_web import ANIMALS
from ..shared_columns import HIGH_EFFICIENCY, fault_where
from .taxa import Taxa

_PRODUCERS = ("producer",)
_LIVING = (*_PRODUCERS, *ANIMALS)
# The columns that each rule reads, and the metabolisms that can have a value in each.
_COLUMNS_OF_RULE = {
    "metabolic": {
        "growth_rate": _PRODUCERS,
        "conversion_efficiency": ANIMALS,
        "interference": ANIMALS,
        "respiration": ANIMALS,
        "mortality": ANIMALS,
        "longevity_years": ANIMALS,
        "daily_intake_g": ANIMALS,
        "consumption": ANIMALS,
        "vulnerability": _LIVING,
    },
    "bioenergetic": {
        "growth_rate": _PRODUCERS,
        "conversion_efficiency": ANIMALS,
        "interference": ANIMALS,
        "respiration": _LIVING,
        "mortality": _LIVING,
        "initial_biomass": _LIVING,
        "max_consumption": ANIMALS,
        "half_saturation": ANIMALS,
        "vulnerability": ANIMALS,
        "carrying_capacity": _PRODUCERS,
    },
}
_SAME_ALL_YEAR = ("interference", "vulnerability", "initial_biomass", "half_saturation")
_MAY_BE_ZERO = ("interference", "initial_biomass", "growth_rate", "mortality")
_UNITS = {
    "longevity_years": "years",
    "daily_intake_g": "g/day",
    "respiration": "1/year",
    "mortality": "1/year",
    "consumption": "1/year",
    "growth_rate": "1/year",
}


def _is_unit_of_rate(text: str) -> bool:
    """Return whether a text looks like the unit of a rate, as "1/year", "per day" and "d-1" do."""
    return "/" in text or "per " in text or "-1" in text


def _read_by_season(row: Row, column: str, seasons: Sequence[str]) -> list[float]:
    """Return a row's value in a column for each season, with NaN where it has none."""
    positive = column not in _MAY_BE_ZERO
    if column in _SAME_ALL_YEAR:
        return [row.number(column, positive=positive)] * len(seasons)
    return row.by_season(column, seasons, positive=positive)


def _check_intakes_and_efficiencies(taxa: Taxa, rates: Mapping[str, Floats]) -> None:
    """Refuse an intake that is given twice or an efficiency above 1, and warn of an efficiency beside an intake."""
    has_consumption = ~np.isnan(rates["consumption"])
    has_daily_intake = ~np.isnan(rates["daily_intake_g"])
    efficiency = rates["conversion_efficiency"]
    has_both_intakes = (has_consumption & has_daily_intake).any(axis=0)
    fault_where(taxa.rows, has_both_intakes, "consumption", "says the same as daily_intake_g. Give only one of them.")
    has_intake_and_efficiency = ((has_consumption | has_daily_intake) & ~np.isnan(efficiency)).any(axis=0)
    taxa.table.findings.warn(
        "Where an intake is given, the efficiency follows from it, so conversion_efficiency was ignored for",
        taxa.names_where(has_intake_and_efficiency),
    )
    fault_where(taxa.rows, (efficiency > 1).any(axis=0), "conversion_efficiency", HIGH_EFFICIENCY)


def read_given_rates(taxa: Taxa, rule: str, seasons: Sequence[str]) -> dict[str, Floats]:
    """Return the values in each column of rates by (season, taxon), with NaN where none is given.

    The columns that only the other rule uses are all NaN. They stay unread, so that the user is warned of them.
    """
    table = taxa.table
    table.take_units_from_headers(_is_unit_of_rate)
    rates = {}
    for columns in _COLUMNS_OF_RULE.values():
        for column in columns:
            rates[column] = np.full((len(seasons), len(taxa.rows)), math.nan)

    for column, metabolisms in _COLUMNS_OF_RULE[rule].items():
        for taxon, row in enumerate(taxa.rows):
            values = _read_by_season(row, column, seasons)
            if taxa.metabolism[taxon] in metabolisms:
                rates[column][:, taxon] = values
            elif not np.isnan(values).all():
                table.findings.warn(f"The rule {rule} does not use the {column} of", [taxa.names[taxon]])
    for column, unit in _UNITS.items():
        if column in _COLUMNS_OF_RULE[rule]:
            table.require_unit(column, unit)
    _check_intakes_and_efficiencies(taxa, rates)
    return rates
