"""Reading the numbers in the species table of a web of diet tables."""

import math
from collections.abc import Sequence
from itertools import chain

import numpy as np

from ....engine.common.arrays import Floats
from ....engine.common.names import header_key
from ....engine.model.rates import SPECIES_RATES
from ....engine.model.seasons import Calendar
from ...tables.table import Row
from ...webs.diet_web import Traits
from ..settings import DAYS_TOLERANCE
from ..shared_columns import HIGH_EFFICIENCY, LOW_VULNERABILITY, fault_where
from ..species_list import SpeciesList

# The columns that a predator must fill. It may leave one empty if it gives the rate that is estimated from it.
_RATE_ESTIMATED_FROM = {
    "longevity_years": "mortality",
    "daily_intake_g": None,  # always needed
    "juvenile_intake_g": "handling_time",
    "birth_rate": "handling_time",
}
# The units that a table may state under each header. An error names the first.
_ACCEPTED_UNITS = {
    "body_mass_g": ("g", "g/ind"),
    "longevity_years": ("years",),
    "daily_intake_g": ("g/day", "g", "g/ind/day"),
    "juvenile_intake_g": ("g/day", "g", "g/ind/day"),
    "birth_rate": ("1/year", "young/year", "young/adult/year", "n/year", "ind/year"),
    "growth_rate": ("1/year",),
    "max_growth_rate": ("1/year",),
    "mortality": ("1/year",),
    "handling_time": ("year/g",),
}
_POSITIVE_TRAITS = ("body_mass_g", "longevity_years", "daily_intake_g")
_PREY_TRAITS = ("body_mass_g", "growth_rate")
# Besides the traits, only predators use the columns whose headers start with these words.
_PREDATOR_COLUMNS = ("response", "handling_time", "conversion_efficiency", "days")
_BODY_MASS_HINT = (
    " If you lack intakes or longevities, body masses can stand in: "
    'add a column metabolism, and rules = "metabolic" to the settings.'
)


def _gives_rate(row: Row, rate: str, seasons: Sequence[str]) -> bool:
    """Return whether a row gives a rate for the whole year, or for every season."""
    has_each_season = [row.cell(f"{rate}_{season}") is not None for season in seasons]
    if row.cell(rate) is not None:
        return True
    return len(seasons) > 0 and all(has_each_season)


def _needed_traits(row: Row, role: str, seasons: Sequence[str]) -> list[str]:
    """Return the columns that a species must fill, besides its body mass."""
    if role != "predator":
        return []
    return [column for column, rate in _RATE_ESTIMATED_FROM.items() if not (rate and _gives_rate(row, rate, seasons))]


def _read_trait(row: Row, column: str, name: str, role: str, *, is_needed: bool) -> float:
    """Return one trait of a species, or NaN if it is not given, has a fault or is of no use for the species' role."""
    # A column that is missing altogether has one fault, and not one in every row.
    needed_for = name if is_needed and row.table.has(column) else ""
    value = row.number(column, needed_for=needed_for, positive=column in _POSITIVE_TRAITS)
    if role == "prey" and column not in _PREY_TRAITS and not math.isnan(value):
        row.table.findings.warn(f"Only predators use {column}, so it was ignored for", [name])
        return math.nan
    if column == "vulnerability" and value <= 1:
        row.fault(column, LOW_VULNERABILITY)
        return math.nan
    return value


def read_traits(species_list: SpeciesList, seasons: Sequence[str]) -> Traits:
    """Return the body masses and life histories of the species, and record a fault for each that is lacking."""
    table = species_list.table
    rows = species_list.species_rows
    faults = table.findings.faults
    table.require("body_mass_g")
    for column, units in _ACCEPTED_UNITS.items():
        table.require_unit(column, *units)

    needed_traits = [_needed_traits(row, role, seasons) for row, role in zip(rows, species_list.roles, strict=False)]
    first_new_fault = len(faults)
    table.require(*dict.fromkeys(chain.from_iterable(needed_traits)), purpose=", and predators need it")
    traits = {column: np.full(len(rows), np.nan) for column in Traits._fields}
    lacks_a_trait = False
    for species, row in enumerate(rows):
        name = species_list.names[species]
        role = species_list.roles[species]
        for column, values in traits.items():
            is_needed = column == "body_mass_g" or column in needed_traits[species]
            values[species] = _read_trait(row, column, name, role, is_needed=is_needed)
        if any(row.cell(column) is None for column in needed_traits[species]):
            lacks_a_trait = True
    if lacks_a_trait and len(faults) > first_new_fault:
        faults[first_new_fault] += _BODY_MASS_HINT
    return Traits(**traits)


def _read_seasonal_rate(row: Row, rate: str, seasons: Sequence[str]) -> list[float]:
    """Return the value that a row gives for a rate in each season, or NaN."""
    if rate == "growth_rate":
        # The plain column growth_rate is a trait: the yearly mean, which is shared out among the breeding seasons.
        return [row.number(f"growth_rate_{season}", signed=True) for season in seasons]
    return row.by_season(rate, seasons, positive=rate == "handling_time")


def read_given_rates(species_list: SpeciesList, seasons: Sequence[str]) -> dict[str, Floats]:
    """Return each rate that the table gives in place of an estimate, by (season, species), with NaN elsewhere."""
    rows = species_list.species_rows
    rates = {}
    # A saved table has its columns in this order, with the seasonal growth rates last.
    other_rates = [rate for rate in SPECIES_RATES if rate != "growth_rate"]
    for rate in (*other_rates, "growth_rate"):
        if rate in _ACCEPTED_UNITS:
            for season in seasons:
                species_list.table.require_unit(f"{rate}_{season}", *_ACCEPTED_UNITS[rate])
        by_species = [_read_seasonal_rate(row, rate, seasons) for row in rows]
        rates[rate] = np.array(by_species).reshape(len(rows), len(seasons)).T
    fault_where(rows, (rates["conversion_efficiency"] > 1).any(axis=0), "conversion_efficiency", HIGH_EFFICIENCY)
    return rates


def read_days_present(species_list: SpeciesList, calendar: Calendar) -> Floats:
    """Return the days for which each species is present, by (season, species), with NaN where they are not given."""
    days_present = np.full((len(calendar.seasons), species_list.species_count), np.nan)
    for season, (season_name, season_days) in enumerate(zip(calendar.seasons, calendar.days, strict=True)):
        column = f"days_{season_name}"
        species_list.table.require_unit(column, "days")
        for species, row in enumerate(species_list.species_rows):
            days = row.number(column)
            if days > season_days + DAYS_TOLERANCE:
                row.fault(
                    column,
                    f"{days:g} is more than the {season_days:g} days of {season_name}. "
                    "Lower it, or set the seasons in the settings.",
                )
            days_present[season, species] = days
    return days_present


def warn_of_unused_cells(species_list: SpeciesList) -> None:
    """Warn of values that no rule uses: any rate of a resource, and a predator's columns in the row of a prey."""
    table = species_list.table
    unread = set(table.unread())
    for column, header in enumerate(table.headers):
        key = header_key(header)
        if key in ("", "species", "role", "group") or header in unread:
            continue
        for row, name, role in zip(species_list.rows, species_list.names, species_list.roles, strict=True):
            if role == "resource" and key != "constant" and row.at(column) is not None:
                table.findings.warn("A resource has no rates, so its cells were ignored", [name])
            elif role == "prey" and key.startswith(_PREDATOR_COLUMNS) and row.at(column) is not None:
                table.findings.warn(f"Only predators use {header}, so it was ignored for", [name])
