"""Making a DietWeb from its tables of species, biomass, diets and groups."""

import numpy as np

from ....engine.model.responses import RESPONSES
from ...findings import Findings
from ...tables.table import Table
from ...tables.table_sets import TableSet
from ...webs.diet_web import DietWeb
from ...webs.web import WebSettings
from ..settings import season_synonyms
from ..shared_columns import read_flags, read_max_growth_rate
from ..species_list import SpeciesList, row_limit
from .biomass_table import read_biomass
from .diet_table import read_diet
from .groups_table import read_groups, warn_of_unused_group_rates
from .species_table import read_days_present, read_given_rates, read_traits, warn_of_unused_cells

# The columns by which each table's header line is recognised.
KEY_COLUMNS = {
    "species": ("species", "role", "body_mass_g"),
    "biomass": ("species", "unit"),
    "diet": ("predator", "prey"),
    "groups": ("group",),
}
# The columns without which nothing in a table can be checked. The diets have several forms, and are opened apart.
_ESSENTIAL_COLUMNS = {"species": ("species", "role"), "biomass": ("species",), "groups": ("group",)}


def has_diet_table(table_set: TableSet) -> bool:
    """Return whether there is a table of diets, for the whole year or for a season."""
    return any(key.startswith("diet") for key in table_set.entries)


def _open_usable_tables(table_set: TableSet, settings: WebSettings | None, findings: Findings) -> dict[str, Table]:
    """Return, by name, those of the tables of species, biomass and groups that have their essential columns."""
    tables = {}
    for name, essential_columns in _ESSENTIAL_COLUMNS.items():
        table = table_set.table(name, KEY_COLUMNS[name], findings, required=name != "groups", limit=row_limit(name))
        if table is None:
            continue
        if settings:
            table.synonyms = season_synonyms(settings.calendar)
        if table.require(*essential_columns):
            tables[name] = table
    return tables


def diet_web_from_tables(table_set: TableSet, settings: WebSettings | None, findings: Findings) -> DietWeb:
    """Read and check a web of diet tables.

    `settings` is None if they have a fault. What does not depend on them is then still checked before the error.
    """
    tables = _open_usable_tables(table_set, settings, findings)
    if "species" not in tables:
        if not has_diet_table(table_set):
            table_set.table("diet", KEY_COLUMNS["diet"], findings)  # records that it is missing too
        raise findings.error()

    species_list = SpeciesList(tables["species"])
    rows = species_list.species_rows
    seasons = settings.calendar.seasons if settings else ()
    traits = read_traits(species_list, seasons)
    responses = tuple(row.choice("response", RESPONSES, "") for row in rows)
    is_constant = read_flags(rows, "constant")
    max_growth_rate = np.array([read_max_growth_rate(row) for row in rows])
    if settings is None:
        raise findings.error()

    calendar = settings.calendar
    days_present = read_days_present(species_list, calendar)
    given_rates = read_given_rates(species_list, seasons)
    # A table of groups that could not be read would make every prey seem to lack a growth rate.
    if "groups" in tables or "groups" not in table_set:
        groups = read_groups(tables.get("groups"), species_list, given_rates["growth_rate"])
    if "biomass" in tables:
        biomass, census_error = read_biomass(tables["biomass"], species_list, traits.body_mass_g, calendar.censuses)
    diet = read_diet(table_set, species_list, calendar, findings)
    findings.raise_faults()  # any table that was passed over above has a fault

    warn_of_unused_cells(species_list)
    if "groups" in tables:
        warn_of_unused_group_rates(tables["groups"], species_list, groups)
    table_set.note_unread(findings)
    for table in tables.values():
        table.note_unread()
    return DietWeb(
        settings=settings,
        **species_list.community,
        traits=traits,
        given_rates=given_rates,
        response=responses,
        constant=is_constant,
        max_growth_rate=max_growth_rate,
        days_present=days_present,
        biomass=biomass,
        census_error=census_error,
        diet=diet,
        groups=groups,
        places=tuple(row.place() for row in rows),
        notes=findings.notes,
    )
