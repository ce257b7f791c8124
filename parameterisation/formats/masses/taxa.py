"""Reading the names, metabolisms and body masses in the species table of a web of body masses."""

from ....engine.common.arrays import Floats
from ....engine.common.errors import unknown
from ....engine.common.names import header_key
from ...tables.headers import split_remark
from ...tables.table import Row, Table
from ...webs.mass_web import METABOLISMS
from ..shared_columns import read_numbers
from ..species_list import SpeciesList

# Other words that tables have for each metabolism.
_METABOLISM_SYNONYMS = {
    "producer": ("plant", "alga", "algae", "autotroph", "primary_producer"),
    "ectotherm": ("vert_ecto", "ectotherm_vertebrate", "ectothermic_vertebrate", "fish", "amphibian", "reptile"),
    "endotherm": ("vert_endo", "endotherm_vertebrate", "endothermic_vertebrate", "bird", "mammal"),
}
_NOT_FEEDING = ("producer", "detritus")
_GRAMS = {"g": 1.0, "kg": 1e3, "t": 1e6, "mg": 1e-3, "ug": 1e-6, "μg": 1e-6, "µg": 1e-6, "ng": 1e-9, "pg": 1e-12}
_BODY_MASS_HEADERS = ("body_mass", "bodymass", "mass", "body_size", "weight")
_ROLES = ("predator", "prey", "resource", "consumer", "producer", "detritus")


def metabolism_named(text: str) -> str:
    """Return the metabolism that a word such as "Birds" stands for, or an empty text if it is unknown."""
    key = header_key(text)
    for word in (key, key.removesuffix("s")):
        if word in METABOLISMS:
            return word
        for metabolism, synonyms in _METABOLISM_SYNONYMS.items():
            if word in synonyms:
                return metabolism
    return ""


def metabolism_of(row: Row, column: str = "metabolism") -> str:
    """Return the metabolism that a row gives. It is empty for an empty cell, and for one that gets a fault."""
    text = row.text(column)
    metabolism = metabolism_named(text)
    if header_key(text).startswith("vertebrate"):
        row.fault(column, f"'{text}' may be an ectotherm or an endotherm. Write which of the two it is.")
    elif text and not metabolism:
        row.fault(column, unknown("metabolism", text, METABOLISMS))
    return metabolism


def grams_in(unit: str) -> float | None:
    """Return how many grams a unit of body mass is, or None if it is unknown."""
    unit = unit.strip().removesuffix("/ind")
    if unit == "Mg":  # this is a tonne, but may well be a slip for mg
        return None
    return _GRAMS.get(unit.lower())


def _role_in_diets(row: Row) -> str:
    """Return "predator" for a taxon that can have foods, and "prey" for any other."""
    if header_key(row.text("role")) in ("prey", "resource") or metabolism_of(row) in _NOT_FEEDING:
        return "prey"
    return "predator"


def _split_name_and_unit(header: str) -> tuple[str, str]:
    """Split a header such as `mass (mg)`, `mass_mg` or `mass.mg` into its name and its unit."""
    name, unit = split_remark(header)
    if not unit and header_key(name) not in _BODY_MASS_HEADERS:
        name, _, unit = header.replace(" ", "_").replace(".", "_").rpartition("_")
    return name, unit


class Taxa(SpeciesList):
    """The taxa of a web of body masses, in the table's order.

    The readers of diets know only predators and prey, so `roles` holds one of those two for each taxon. What the
    table itself says is in `given_roles` and `given_groups`, which are empty where it says nothing.
    """

    def __init__(self, table: Table) -> None:
        super().__init__(table, role_of=_role_in_diets)
        self.metabolism = tuple(metabolism_of(row) for row in self.rows)
        self.given_roles = tuple(row.choice("role", _ROLES, "") for row in self.rows)
        self.given_groups = tuple(
            group if row.text("group") else "" for group, row in zip(self.groups, self.rows, strict=True)
        )

    def check_can_hunt(self, predator: int, row: Row, column: str) -> bool:
        """Return whether a taxon can have foods. If it cannot, record a fault in the given cell."""
        if self.roles[predator] == "predator":
            return True
        listed_as = self.given_roles[predator]
        if self.metabolism[predator] in _NOT_FEEDING:
            listed_as = self.metabolism[predator]
        row.fault(
            column,
            f"'{self.names[predator]}' is listed as {listed_as} in {self.table.name}, and so has no foods. "
            "Swap predator and prey here, or change it there.",
        )
        return False

    def read_body_masses(self) -> Floats:
        """Return the body masses in g, from `body_mass_g` or else from a column such as `mass (mg)`."""
        table = self.table
        for header in table.headers:
            name, header_unit = _split_name_and_unit(header)
            if header_key(name) not in _BODY_MASS_HEADERS:
                continue
            if table.has("body_mass_g") and header_key(header) != "body_mass_g":
                continue
            if not header_unit:
                table.take_units_from_above([header], grams_in)
            table.accept_units(header_unit)
            unit_below = table.unit_of(header)  # from a row of units, or from above the header
            grams = grams_in(unit_below or header_unit)
            if grams is None:
                continue
            if header_unit and unit_below and grams != grams_in(header_unit):
                table.findings.fault(f"{table.source}, column {header}", f"has {unit_below} under it. Keep one unit.")
            return grams * read_numbers(self.rows, header, positive=True)

        # Either the column is missing or its unit is unknown, and one of these two calls records which.
        if table.require("body_mass_g"):
            table.require_unit("body_mass_g", "g")
        raise table.findings.error()
