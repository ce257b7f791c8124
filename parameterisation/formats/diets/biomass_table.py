"""Biomass in its two forms: a column for each census, or a row for each."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ....engine.common.arrays import Floats
from ....engine.common.errors import listing
from ...tables.shorthand import drop_totals, fill_down
from ...tables.table import Row, Table
from ...tables.units import EXAMPLES, Unit, parse_unit
from ...webs.diet_web import Biomass
from ..species_list import SpeciesList, refuse_undeclared

# In the long form, the first of these that the table has.
_WHEN, _VALUE = ("census", "season"), ("biomass", "value", "density")
_LARGEST_ERROR = 5


class BiomassForm(NamedTuple):
    """What a kind of web takes."""

    parse: Callable[[str], Unit | None] = parse_unit
    units: str = f"g, kg, t or N per m2, ha or km2, as in {listing(EXAMPLES, 7)}"
    default_unit: str = ""
    is_complete: bool = True  # whether every species needs a biomass
    means: tuple[str, ...] = ()  # the columns that can hold the mean. In each row, the first with a value does


_OF_DIETS = BiomassForm()


def _unit(row: Row, column: str, form: BiomassForm) -> Unit | None:
    """The row's, or else the column's."""
    of_column = form.parse(row.table.unit_of(column))
    if row.table.unit_of(column) and not of_column:
        row.table.findings.fault(
            f"{row.table.source}, column {column}",
            f"has '{row.table.unit_of(column)}' with its header, which is no unit such as "
            f"{listing(EXAMPLES, 3)}. Convert the values, and delete it.",
        )
    if (of_column or form.default_unit) and row.cell("unit") is None:
        return of_column or form.parse(form.default_unit)
    text = row.text("unit", required=True)
    unit = form.parse(text)
    if text and unit is None:
        row.fault("unit", f"unknown unit '{text}'. Convert to {form.units}.")
    elif unit and of_column and unit != of_column:
        row.fault("unit", f"is {text}, and the header of {column} says {row.table.unit_of(column)}. Keep one of them.")
    return unit


def biomass_from_table(
    table: Table, species_list: SpeciesList, body_mass: Floats, censuses: Sequence[str], form: BiomassForm = _OF_DIETS
) -> tuple[Biomass, Floats]:
    """With the error of each census and of the mean."""
    findings, kinds = table.findings, (*censuses, "mean", "max")
    table.take_units_from_headers(form.parse)
    drop_totals(table, ["species"], species_list.knows)
    when = next(filter(table.has, _WHEN), None)
    value_column = next(filter(table.has, _VALUE), _VALUE[0]) if when else ""
    if when:
        table.require(value_column)
        fill_down(table, "species", expected=True)
        fill_down(table, when, expected=True)
        first_rows = {row.text("species"): row for row in reversed(table.rows)}
        if all(row.cell("unit") is not None for row in first_rows.values()):  # or a species would get another's unit
            fill_down(table, "unit", expected=True)
    wide_columns = (
        {}
        if when
        else {kind: kind for kind in kinds if table.has(kind)} | dict(zip(["mean"], form.means, strict=False))
    )
    has_units = form.default_unit or all(
        form.parse(table.unit_of(column)) for column in wide_columns.values() or [value_column or "unit"]
    )
    if not has_units and not table.require("unit"):
        return Biomass(np.empty((0, 0)), np.empty(0), np.empty(0)), np.empty(0)
    values = np.full((len(kinds), species_list.living), np.nan)
    errors = values.copy()
    seen: dict[tuple[int, str], Row] = {}
    rows_of: dict[int, Row] = {}
    faulty, all_known = set(), True
    for row in table:
        faults_before, at = len(findings.faults), species_list.find(row, "species")
        all_known &= at is not None
        if at is None:
            continue
        if at >= species_list.living:
            findings.warn("A resource is always there, so its biomass was ignored", [species_list.names[at]])
            continue
        kind = row.choice(when, kinds) if when else ""
        if seen.setdefault((at, kind), row) is not row:
            what = f"the {kind} biomass of '{species_list.names[at]}'" if kind else f"'{species_list.names[at]}'"
            row.fault("species", f"{what} is already in row {seen[at, kind].label}. Keep one row for each.")
        rows_of[at] = row
        filled = [column for column in form.means if row.cell(column) is not None and not when]
        findings.note(f"Beside a value in {''.join(filled[:1])}, there is no use for the column", filled[1:])
        columns = {
            own: column
            for own, column in (
                {kind: value_column} if kind else wide_columns | dict(zip(["mean"], filled, strict=False))
            ).items()
            if row.cell(column) is not None
        }
        for own, column in columns.items():
            unit = _unit(row, column, form)
            scale = math.nan if unit is None else unit.per_hectare * (body_mass[at] if unit.counts_heads else 1)
            values[kinds.index(own), at] = row.number(column, positive=own in ("mean", "max"), measured=True) * scale
        for own, error in zip(kinds, row.by_season("census_error", kinds, positive=True), strict=True):
            if own in columns:
                errors[kinds.index(own), at] = error
            if error > _LARGEST_ERROR:
                row.fault(
                    "census_error", f"is {error:g}. Give the standard deviation of ln biomass: 0.3 is about 30 %."
                )
        if columns and math.isnan(body_mass[at]) and not form.is_complete and unit and unit.counts_heads:
            row.fault(
                "unit", f"counts individuals, and {species_list.names[at]} has no body mass. Give that, or a biomass."
            )
        if len(findings.faults) > faults_before or math.isnan(body_mass[at]):
            faulty.add(at)
    faults_before = len(findings.faults)
    if not when and table is not species_list.index.table:
        refuse_undeclared(table, kinds, "season, census, mean or max")
    is_complete = all_known and len(findings.faults) == faults_before and (not when or table.has(value_column))
    for at in range(species_list.living if is_complete and form.is_complete else 0):
        name = species_list.names[at]
        if at not in rows_of and species_list.roles[at]:
            species_list.rows[at].fault("species", f"'{name}' has no row in {table.name}. Add its biomass there.")
        elif at in rows_of and at not in faulty and not (values[:-1, at] > 0).any():
            rows_of[at].fault(
                value_column or "mean",
                f"{name} has no biomass above 0 in a census or as a mean. Give one, or delete the species.",
            )
    has_max = [
        at for at in np.flatnonzero(~np.isnan(values[-1])) if species_list.roles[at] == "predator" and form.is_complete
    ]
    findings.note("Only a prey's max is used, and not that of", [species_list.names[at] for at in has_max])
    return Biomass(values[:-2], values[-2], values[-1]), errors[:-1]
