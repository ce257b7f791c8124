"""Making a Web of all its tables."""

import numpy as np

from ....engine.common.errors import InputError
from ....engine.model.responses import RESPONSES
from ...findings import Findings
from ...tables.table_sets import TableSet
from ...web import Web, WebSettings
from ..species_list import SpeciesList, max_growth_rate
from .biomass_table import biomass_from_table
from .diet_table import diet_from_season_matrices, diet_from_table, has_diet_matrices
from .species_table import read_days_present, read_groups, read_own_rates, read_traits

KEY_COLUMNS = {
    "species": ("species", "role", "body_mass_g"),
    "biomass": ("species", "unit"),
    "diet": ("predator", "prey"),
    "groups": ("group",),
}


def web_from_tables(table_set: TableSet, settings: WebSettings | None, findings: Findings) -> Web:
    """`settings` is None where they have a fault; what does not depend on them is still checked."""
    has_matrices = settings is None or has_diet_matrices(table_set, settings.calendar.seasons, findings)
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
    traits = read_traits(usable["species"], species_list)
    response = tuple(row.choice("response", RESPONSES, "") for row in species_list.rows[: species_list.living])
    constant = np.array([row.flag("constant") for row in species_list.rows[: species_list.living]], bool)
    highest_growth = np.array([max_growth_rate(row) for row in species_list.rows[: species_list.living]])
    if settings is None:
        raise InputError(*findings.faults)
    calendar, days_present, own_rates = (
        settings.calendar,
        read_days_present(species_list, settings),
        read_own_rates(species_list, settings),
    )
    # A table of groups that could not be read would make every prey seem to lack a rate.
    if "groups" in usable or "groups" not in table_set:
        groups = read_groups(usable.get("groups"), species_list, own_rates["growth_rate"])
    if "biomass" in usable:
        biomass = biomass_from_table(usable["biomass"], species_list, traits.body_mass_g, calendar.censuses)
    if has_matrices:
        diet = diet_from_season_matrices(table_set, species_list, calendar.seasons, findings)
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
