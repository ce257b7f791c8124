"""Checking the four tables of a web, and making a Web of them."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ..engine.arrays import Floats
from ..engine.errors import listing, suggestion, unknown
from ..engine.model import ROLES, SPECIES_RATES
from ..engine.names import name_key
from ..engine.responses import RESPONSES
from .settings import WebSettings
from .tables.findings import Findings
from .tables.table import NameIndex, Row, Table
from .units import EXAMPLES, parse_unit
from .web import Biomass, Diet, Group, Traits, Web

KEY_COLUMNS = {
    "species": ("species", "role", "body_mass_g"),
    "biomass": ("species", "unit"),
    "diet": ("predator", "prey"),
    "groups": ("group",),
}
_PREDATOR_NEEDS = ("longevity_years", "daily_intake_g", "juvenile_intake_g", "birth_rate")
_ABOVE_ZERO = ("body_mass_g", "longevity_years", "daily_intake_g")
_TRACES = ("+", "tr", "tr.", "trace")


class Roster:
    """The rows of a species table: the species in their order, then the resources."""

    def __init__(self, table: Table, default_role: str | None = None) -> None:
        self.index = NameIndex(table, "species")
        roles = [row.choice("role", ROLES, default_role) for row in self.index.rows]
        order = sorted(range(len(roles)), key=lambda at: roles[at] == "resource")
        self._position = {at: position for position, at in enumerate(order)}
        self.rows = [self.index.rows[at] for at in order]
        self.names = tuple(self.index.names[at] for at in order)
        self.roles = tuple(roles[at] for at in order)
        self.living = len(roles) - roles.count("resource")
        spellings: dict[str, str] = {}
        groups = (row.text("group") or role for row, role in zip(self.rows, self.roles, strict=True))
        self.groups = tuple(spellings.setdefault(name_key(group), group) for group in groups)
        if not self.living:
            table.findings.fault(table.source, "has no predator and no prey. Add a row for each species.")

    def find(self, row: Row, column: str) -> int | None:
        at = self.index.find(row, column)
        return None if at is None else self._position[at]

    def links(self, table: Table) -> dict[tuple[int, int], Row]:
        """The rows of a table with the columns `predator` and `prey`, by their positions."""
        links: dict[tuple[int, int], Row] = {}
        for row in table:
            predator, prey = self.find(row, "predator"), self.find(row, "prey")
            if predator is None or prey is None:
                continue
            if self.roles[predator] in ("prey", "resource"):
                row.fault(
                    "predator",
                    f"'{self.names[predator]}' has the role {self.roles[predator]} in {self.index.table.name}. "
                    "Make it a predator there, or swap the two names here.",
                )
            elif (twin := links.setdefault((predator, prey), row)) is not row:
                pair = f"{self.names[predator]} eating {self.names[prey]}"
                row.fault("prey", f"{pair} is already in row {twin.label}. Keep one row for each link.")
        return links


def _traits(table: Table, roster: Roster) -> Traits:
    if "predator" in roster.roles:
        table.require(*_PREDATOR_NEEDS, purpose=", and predators need it")
    values = np.full((len(Traits._fields), roster.living), np.nan)
    for at, (row, name, role) in enumerate(zip(roster.rows[: roster.living], roster.names, roster.roles, strict=False)):
        for field, column in enumerate(Traits._fields):
            needed = column == "body_mass_g" or (role == "predator" and column in _PREDATOR_NEEDS and table.has(column))
            value = row.number(column, needed_for=name if needed else "", positive=column in _ABOVE_ZERO)
            if role == "prey" and column not in ("body_mass_g", "growth_rate") and not math.isnan(value):
                table.findings.warn(f"Only predators use {column}, so it was ignored for", [name])
            else:
                values[field, at] = value
    return Traits(*values)


def _own_rates(roster: Roster, settings: WebSettings) -> dict[str, Floats]:
    seasons, rows = settings.calendar.seasons, roster.rows[: roster.living]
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


def _days_present(roster: Roster, settings: WebSettings) -> Floats:
    calendar = settings.calendar
    days = np.full((len(calendar.seasons), roster.living), np.nan)
    for index, (season, length) in enumerate(zip(calendar.seasons, calendar.days, strict=True)):
        for at, row in enumerate(roster.rows[: roster.living]):
            days[index, at] = row.number(f"days_{season}")
            if days[index, at] > length + 0.01:
                row.fault(
                    f"days_{season}",
                    f"{days[index, at]:g} is more than the {length:g} days of {season}. "
                    "Lower it, or set seasons in web.toml.",
                )
    return days


def _refuse_undeclared(table: Table, known: Sequence[str], kind: str) -> None:
    for header in table.unread():
        if table.holds_numbers(header):
            table.findings.fault(
                f"{table.source}, column {header}",
                f"holds numbers and is no {kind} ({listing(known)}). {suggestion(header, known)}"
                "Rename it, declare it in web.toml, or delete it.",
            )


def _biomass(table: Table, roster: Roster, body_mass: Floats, settings: WebSettings) -> Biomass:
    columns = (*settings.calendar.censuses, "mean", "max")
    present = [(index, column) for index, column in enumerate(columns) if table.has(column)]
    values = np.full((len(columns), roster.living), np.nan)
    seen: dict[int, Row] = {}
    all_known = True
    for row in table:
        at = roster.find(row, "species")
        if at is None:
            all_known = False
            continue
        name = roster.names[at]
        if at >= roster.living:
            table.findings.warn("A resource is always there, so its biomass was ignored", [name])
            continue
        if seen.setdefault(at, row) is not row:
            row.fault("species", f"'{name}' is already in row {seen[at].label}. Keep one row for each species.")
        faults_before = len(table.findings.faults)
        unit_text = row.text("unit", required=True)
        unit = parse_unit(unit_text)
        if unit_text and unit is None:
            row.fault("unit", unknown("unit", unit_text, EXAMPLES))
        scale = math.nan if unit is None else unit.per_hectare * (body_mass[at] if unit.counts_heads else 1)
        given = {column: row.number(column, positive=column in ("mean", "max")) for _, column in present}
        values[[index for index, _ in present], at] = [value * float(scale) for value in given.values()]
        usable = any(value > 0 for column, value in given.items() if column != "max")
        if not usable and len(table.findings.faults) == faults_before:
            row.fault("mean", f"{name} has no biomass above 0 here or in a census. Give one, or delete the species.")
    for at in range(roster.living if all_known else 0):
        if at not in seen and roster.roles[at]:
            roster.rows[at].fault("species", f"'{roster.names[at]}' has no row in {table.name}. Add its biomass there.")
    _refuse_undeclared(table, columns, "season, census, mean or max")
    return Biomass(values[:-2], values[-2], values[-1])


def _refuse_mixed_scales(links: Mapping[tuple[int, int], Row], season: str, share: Floats) -> None:
    """Beside `12 %`, a bare 0.5 may be half the diet or half a percent."""
    eaten = [(predator, row) for ((predator, _), row), own in zip(links.items(), share, strict=True) if own > 0]
    in_percent = {predator for predator, row in eaten if row.text(season).endswith("%")}
    for predator, row in eaten:
        if predator in in_percent and not row.text(season).endswith("%"):
            row.fault(season, f"{row.text(season)} has no % sign, and other shares of this diet do. Write all alike.")


def _diet(table: Table, roster: Roster, settings: WebSettings) -> Diet:
    seasons = settings.calendar.seasons
    table.require(*seasons, purpose=", and each season needs one (leave it empty for no feeding)")
    links = roster.links(table)
    share = np.zeros((len(seasons), len(links)))
    for index, season in enumerate(seasons):
        for link, ((predator, prey), row) in enumerate(links.items()):
            text = row.text(season)
            if name_key(text) in _TRACES:
                table.findings.note(
                    "A trace in a diet counts as 0", [f"{roster.names[prey]} for {roster.names[predator]}"]
                )
            elif (value := row.number(season, percent=True)) > 0:
                share[index, link] = value
        _refuse_mixed_scales(links, season, share[index])
    _refuse_undeclared(table, seasons, "season")
    pairs = np.array(list(links), np.intp).reshape(-1, 2)
    return Diet(pairs[:, 0], pairs[:, 1], share)


def _groups(table: Table | None, roster: Roster, seasonal_growth: Floats) -> dict[str, Group]:
    by_key = {}
    if table is not None:
        index = NameIndex(table, "group")
        for name, row in zip(index.names, index.rows, strict=True):
            numbers = [row.number(column, positive=column == "reference_mass_g") for column in Group._fields[1:]]
            has_rate = row.cell("max_offspring") is not None or row.cell("growth_rate") is not None
            if has_rate:
                by_key[name_key(name)] = Group(name, *numbers)
    for at, row in enumerate(roster.rows[: roster.living]):
        group = roster.groups[at]
        has_own = row.cell("growth_rate") is not None or not np.isnan(seasonal_growth[:, at]).any()
        if roster.roles[at] == "prey" and not has_own and name_key(group) not in by_key:
            hint = suggestion(group, (known.name for known in by_key.values()))
            row.fault(
                "growth_rate",
                f"is empty, and the group '{group}' of {roster.names[at]} has no rate in groups.csv. {hint}"
                "Fill it in, or give the group a max_offspring or a growth_rate there.",
            )
    return {group: by_key[name_key(group)] for group in roster.groups if name_key(group) in by_key}


def web_from_tables(tables: Mapping[str, Table | None], settings: WebSettings, findings: Findings) -> Web:
    """A table is None where it is absent or could not be read; `findings` then has the fault, if it is one."""
    usable = {name: table for name, table in tables.items() if table is not None and table.require(*KEY_COLUMNS[name])}
    if "species" not in usable:
        findings.raise_faults()
    roster = Roster(usable["species"])
    traits = _traits(usable["species"], roster)
    days_present = _days_present(roster, settings)
    own_rates = _own_rates(roster, settings)
    response = tuple(row.choice("response", RESPONSES, "") for row in roster.rows[: roster.living])
    constant = np.array([row.flag("constant") for row in roster.rows[: roster.living]], bool)
    groups = _groups(usable.get("groups"), roster, own_rates["growth_rate"])
    if "biomass" in usable:
        biomass = _biomass(usable["biomass"], roster, traits.body_mass_g, settings)
    if "diet" in usable:
        diet = _diet(usable["diet"], roster, settings)
    findings.raise_faults()
    for table in usable.values():
        table.note_unread()
    living = roster.living
    return Web(
        settings=settings,
        species=roster.names[:living],
        role=roster.roles[:living],
        group=roster.groups[:living],
        resources=roster.names[living:],
        resource_group=roster.groups[living:],
        traits=traits,
        own_rates=own_rates,
        response=response,
        constant=constant,
        days_present=days_present,
        biomass=biomass,
        diet=diet,
        groups=groups,
        places=tuple(row.place() for row in roster.rows[:living]),
        notes=findings.notes,
    )
