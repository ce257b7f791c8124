"""Reading the table of biomass.

Each value is one *measure* of a species' biomass: a census, the yearly mean or the maximum. The table is either *wide*,
with a column for each measure, or *long*, with a row for each.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ....engine.common.arrays import Floats
from ....engine.common.errors import listing
from ...tables.shorthand import drop_totals, fill_down, share_unit
from ...tables.table import Row, Table
from ...tables.units import EXAMPLE_UNITS, Unit, parse_unit
from ...webs.diet_web import Biomass
from ..shared_columns import refuse_undeclared
from ..species_list import SpeciesList

# A long table names the measure in one of these columns, and has its value in one of the next.
_MEASURE_COLUMNS = ("census", "season")
_VALUE_COLUMNS = ("biomass", "value", "density")
# A standard deviation of ln biomass that is larger than this is probably a percentage.
_LARGEST_CENSUS_ERROR = 5


class BiomassConventions(NamedTuple):
    """What a kind of web accepts in its table of biomass. The defaults are those for diet tables."""

    is_unit_in_title: Callable[[str], object] = parse_unit
    parse_unit: Callable[[str], Unit | None] = parse_unit
    accepted_units: str = f"g, kg, t or N per m2, ha or km2, as in {listing(EXAMPLE_UNITS, 7)}"  # in words, for errors
    default_unit: str = ""
    needs_every_species: bool = True
    mean_columns: tuple[str, ...] = ()  # the columns that may hold the mean. Each row uses the first that it fills


_FOR_DIET_TABLES = BiomassConventions()


def _read_unit(row: Row, column: str, conventions: BiomassConventions) -> Unit | None:
    """Return the unit of a cell: that of its row, or else of its column, or else the default. None is a fault."""
    header_text = row.table.unit_of(column)
    header_unit = conventions.parse_unit(header_text)
    if header_text and not header_unit:
        row.table.findings.fault(
            f"{row.table.source}, column {column}",
            f"has '{header_text}' with its header, which is not a unit such as {listing(EXAMPLE_UNITS, 3)}. "
            "Convert the values to such a unit, and correct the header.",
        )
    if row.cell("unit") is None:
        if header_unit:
            return header_unit
        if conventions.default_unit:
            return conventions.parse_unit(conventions.default_unit)

    row_text = row.text("unit", required=True)
    row_unit = conventions.parse_unit(row_text)
    if row_text and row_unit is None:
        row.fault("unit", f"unknown unit '{row_text}'. Convert to {conventions.accepted_units}.")
    elif row_unit and header_unit and row_unit != header_unit:
        row.fault("unit", f"is {row_text}, and the header of {column} says {header_text}. Keep one of them.")
    return row_unit


class _BiomassReader:
    """Fills the arrays of biomass and of census errors from a table, row by row."""

    def __init__(
        self,
        table: Table,
        species_list: SpeciesList,
        body_mass: Floats,
        censuses: Sequence[str],
        conventions: BiomassConventions,
    ) -> None:
        self.table = table
        self.findings = table.findings
        self.species_list = species_list
        self.body_mass = body_mass
        self.conventions = conventions
        self.measures = (*censuses, "mean", "max")
        self.values = np.full((len(self.measures), species_list.species_count), np.nan)  # (measure, species)
        self.errors = self.values.copy()

        self.measure_column = table.first_present(_MEASURE_COLUMNS)
        self.is_long = bool(self.measure_column)
        self.value_column = ""  # of a long table
        self.wide_columns: dict[str, str] = {}  # of a wide table, by measure
        if self.is_long:
            self.value_column = table.first_present(_VALUE_COLUMNS) or "biomass"
        else:
            self.wide_columns = {measure: measure for measure in self.measures if table.has(measure)}
            if conventions.mean_columns:
                self.wide_columns["mean"] = conventions.mean_columns[0]

        self._first_rows: dict[tuple[int, str], Row] = {}  # by species and, in a long table, measure
        self._last_row_of_species: dict[int, Row] = {}
        self._species_with_faults: set[int] = set()

    def fill_repeated_cells(self) -> None:
        """Fill in the cells of a long table that were left empty because they repeat the cell above."""
        fill_down(self.table, "species", expected=True)
        fill_down(self.table, self.measure_column, expected=True)
        first_rows: dict[str, Row] = {}
        for row in self.table:
            first_rows.setdefault(row.text("species"), row)
        # Unless each species starts with a unit, one of them would get the unit of the species above it.
        if all(row.cell("unit") is not None for row in first_rows.values()):
            fill_down(self.table, "unit", expected=True)

    def find_units(self) -> None:
        """Give the columns of values the unit that stands above the header, or in the header of only some of them."""
        columns = [*self.wide_columns.values(), *self.conventions.mean_columns]
        if self.is_long:
            columns = [self.value_column]
        if not self.table.has("unit"):
            self.table.take_units_from_above(columns, self.conventions.is_unit_in_title)
        if self.conventions.default_unit:
            share_unit(self.table, list(self.wide_columns.values()), self._size_in_default_unit)

    def _size_in_default_unit(self, text: str) -> float:
        """Return how many of the default unit a unit is, or NaN if it is unknown or counts individuals."""
        unit = self.conventions.parse_unit(text)
        if unit is None or unit.counts_heads:
            return math.nan
        return unit.per_hectare

    def needs_unit_column(self) -> bool:
        """Return whether some values have neither a unit in their header nor a default unit."""
        if self.conventions.default_unit:
            return False
        columns = list(self.wide_columns.values())
        if not columns:
            columns = [self.value_column or "unit"]
        return not all(self.conventions.parse_unit(self.table.unit_of(column)) for column in columns)

    def read_row(self, row: Row, species: int) -> None:
        """Read the biomasses and census errors that a row gives for a species."""
        faults_before = len(self.findings.faults)
        if self.is_long:
            measure = row.choice(self.measure_column, self.measures)
            self._refuse_second_row(row, species, measure)
            columns = {measure: self.value_column} if measure else {}
        else:
            self._refuse_second_row(row, species, "")
            columns = self._wide_columns_of(row)
        filled_columns = {measure: column for measure, column in columns.items() if row.cell(column) is not None}
        self._read_values(row, species, filled_columns)
        self._read_errors(row, species, filled_columns)

        self._last_row_of_species[species] = row
        if len(self.findings.faults) > faults_before or math.isnan(self.body_mass[species]):
            self._species_with_faults.add(species)

    def _refuse_second_row(self, row: Row, species: int, measure: str) -> None:
        """Record a fault if an earlier row is for this species and measure. In a wide table the measure is empty."""
        first_row = self._first_rows.get((species, measure))
        if first_row is None:
            self._first_rows[species, measure] = row
            return
        subject = f"'{self.species_list.names[species]}'"
        if measure:
            subject = f"the {measure} biomass of {subject}"
        row.fault("species", f"{subject} is already in row {first_row.label}. Keep one row for each.")

    def _wide_columns_of(self, row: Row) -> dict[str, str]:
        """Return the column that holds each measure in a row of a wide table."""
        filled_means = [column for column in self.conventions.mean_columns if row.cell(column) is not None]
        if not filled_means:
            return self.wide_columns
        used, *unused = filled_means
        self.findings.note(f"Where a row has a value in {used}, these columns are not used", unused)
        return self.wide_columns | {"mean": used}

    def _read_values(self, row: Row, species: int, columns: Mapping[str, str]) -> None:
        """Store a row's biomasses in the web's unit. A count of individuals is multiplied by the body mass."""
        body_mass = self.body_mass[species]
        counts_individuals = False
        for measure, column in columns.items():
            unit = _read_unit(row, column, self.conventions)
            if unit is None:
                factor = math.nan
            elif unit.counts_heads:
                factor = unit.per_hectare * body_mass
                counts_individuals = True
            else:
                factor = unit.per_hectare
            value = row.number(column, positive=measure in ("mean", "max"), measured=True)
            self.values[self.measures.index(measure), species] = value * factor

        # Where every species is needed, the species table has already reported a missing body mass.
        if counts_individuals and math.isnan(body_mass) and not self.conventions.needs_every_species:
            name = self.species_list.names[species]
            row.fault("unit", f"counts individuals, and {name} has no body mass. Give that, or a biomass.")

    def _read_errors(self, row: Row, species: int, columns: Mapping[str, str]) -> None:
        """Store the census errors of the measures that a row gives."""
        errors = row.by_season("census_error", self.measures, positive=True)
        for index, (measure, error) in enumerate(zip(self.measures, errors, strict=True)):
            if measure in columns:
                self.errors[index, species] = error
            if error > _LARGEST_CENSUS_ERROR:
                row.fault(
                    "census_error", f"is {error:g}. Give the standard deviation of ln biomass: 0.3 is about 30 %."
                )

    def biomass(self) -> Biomass:
        """Return what has been read. The last two measures are the mean and the maximum."""
        return Biomass(census=self.values[:-2], mean=self.values[-2], max=self.values[-1])

    def require_every_species(self) -> None:
        """Record a fault for each species that has no row, or no biomass above 0."""
        biomass = self.biomass()
        has_biomass = (biomass.census > 0).any(axis=0) | (biomass.mean > 0)
        for species, species_row in enumerate(self.species_list.species_rows):
            name = self.species_list.names[species]
            row = self._last_row_of_species.get(species)
            if row is None:
                if self.species_list.roles[species]:  # a species without a role has a fault already
                    species_row.fault("species", f"'{name}' has no row in {self.table.name}. Add its biomass there.")
            elif not has_biomass[species] and species not in self._species_with_faults:
                row.fault(
                    self.value_column or "mean",
                    f"{name} has no biomass above 0 in a census or as a mean. Give one, or delete the species.",
                )


def read_biomass(
    table: Table,
    species_list: SpeciesList,
    body_mass: Floats,
    censuses: Sequence[str],
    conventions: BiomassConventions = _FOR_DIET_TABLES,
) -> tuple[Biomass, Floats]:
    """Return the biomasses, and their errors by (census or mean, species)."""
    findings = table.findings
    table.take_units_from_headers(conventions.parse_unit)
    drop_totals(table, ["species"], species_list.knows)
    reader = _BiomassReader(table, species_list, body_mass, censuses, conventions)
    # After a fault in a name or a header, a species may only seem to lack a biomass.
    all_was_read = True
    if reader.is_long:
        all_was_read = table.require(reader.value_column)
        reader.fill_repeated_cells()
    reader.find_units()
    if reader.needs_unit_column() and not table.require("unit"):
        return Biomass(census=np.empty((0, 0)), mean=np.empty(0), max=np.empty(0)), np.empty(0)

    for row in table:
        taxon = species_list.find(row, "species")
        if taxon is None:
            all_was_read = False
        elif taxon >= species_list.species_count:
            findings.warn("A resource is always there, so its biomass was ignored", [species_list.names[taxon]])
        else:
            reader.read_row(row, taxon)
    if not reader.is_long and table is not species_list.table:
        faults_before = len(findings.faults)
        refuse_undeclared(table, reader.measures, "season, census, mean or max")
        if len(findings.faults) > faults_before:
            all_was_read = False

    biomass = reader.biomass()
    if conventions.needs_every_species:
        if all_was_read:
            reader.require_every_species()
        is_predator = np.array(species_list.roles[: species_list.species_count], str) == "predator"
        predators_with_max = species_list.names_where(is_predator & ~np.isnan(biomass.max))
        findings.note("The column max is used only for prey, so it was ignored for", predators_with_max)
    errors_without_max = reader.errors[:-1]
    return biomass, errors_without_max
