"""Checking the species and their groups, and making a Web of all the tables."""

import math

import numpy as np

from ....engine.common.arrays import Floats
from ....engine.common.errors import InputError, listing, suggestion
from ....engine.common.names import header_key, name_key
from ....engine.model.model import SPECIES_RATES
from ....engine.model.responses import RESPONSES
from ...findings import Findings
from ...rules.max_growth_rate import max_growth_rate
from ...tables.table import NameIndex, Table
from ...tables.table_sets import TableSet
from ...web import Diet, Group, Traits, Web
from ..settings import WebSettings
from ..species_list import SpeciesList
from .biomass_table import biomass_from_table
from .diet_table import diet_from_matrices, diet_from_table

KEY_COLUMNS = {
    "species": ("species", "role", "body_mass_g"),
    "biomass": ("species", "unit"),
    "diet": ("predator", "prey"),
    "groups": ("group",),
}
_PREDATOR_NEEDS = ("longevity_years", "daily_intake_g", "juvenile_intake_g", "birth_rate")
_ABOVE_ZERO = ("body_mass_g", "longevity_years", "daily_intake_g")


def _traits(table: Table, species_list: SpeciesList) -> Traits:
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


def _own_rates(species_list: SpeciesList, settings: WebSettings) -> dict[str, Floats]:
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


def _days_present(species_list: SpeciesList, settings: WebSettings) -> Floats:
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


def _groups(table: Table | None, species_list: SpeciesList, seasonal_growth: Floats) -> dict[str, Group]:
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


def _matrix_diet(table_set: TableSet, species_list: SpeciesList, seasons: tuple[str, ...], findings: Findings) -> Diet:
    tables = {}
    for season in seasons:
        if f"diet_{season}" not in table_set:
            findings.fault(
                table_set.place_of(f"diet_{season}"), "is missing. Each season needs a matrix, if only of zeros."
            )
        elif (table := table_set.table(f"diet_{season}", species_list.names, findings)) is not None:
            tables[season] = table
    return diet_from_matrices(tables, species_list, seasons, findings)


def _has_matrices(table_set: TableSet, seasons: tuple[str, ...], findings: Findings) -> bool:
    own = {header_key(f"diet_{season}") for season in seasons}
    others = [name for name in table_set.readers if name.startswith("diet_") and name not in own]
    if "diet" in table_set:
        for name in sorted(own & table_set.readers.keys()):
            findings.fault(table_set.place_of(name), "gives diets that the table diet gives too. Keep one form.")
        findings.warn("Tables that were ignored", others)
        return False
    for name in others:
        remedy = f"{suggestion(name, own)}Rename it, declare the season in the settings, or delete it."
        findings.fault(table_set.place_of(name), f"is the diet of no season ({listing(seasons)}). {remedy}")
    return bool(others or own & table_set.readers.keys())


def web_from_tables(table_set: TableSet, settings: WebSettings | None, findings: Findings) -> Web:
    """`settings` is None where they have a fault; what does not depend on them is still checked."""
    has_matrices = settings is None or _has_matrices(table_set, settings.calendar.seasons, findings)
    optional = ("groups", "diet") if has_matrices else ("groups",)
    tables = {
        name: table_set.table(name, columns, findings, required=name not in optional)
        for name, columns in KEY_COLUMNS.items()
    }
    usable = {
        name: table for name, table in tables.items() if table is not None and table.require(*KEY_COLUMNS[name][:2])
    }
    if "species" not in usable:
        raise InputError(*findings.faults)
    species_list = SpeciesList(usable["species"])
    traits = _traits(usable["species"], species_list)
    response = tuple(row.choice("response", RESPONSES, "") for row in species_list.rows[: species_list.living])
    constant = np.array([row.flag("constant") for row in species_list.rows[: species_list.living]], bool)
    highest_growth = np.array([max_growth_rate(row) for row in species_list.rows[: species_list.living]])
    if settings is None:
        raise InputError(*findings.faults)
    calendar, days_present, own_rates = (
        settings.calendar,
        _days_present(species_list, settings),
        _own_rates(species_list, settings),
    )
    # A table of groups that could not be read would make every prey seem to lack a rate.
    if "groups" in usable or "groups" not in table_set:
        groups = _groups(usable.get("groups"), species_list, own_rates["growth_rate"])
    if "biomass" in usable:
        biomass = biomass_from_table(usable["biomass"], species_list, traits.body_mass_g, calendar.censuses)
    if has_matrices:
        diet = _matrix_diet(table_set, species_list, calendar.seasons, findings)
    elif "diet" in usable:
        diet = diet_from_table(usable["diet"], species_list, calendar.seasons)
    findings.raise_faults()
    for table in usable.values():
        table.note_unread()
    return Web(
        settings=settings,
        **species_list.community,
        traits=traits,
        own_rates=own_rates,
        response=response,
        constant=constant,
        max_growth_rate=highest_growth,
        days_present=days_present,
        biomass=biomass,
        diet=diet,
        groups=groups,
        places=tuple(row.place() for row in species_list.rows[: species_list.living]),
        notes=findings.notes,
    )
