"""The species of a table, to which the other tables refer."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from ...engine.common.arrays import Floats
from ...engine.common.errors import listing, suggestion
from ...engine.common.names import name_key
from ...engine.model.model import DIET_ROLES, HUNTING_ROLES
from ..rules.max_growth_rate import cole_rate
from ..tables.delimited import RowLimit
from ..tables.name_index import NameIndex
from ..tables.shorthand import drop_totals, fill_down
from ..tables.table import Row, Table

MOST_SPECIES, MOST_LINKS = 200_000, 5_000_000
LIFE_HISTORY = ("max_daughters", "first_breeding_age", "last_breeding_age")


def row_limit(table: str) -> RowLimit | None:
    return (
        RowLimit(MOST_SPECIES, "species")
        if "species" in table or table == "pools"
        else RowLimit(MOST_LINKS, "links")
        if table in ("diet", "link_rates", "flows")
        else None
    )


def refuse_undeclared(table: Table, known: Sequence[str], kind: str) -> None:
    for header in table.unread():
        if table.holds_numbers(header):
            table.findings.fault(
                f"{table.source}, column {header}",
                f"holds numbers and is no {kind} ({listing(known)}). {suggestion(header, known)}"
                "Rename it, declare it in the settings, or delete it.",
            )


def spelt_alike(names: Iterable[str]) -> tuple[str, ...]:
    """Each as it is first spelt."""
    spellings: dict[str, str] = {}
    return tuple(spellings.setdefault(name_key(name), name) for name in names)


class SpeciesList:
    """The rows of a species table: the species in their order, then the resources."""

    def __init__(
        self, table: Table, known_roles: Sequence[str] = DIET_ROLES, role_of: Callable[[Row], str] | None = None
    ) -> None:
        """`role_of` is for a table with a metabolism in place of a role. A row of totals has neither."""
        has_role = {row.text("species") for row in table if row.cell("metabolism" if role_of else "role") is not None}
        drop_totals(table, ["species"], has_role.__contains__)
        if not role_of:
            fill_down(table, "role")
        self.index = NameIndex(table, "species")
        roles = [role_of(row) if role_of else row.choice("role", known_roles) for row in self.index.rows]
        order = sorted(range(len(roles)), key=lambda at: roles[at] == "resource")
        self._position = {at: position for position, at in enumerate(order)}
        self.rows = [self.index.rows[at] for at in order]
        self.names = tuple(self.index.names[at] for at in order)
        self.roles = tuple(roles[at] for at in order)
        self.living = len(roles) - roles.count("resource")
        self.groups = spelt_alike(row.text("group") or role for row, role in zip(self.rows, self.roles, strict=True))
        if not self.living:
            table.findings.fault(table.source, "has no predator and no prey. Add a row for each species.")

    @property
    def community(self) -> dict[str, Any]:
        """The fields that name the taxa of a Web or a Model."""
        return {
            "species": self.names[: self.living],
            "role": self.roles[: self.living],
            "group": self.groups[: self.living],
            "resources": self.names[self.living :],
            "resource_group": self.groups[self.living :],
        }

    def get(self, name: str) -> int | None:
        at = self.index.get(name)
        return None if at is None else self._position[at]

    def knows(self, name: str) -> bool:
        return self.index.get(name) is not None

    def find(self, row: Row, column: str) -> int | None:
        """Like `get` for a cell, with a fault if it is no species."""
        at = self.index.find(row, column)
        return None if at is None else self._position[at]

    def can_hunt(self, predator: int, row: Row, column: str) -> bool:
        if self.roles[predator] in ("prey", "resource", "detritus"):
            row.fault(
                column,
                f"'{self.names[predator]}' has the role {self.roles[predator]} in {self.index.table.name}. "
                "Make it a predator there, or swap predator and prey here.",
            )
        return self.roles[predator] in HUNTING_ROLES

    def pairs(self, table: Table) -> list[tuple[int, int, Row]]:
        """The sound rows of a table with the columns `predator` and `prey`, with their positions."""
        drop_totals(table, ["predator", "prey"], self.knows)
        fill_down(table, "predator", expected=True)
        fill_down(table, "prey", expected=table.has("season"))
        found = ((self.find(row, "predator"), self.find(row, "prey"), row) for row in table)
        return [
            (predator, prey, row)
            for predator, prey, row in found
            if predator is not None and prey is not None and self.can_hunt(predator, row, "predator")
        ]

    def links(self, table: Table) -> dict[tuple[int, int], Row]:
        """The same, for a table with one row for each link."""
        links: dict[tuple[int, int], Row] = {}
        for predator, prey, row in self.pairs(table):
            if (twin := links.setdefault((predator, prey), row)) is not row:
                pair = f"{self.names[predator]} eating {self.names[prey]}"
                row.fault("prey", f"{pair} is already in row {twin.label}. Keep one row for each link.")
        return links


def max_growth_rate(row: Row, year_length: float = 1.0) -> float:
    """Per unit of time: the row's own, or by Cole's equation, or NaN."""
    own = row.number("max_growth_rate", positive=True)
    if all(row.cell(column) is None for column in LIFE_HISTORY) or not math.isnan(own):
        return own
    daughters, first, last = (
        row.number(column, needed_for="Cole's equation", positive=True) for column in LIFE_HISTORY
    )
    if math.isnan(year_length):
        row.fault("max_daughters", "is per year, and the model's time unit is not. Give a max_growth_rate instead.")
    elif last < first or daughters * (last + 1 - first) <= 1 + 1e-9:
        row.fault(
            "max_daughters", "gives no more than one daughter in a life, so no growth. Check it and the two ages."
        )
    elif not math.isnan(daughters + first + last):
        return cole_rate(daughters, first, last) / year_length
    return math.nan


def photosynthesis_shares(rows: Sequence[Row]) -> Floats:
    """Of each row's intake; 0 where it is empty."""
    shares: Floats = np.nan_to_num(np.array([row.number("photosynthesis") for row in rows], float))
    for index in np.flatnonzero(shares > 1).tolist():
        rows[index].fault("photosynthesis", "is above 1. Give the share of the intake, such as 0.6.")
    return shares
