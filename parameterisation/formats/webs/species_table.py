"""The numbers of the species table, and the table of groups."""

import math

import numpy as np

from ....engine.common.arrays import Floats
from ....engine.common.errors import suggestion
from ....engine.common.names import name_key
from ....engine.model.model import SPECIES_RATES
from ...tables.table import NameIndex, Table
from ...web import Group, Traits, WebSettings
from ..species_list import SpeciesList

_PREDATOR_NEEDS = ("longevity_years", "daily_intake_g", "juvenile_intake_g", "birth_rate")
_ABOVE_ZERO = ("body_mass_g", "longevity_years", "daily_intake_g")


def read_traits(table: Table, species_list: SpeciesList) -> Traits:
    table.require("body_mass_g")
    if "predator" in species_list.roles:
        table.require(*_PREDATOR_NEEDS, purpose=", and predators need it")
    values = np.full((len(Traits._fields), species_list.living), np.nan)
    for at, (row, name, role) in enumerate(
        zip(species_list.rows[: species_list.living], species_list.names, species_list.roles, strict=False)
    ):
        for field, column in enumerate(Traits._fields):
            needed = table.has(column) and (
                column == "body_mass_g" or (role == "predator" and column in _PREDATOR_NEEDS)
            )
            value = row.number(column, needed_for=name if needed else "", positive=column in _ABOVE_ZERO)
            if role == "prey" and column not in ("body_mass_g", "growth_rate") and not math.isnan(value):
                table.findings.warn(f"Only predators use {column}, so it was ignored for", [name])
            else:
                values[field, at] = value
    return Traits(*values)


def read_own_rates(species_list: SpeciesList, settings: WebSettings) -> dict[str, Floats]:
    seasons, rows = settings.calendar.seasons, species_list.rows[: species_list.living]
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
