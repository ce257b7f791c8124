"""The species table of a web of body masses."""

import math
from collections.abc import Sequence

import numpy as np

from ....engine.common.arrays import Floats
from ....engine.common.errors import unknown
from ....engine.common.names import header_key
from ...tables.headers import split_remark
from ...tables.table import Row, Table
from ...webs.mass_web import ANIMALS, METABOLISMS
from ..species_list import SpeciesList

_OTHER_WORDS = {
    **dict.fromkeys(("plant", "alga", "algae", "autotroph", "primary_producer"), "producer"),
    **dict.fromkeys(
        ("vert_ecto", "ectotherm_vertebrate", "ectothermic_vertebrate", "fish", "amphibian", "reptile"), "ectotherm"
    ),
    **dict.fromkeys(("vert_endo", "endotherm_vertebrate", "endothermic_vertebrate", "bird", "mammal"), "endotherm"),
}
_GRAMS = {"g": 1.0, "kg": 1e3, "t": 1e6, "mg": 1e-3, "ug": 1e-6, "μg": 1e-6, "µg": 1e-6, "ng": 1e-9, "pg": 1e-12}
_MASS_NAMES = ("body_mass", "bodymass", "mass", "body_size", "weight")
_ROLES = ("predator", "prey", "resource", "consumer", "producer", "detritus")
# The columns that hold over a rule's estimate, with the metabolisms that can have them.
_LIVING = ("producer", *ANIMALS)
_FOR_BOTH = {"growth_rate": ("producer",), "conversion_efficiency": ANIMALS, "interference": ANIMALS}
OWN_RATES = {
    "metabolic": _FOR_BOTH
    | dict.fromkeys(("respiration", "mortality", "longevity_years", "daily_intake_g", "consumption"), ANIMALS)
    | {"vulnerability": _LIVING},
    "bioenergetic": _FOR_BOTH
    | dict.fromkeys(("respiration", "mortality", "initial_biomass"), _LIVING)
    | dict.fromkeys(("max_consumption", "half_saturation", "vulnerability"), ANIMALS)
    | {"carrying_capacity": ("producer",)},
}
_ALL_YEAR = ("interference", "vulnerability", "initial_biomass", "half_saturation")
_YEARLY = ("respiration", "mortality", "consumption", "growth_rate")
_MAY_BE_0 = ("interference", "initial_biomass", "growth_rate", "mortality")


def metabolism_named(text: str) -> str:
    keys = (header_key(text), header_key(text).removesuffix("s"))
    return next((_OTHER_WORDS.get(key, key) for key in keys if key in METABOLISMS or key in _OTHER_WORDS), "")


def metabolism_of(row: Row, column: str = "metabolism") -> str:
    """Empty for an empty cell, or with a fault."""
    text = row.text(column)
    if header_key(text).startswith("vertebrate"):
        row.fault(column, f"'{text}' may be an ectotherm or an endotherm. Write which.")
    elif text and not metabolism_named(text):
        row.fault(column, unknown("metabolism", text, METABOLISMS))
    return metabolism_named(text)


def grams_in(unit: str) -> float | None:
    spelt = unit.strip().removesuffix("/ind")
    return None if spelt == "Mg" else _GRAMS.get(spelt.lower())  # a tonne, or a slip


class Taxa(SpeciesList):
    """In the table's order. To the readers of diets, an animal is a predator, and any other taxon a prey."""

    def __init__(self, table: Table) -> None:
        super().__init__(table, role_of=self._role)
        self.metabolism = tuple(map(metabolism_of, self.rows))
        self.given_roles = tuple(row.choice("role", _ROLES, "") for row in self.rows)
        self.groups = tuple(group * bool(row.text("group")) for group, row in zip(self.groups, self.rows, strict=True))

    @staticmethod
    def _role(row: Row) -> str:
        has_no_food = header_key(row.text("role")) in ("prey", "resource") or metabolism_of(row) in (
            "producer",
            "detritus",
        )
        return "prey" if has_no_food else "predator"

    def can_hunt(self, predator: int, row: Row, column: str) -> bool:
        if self.roles[predator] == "prey":
            kind = (
                self.metabolism[predator]
                if self.metabolism[predator] in ("producer", "detritus")
                else self.given_roles[predator]
            )
            row.fault(
                column,
                f"'{self.names[predator]}' is listed as {kind} in {self.index.table.name}, and so has no foods. Swap "
                "predator and prey here, or change it there.",
            )
        return self.roles[predator] != "prey"

    def masses(self) -> Floats:
        """In g, from `body_mass_g`, or from a column with another unit, such as `mass (mg)`."""
        table = self.index.table
        for header in table.headers:
            name, unit = split_remark(header)
            if not unit and header_key(name) not in _MASS_NAMES:
                name, _, unit = header.replace(" ", "_").replace(".", "_").rpartition("_")
            if header_key(name) not in _MASS_NAMES or (
                table.has("body_mass_g") and header_key(header) != "body_mass_g"
            ):
                continue
            under = table.unit_of(header)
            if grams := grams_in(under or unit):
                if unit and under and grams != grams_in(unit):
                    table.findings.fault(f"{table.source}, column {header}", f"has {under} under it. Keep one unit.")
                return np.array([grams * row.number(header, positive=True) for row in self.rows])
        if table.require("body_mass_g"):
            table.require_unit("body_mass_g", "g")
        raise table.findings.error()

    def own_rates(self, rule: str, seasons: Sequence[str]) -> dict[str, Floats]:
        """(season, taxon), with NaN for the columns of the other rule, which stay unread."""
        shape, table = (len(seasons), len(self.rows)), self.index.table
        rates = {column: np.full(shape, math.nan) for own in OWN_RATES.values() for column in own}
        table.take_units_from_headers(lambda unit: "/" in unit or "per " in unit or "-1" in unit)
        for column, kinds in OWN_RATES[rule].items():
            for at, row in enumerate(self.rows):
                positive = column not in _MAY_BE_0
                own = (
                    row.number(column, positive=positive)
                    if column in _ALL_YEAR
                    else row.by_season(column, seasons, positive=positive)
                )
                if self.metabolism[at] in kinds:
                    rates[column][:, at] = own
                elif not np.isnan(own).all():
                    table.findings.warn(f"The rule {rule} has no use for the {column} of", [self.names[at]])
        for column, unit in {
            "longevity_years": "years",
            "daily_intake_g": "g/day",
            **dict.fromkeys(_YEARLY, "1/year"),
        }.items():
            if column in OWN_RATES[rule]:
                table.require_unit(column, unit)
        for at in np.flatnonzero((rates["consumption"] + rates["daily_intake_g"] > 0).any(axis=0)).tolist():
            self.rows[at].fault("consumption", "says the same as daily_intake_g. Give only one of them.")
        is_solved = np.fmax(rates["consumption"], rates["daily_intake_g"]) + rates["conversion_efficiency"] > 0
        table.findings.warn(
            "Beside an intake, the efficiency is solved for, so conversion_efficiency was ignored for",
            (self.names[at] for at in np.flatnonzero(is_solved.any(axis=0))),
        )
        for at in np.flatnonzero((rates["conversion_efficiency"] > 1).any(axis=0)).tolist():
            self.rows[at].fault("conversion_efficiency", "is above 1. Give a fraction, such as 0.1.")
        return rates
