"""Making a DietWeb of all its tables."""

import numpy as np

from ....engine.model.responses import RESPONSES
from ...findings import Findings
from ...tables.table_sets import TableSet
from ...webs.diet_web import DietWeb
from ...webs.web import WebSettings
from ..settings import season_synonyms
from ..species_list import SpeciesList, max_growth_rate, row_limit
from .biomass_table import biomass_from_table
from .diet_table import read_diet
from .species_table import read_days_present, read_groups, read_own_rates, read_traits, warn_of_unused_cells

KEY_COLUMNS = {
    "species": ("species", "role", "body_mass_g"),
    "biomass": ("species", "unit"),
    "diet": ("predator", "prey"),
    "groups": ("group",),
}


def web_from_tables(table_set: TableSet, settings: WebSettings | None, findings: Findings) -> DietWeb:
    """`settings` is None where they have a fault; what does not depend on them is still checked."""
    tables = {
        name: table_set.table(name, columns, findings, required=name != "groups", limit=row_limit(name))
        for name, columns in KEY_COLUMNS.items()
        if name != "diet"
    }
    for table in tables.values():
        if table is not None and settings:
            table.synonyms = season_synonyms(settings.calendar)
    usable = {
        name: table
        for name, table in tables.items()
        if table is not None and table.require(*KEY_COLUMNS[name][: 1 + (name == "species")])
    }
    if "species" not in usable:
        if not any(key.startswith("diet") for key in table_set.entries):
            table_set.table("diet", KEY_COLUMNS["diet"], findings)
        raise findings.error()
    species_list = SpeciesList(usable["species"])
    traits = read_traits(usable["species"], species_list, settings.calendar.seasons if settings else ())
    response = tuple(row.choice("response", RESPONSES, "") for row in species_list.rows[: species_list.living])
    constant = np.array([row.flag("constant") for row in species_list.rows[: species_list.living]], bool)
    highest_growth = np.array([max_growth_rate(row) for row in species_list.rows[: species_list.living]])
    if settings is None:
        raise findings.error()
    calendar, days_present, own_rates = (
        settings.calendar,
        read_days_present(species_list, settings),
        read_own_rates(species_list, settings),
    )
    # A table of groups that could not be read would make every prey seem to lack a rate.
    if "groups" in usable or "groups" not in table_set:
        groups = read_groups(usable.get("groups"), species_list, own_rates["growth_rate"])
    if "biomass" in usable:
        biomass, census_error = biomass_from_table(
            usable["biomass"], species_list, traits.body_mass_g, calendar.censuses
        )
    diet = read_diet(table_set, species_list, calendar, findings)
    findings.raise_faults()
    warn_of_unused_cells(species_list, usable.get("groups"), groups)
    table_set.note_unread(findings)
    for table in usable.values():
        table.note_unread()
    return DietWeb(
        settings=settings,
        **species_list.community,
        traits=traits,
        own_rates=own_rates,
        response=response,
        constant=constant,
        max_growth_rate=highest_growth,
        days_present=days_present,
        biomass=biomass,
        census_error=census_error,
        diet=diet,
        groups=groups,
        places=tuple(row.place() for row in species_list.rows[: species_list.living]),
        notes=findings.notes,
    )
