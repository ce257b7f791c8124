"""The numbers of the species table, and the table of groups."""

import math
from collections.abc import Mapping, Sequence
from itertools import chain, product

import numpy as np

from ....engine.common.arrays import Floats
from ....engine.common.errors import suggestion
from ....engine.common.names import header_key, name_key
from ....engine.model.rates import SPECIES_RATES
from ...tables.name_index import NameIndex
from ...tables.table import Row, Table
from ...webs.diet_web import Group, Traits
from ...webs.web import WebSettings
from ..species_list import SpeciesList

# With the rate that each is needed for.
_PREDATOR_NEEDS = {
    "longevity_years": "mortality",
    "daily_intake_g": "",
    "juvenile_intake_g": "handling_time",
    "birth_rate": "handling_time",
}
# What a row of units may say.
_UNITS = {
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
_OF_PREDATORS = ("response", "handling_time", "conversion_efficiency", "days")
_FROM_MASSES = (
    ' If you lack intakes or longevities, body masses can stand in: add a column metabolism, and rules = "metabolic" '
    "to "
    "the settings."
)
_ABOVE_ZERO = ("body_mass_g", "longevity_years", "daily_intake_g")


def _needed(predator: Row, seasons: Sequence[str]) -> list[str]:
    """The columns that a predator must fill. A rate that it gives itself spares those from which that is estimated."""

    def gives(rate: str) -> bool:
        by_season = [predator.cell(f"{rate}_{season}") is not None for season in seasons]
        return predator.cell(rate) is not None or (bool(by_season) and all(by_season))

    return [column for column, rate in _PREDATOR_NEEDS.items() if not (rate and gives(rate))]


def read_traits(table: Table, species_list: SpeciesList, seasons: Sequence[str]) -> Traits:
    table.require("body_mass_g")
    for column, units in _UNITS.items():
        table.require_unit(column, *units)
    needs = [
        _needed(row, seasons) if role == "predator" else ()
        for row, role in zip(species_list.rows, species_list.roles, strict=True)
    ]
    faults_before = len(table.findings.faults)
    table.require(*dict.fromkeys(chain(*needs)), purpose=", and predators need it")
    lacks_some = any(
        row.cell(column) is None for row, own in zip(species_list.rows, needs, strict=True) for column in own
    )
    values = np.full((len(Traits._fields), species_list.living), np.nan)
    for at, (row, name, role) in enumerate(
        zip(species_list.rows[: species_list.living], species_list.names, species_list.roles, strict=False)
    ):
        for field, column in enumerate(Traits._fields):
            needed = table.has(column) and (column == "body_mass_g" or column in needs[at])
            value = row.number(column, needed_for=name if needed else "", positive=column in _ABOVE_ZERO)
            if role == "prey" and column not in ("body_mass_g", "growth_rate") and not math.isnan(value):
                table.findings.warn(f"Only predators use {column}, so it was ignored for", [name])
            elif column == "vulnerability" and value <= 1:
                row.fault(column, "is not above 1. Give 2 for the default, or more for a tighter control.")
            else:
                values[field, at] = value
    if lacks_some and len(table.findings.faults) > faults_before:
        table.findings.faults[faults_before] += _FROM_MASSES
    return Traits(*values)


def read_own_rates(species_list: SpeciesList, settings: WebSettings) -> dict[str, Floats]:
    seasons, rows = settings.calendar.seasons, species_list.rows[: species_list.living]
    for rate, season in product(_UNITS.keys() & SPECIES_RATES, seasons):
        species_list.index.table.require_unit(f"{rate}_{season}", *_UNITS[rate])
    rates = {
        rate: [row.by_season(rate, seasons, positive=rate == "handling_time") for row in rows]
        for rate in SPECIES_RATES
        if rate != "growth_rate"
    }
    # The plain column is the yearly mean, which falls in the breeding seasons.
    rates["growth_rate"] = [[row.number(f"growth_rate_{season}", signed=True) for season in seasons] for row in rows]
    for row, efficiencies in zip(rows, rates["conversion_efficiency"], strict=True):
        if any(efficiency > 1 for efficiency in efficiencies):
            row.fault("conversion_efficiency", "is above 1. Give a fraction, such as 0.1.")
    return {rate: np.array(values).reshape(len(rows), len(seasons)).T for rate, values in rates.items()}


def read_days_present(species_list: SpeciesList, settings: WebSettings) -> Floats:
    calendar = settings.calendar
    days = np.full((len(calendar.seasons), species_list.living), np.nan)
    for index, (season, length) in enumerate(zip(calendar.seasons, calendar.days, strict=True)):
        species_list.index.table.require_unit(f"days_{season}", "days")
        for at, row in enumerate(species_list.rows[: species_list.living]):
            days[index, at] = row.number(f"days_{season}")
            if days[index, at] > length + 0.01:
                row.fault(
                    f"days_{season}",
                    f"{days[index, at]:g} is more than the {length:g} days of {season}. "
                    "Lower it, or set the seasons in the settings.",
                )
    return days


def read_groups(table: Table | None, species_list: SpeciesList, seasonal_growth: Floats) -> dict[str, Group]:
    by_key = {}
    if table is not None:
        table.require_unit("growth_rate", "1/year")
        table.require_unit("reference_mass_g", "g")
        index = NameIndex(table, "group")
        for name, row in zip(index.names, index.rows, strict=True):
            numbers = [row.number(column, positive=column == "reference_mass_g") for column in Group._fields[1:]]
            has_rate = row.cell("max_offspring") is not None or row.cell("growth_rate") is not None
            if has_rate:
                by_key[name_key(name)] = Group(name, *numbers)
    for at, row in enumerate(species_list.rows[: species_list.living]):
        group = species_list.groups[at]
        has_own = row.cell("growth_rate") is not None or not np.isnan(seasonal_growth[:, at]).any()
        if species_list.roles[at] == "prey" and not has_own and name_key(group) not in by_key:
            hint = suggestion(group, (known.name for known in by_key.values()))
            row.fault(
                "growth_rate",
                f"is empty, and the group '{group}' of {species_list.names[at]} has no rate in the table groups. {hint}"
                "Fill it in, or give the group a max_offspring or a growth_rate there.",
            )
    return {group: by_key[name_key(group)] for group in species_list.groups if name_key(group) in by_key}


def warn_of_unused_cells(species_list: SpeciesList, groups: Table | None, used: Mapping[str, Group]) -> None:
    """Values that stand where no rule looks."""
    table = species_list.index.table
    unread = set(table.unread())
    for index, header in enumerate(table.headers):
        key = header_key(header)
        if key in ("", "species", "role", "group") or header in unread:
            continue
        for row, name, role in zip(species_list.rows, species_list.names, species_list.roles, strict=True):
            if role == "resource" and row.at(index) is not None and key != "constant":
                table.findings.warn("A resource has no rates, so its cells were ignored", [name])
            elif role == "prey" and key.startswith(_OF_PREDATORS) and row.at(index) is not None:
                table.findings.warn(f"Only predators use {header}, so it was ignored for", [name])
    known = {name_key(group) for group in species_list.groups}
    unknown = [name for row in groups or () if name_key(name := row.text("group")) not in known]
    table.findings.warn("No species is in the group, so its rate was not used", unknown)
    both = [group.name for group in used.values() if not math.isnan(group.max_offspring + group.growth_rate)]
    table.findings.warn("The group's growth_rate holds over its max_offspring", both)
