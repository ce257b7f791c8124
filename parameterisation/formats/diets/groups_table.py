"""Reading the table of groups, which gives a growth rate to the prey that have none of their own."""

import math
from collections.abc import Mapping

import numpy as np

from ....engine.common.arrays import Floats
from ....engine.common.errors import suggestion
from ....engine.common.names import name_key
from ...tables.name_index import NameIndex
from ...tables.table import Table
from ...webs.diet_web import Group
from ..species_list import SpeciesList


def _groups_with_a_rate(table: Table) -> dict[str, Group]:
    """Return the groups that have a max_offspring or a growth_rate, by the `name_key` of their name."""
    table.require_unit("growth_rate", "1/year")
    table.require_unit("reference_mass_g", "g")
    index = NameIndex(table, "group")
    groups = {}
    for name, row in zip(index.names, index.rows, strict=True):
        group = Group(
            name=name,
            max_offspring=row.number("max_offspring"),
            growth_rate=row.number("growth_rate"),
            reference_mass_g=row.number("reference_mass_g", positive=True),
        )
        if row.cell("max_offspring") is not None or row.cell("growth_rate") is not None:
            groups[name_key(name)] = group
    return groups


def read_groups(table: Table | None, species_list: SpeciesList, seasonal_growth: Floats) -> dict[str, Group]:
    """Return the groups that have a rate, by their names in the species table. A prey with no rate gets a fault.

    `seasonal_growth` holds the growth rates that the species table gives by (season, species).
    """
    groups = {}
    if table is not None:
        groups = _groups_with_a_rate(table)
    for species, row in enumerate(species_list.species_rows):
        group_name = species_list.groups[species]
        has_rate = row.cell("growth_rate") is not None or not np.isnan(seasonal_growth[:, species]).any()
        if species_list.roles[species] == "prey" and not has_rate and name_key(group_name) not in groups:
            hint = suggestion(group_name, (group.name for group in groups.values()))
            row.fault(
                "growth_rate",
                f"is empty, and the group '{group_name}' of {species_list.names[species]} has no rate in the table "
                f"groups. {hint}Fill it in, or give the group a max_offspring or a growth_rate there.",
            )
    return {name: groups[name_key(name)] for name in species_list.groups if name_key(name) in groups}


def warn_of_unused_group_rates(table: Table, species_list: SpeciesList, groups: Mapping[str, Group]) -> None:
    """Warn of the groups that have no species, and of those that give their rate in two ways."""
    keys_in_use = {name_key(name) for name in species_list.groups}
    for row in table:
        name = row.text("group")
        if name_key(name) not in keys_in_use:
            table.findings.warn("No species is in these groups, so their rates were not used", [name])
    for group in groups.values():
        if not math.isnan(group.max_offspring) and not math.isnan(group.growth_rate):
            table.findings.warn("The growth_rate overrides the max_offspring of these groups", [group.name])
