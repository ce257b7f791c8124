"""The species of a web or a model, as its species table lists them and as its other tables refer to them.

A *resource* is a food that never runs out, and so has no biomass to simulate. A *taxon* is a species or a resource.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...engine.common.arrays import Flags
from ...engine.common.names import name_key
from ...engine.model.model import DIET_ROLES, HUNTING_ROLES
from ..tables.delimited import RowLimit
from ..tables.name_index import NameIndex
from ..tables.shorthand import drop_totals, fill_down
from ..tables.table import Row, Table

MOST_SPECIES = 200_000
MOST_LINKS = 5_000_000


class LinkRow(NamedTuple):
    """A row of a table of links, with the indices of the two taxa that it names."""

    predator: int
    prey: int
    row: Row


def row_limit(table_name: str) -> RowLimit | None:
    """Return the most rows that the table of this name may have, or None if it has no limit."""
    if "species" in table_name or table_name == "pools":
        return RowLimit(MOST_SPECIES, "species")
    if table_name in ("diet", "link_rates", "flows"):
        return RowLimit(MOST_LINKS, "links")
    return None


def unify_spellings(names: Iterable[str]) -> tuple[str, ...]:
    """Return the names, with every spelling of one name ("Voles", "voles") replaced by the first."""
    first_spellings: dict[str, str] = {}
    unified = []
    for name in names:
        key = name_key(name)
        if key not in first_spellings:
            first_spellings[key] = name
        unified.append(first_spellings[key])
    return tuple(unified)


def drop_rows_of_totals(table: Table, name_column: str, kind_column: str) -> None:
    """Drop rows such as "Total" from a table of taxa. A row that has a value in `kind_column` is a real taxon."""
    real_taxa = {row.text(name_column) for row in table if row.cell(kind_column) is not None}
    drop_totals(table, [name_column], lambda name: name in real_taxa)


class SpeciesList:
    """The taxa of a species table: first the species in the table's order, and then the resources.

    `rows`, `names`, `roles` and `groups` have an entry for each taxon, in that order.
    """

    def __init__(
        self, table: Table, known_roles: Sequence[str] = DIET_ROLES, role_of: Callable[[Row], str] | None = None
    ) -> None:
        """Read the taxa. If the table has metabolisms in place of roles, `role_of` derives the role of a row."""
        self.table = table
        if role_of is None:
            drop_rows_of_totals(table, "species", "role")
            fill_down(table, "role")
            self._index = NameIndex(table, "species")
            roles = [row.choice("role", known_roles) for row in self._index.rows]
        else:
            drop_rows_of_totals(table, "species", "metabolism")
            self._index = NameIndex(table, "species")
            roles = [role_of(row) for row in self._index.rows]

        rows_of_species = [row_index for row_index, role in enumerate(roles) if role != "resource"]
        rows_of_resources = [row_index for row_index, role in enumerate(roles) if role == "resource"]
        order = rows_of_species + rows_of_resources
        self._taxon_of_row = {row_index: taxon for taxon, row_index in enumerate(order)}
        self.rows = [self._index.rows[row_index] for row_index in order]
        self.names = tuple(self._index.names[row_index] for row_index in order)
        self.roles = tuple(roles[row_index] for row_index in order)
        self.groups = unify_spellings(
            row.text("group") or role for row, role in zip(self.rows, self.roles, strict=True)
        )
        self.species_count = len(roles) - roles.count("resource")
        self.species_rows = self.rows[: self.species_count]
        if self.species_count == 0:
            table.findings.fault(table.source, "has no predator and no prey. Add a row for each species.")

    @property
    def community(self) -> dict[str, Any]:
        """The fields of a Web or a Model that name its taxa."""
        count = self.species_count
        return {
            "species": self.names[:count],
            "role": self.roles[:count],
            "group": self.groups[:count],
            "resources": self.names[count:],
            "resource_group": self.groups[count:],
        }

    def get(self, name: str) -> int | None:
        """Return the index of the taxon of this name, or None if there is none."""
        row_index = self._index.get(name)
        if row_index is None:
            return None
        return self._taxon_of_row[row_index]

    def knows(self, name: str) -> bool:
        """Return whether a taxon has this name."""
        return self._index.get(name) is not None

    def names_where(self, mask: Flags | np.bool_) -> list[str]:
        """Return the names of the taxa for which `mask` is true. The mask may leave out the resources."""
        return [self.names[taxon] for taxon in np.flatnonzero(mask)]

    def find(self, row: Row, column: str) -> int | None:
        """Return the index of the taxon that a cell names. If there is none, record a fault and return None."""
        row_index = self._index.find(row, column)
        if row_index is None:
            return None
        return self._taxon_of_row[row_index]

    def check_can_hunt(self, predator: int, row: Row, column: str) -> bool:
        """Return whether a taxon can have foods. If its role rules that out, record a fault in the given cell."""
        if self.roles[predator] in ("prey", "resource", "detritus"):
            row.fault(
                column,
                f"'{self.names[predator]}' has the role {self.roles[predator]} in {self.table.name}. "
                "Make it a predator there, or swap predator and prey here.",
            )
        return self.roles[predator] in HUNTING_ROLES

    def link_rows(self, table: Table) -> list[LinkRow]:
        """Return the rows of a table of links that name a valid predator and prey. The others get a fault."""
        drop_totals(table, ["predator", "prey"], self.knows)
        fill_down(table, "predator", expected=True)
        fill_down(table, "prey", expected=table.has("season"))
        link_rows = []
        for row in table:
            predator = self.find(row, "predator")
            prey = self.find(row, "prey")
            if predator is not None and prey is not None and self.check_can_hunt(predator, row, "predator"):
                link_rows.append(LinkRow(predator, prey, row))
        return link_rows

    def row_of_each_link(self, table: Table) -> dict[tuple[int, int], Row]:
        """Return the rows of a table of links by (predator, prey). A second row for a link gets a fault."""
        rows: dict[tuple[int, int], Row] = {}
        for predator, prey, row in self.link_rows(table):
            first_row = rows.get((predator, prey))
            if first_row is None:
                rows[predator, prey] = row
            else:
                link = f"{self.names[predator]} eating {self.names[prey]}"
                row.fault("prey", f"{link} is already in row {first_row.label}. Keep one row for each link.")
        return rows
