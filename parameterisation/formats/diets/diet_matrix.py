"""Reading a diet matrix, which may have the predators in its rows and the foods in its columns, or the reverse."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ....engine.common.errors import suggestion
from ....engine.common.names import header_key, name_key
from ...tables.numbers import is_trace
from ...tables.shorthand import drop_totals
from ...tables.table import Row, Table
from ..species_list import SpeciesList
from .diet_shares import DietCell

# The column of names is looked for in this corner of the table.
_ROWS_SEARCHED = 50
_COLUMNS_SEARCHED = 20
# A hint searches every name, so only the first few faults get one.
_MOST_HINTS = 20


class _Column(NamedTuple):
    """What a column of the matrix stands for."""

    taxon: int
    seasons: Sequence[int]


class _FilledCell(NamedTuple):
    """A cell that links two taxa, before it is known which of them eats the other."""

    row_taxon: int
    column_taxon: int
    row: Row
    header: str


class _Doubts(NamedTuple):
    """The evidence that the predators are not on one side of the matrix, strongest first, as tuples are compared."""

    cells_of_non_predators: int
    lists_non_predators: bool
    corner_disagrees: bool


def _find_name_column(table: Table, species_list: SpeciesList) -> int:
    """Return the index of the column that has the most names of taxa."""

    def count_names(column: int) -> int:
        cells = [row.at(column) for row in table.rows[:_ROWS_SEARCHED]]
        return sum(isinstance(cell, str) and species_list.knows(cell) for cell in cells)

    return max(range(min(len(table.headers), _COLUMNS_SEARCHED)), key=count_names)


def _interpret_header(
    header: str, table: Table, species_list: SpeciesList, taxon_by_key: Mapping[str, int], seasons: Mapping[str, int]
) -> _Column | None:
    """Return the taxon and seasons of a header such as `Red fox` or `Red fox summer`, or None if it names no taxon."""
    key = header_key(header)
    taxon = species_list.get(header)
    if taxon is None:
        taxon = taxon_by_key.get(key)  # R writes `Red fox` as `Red.fox` in a header
    if taxon is not None:
        return _Column(taxon, list(seasons.values()))

    for season_name, season in seasons.items():
        for spelling in table.spellings(season_name):
            name = key.removesuffix(f"_{spelling}")
            if name != key and name in taxon_by_key:
                return _Column(taxon_by_key[name], [season])
    return None


def _holds_shares(table: Table, header: str) -> bool:
    """Return whether at least half of a column's filled cells look like diet shares, and not like remarks."""
    column = table.headers.index(header)
    texts = [str(row.at(column)) for row in table if row.at(column) is not None]
    share_count = sum(text[0].isdigit() or is_trace(text) for text in texts)
    if texts and 2 * share_count >= len(texts):
        return True
    return table.holds_numbers(header)


def _read_columns(
    table: Table, species_list: SpeciesList, name_index: int, seasons: Mapping[str, int]
) -> dict[str, _Column]:
    """Return, by header, the columns that stand for a taxon. Any other column of shares gets a fault."""
    taxon_by_key = {header_key(name): taxon for taxon, name in enumerate(species_list.names)}
    unread = set(table.unread())
    columns = {}
    for index, header in enumerate(table.headers):
        # To the left of the names there may be row numbers and groups.
        is_in_matrix = index > name_index or species_list.knows(header)
        if header not in unread or not is_in_matrix:
            continue
        column = _interpret_header(header, table, species_list, taxon_by_key, seasons)
        if column is not None:
            columns[header] = column
            table.index(header)  # marks the column as read
        elif _holds_shares(table, header):
            hint = ""
            if len(table.findings.faults) < _MOST_HINTS:
                hint = suggestion(header, species_list.names)
            table.findings.fault(
                f"{table.source}, column {header}",
                f"is not in {species_list.table.name}. {hint}Correct the name, or add it there.",
            )
    return columns


def _refuse_repeated_columns(table: Table, columns: Mapping[str, _Column]) -> None:
    counts = Counter((column.taxon, season) for column in columns.values() for season in column.seasons)
    for header, column in columns.items():
        if any(counts[column.taxon, season] > 1 for season in column.seasons):
            table.findings.fault(
                f"{table.source}, column {header}", "is for the same species and season as another column. Keep one."
            )


def _read_rows(table: Table, species_list: SpeciesList, name_column: str) -> dict[int, Row]:
    """Return the row of each taxon. An unknown name, or a second row for a taxon, gets a fault."""
    rows: dict[int, Row] = {}
    for row in table:
        taxon = species_list.find(row, name_column)
        if taxon is None:
            continue
        if taxon in rows:
            name = species_list.names[taxon]
            row.fault(name_column, f"'{name}' is already in row {rows[taxon].label}. Keep one row for each.")
        else:
            rows[taxon] = row
    return rows


def _filled_cells(rows: Mapping[int, Row], columns: Mapping[str, _Column]) -> list[_FilledCell]:
    """Return the cells that are not empty, false, or 0 in any spelling."""
    cells = []
    for row_taxon, row in rows.items():
        for header, column in columns.items():
            if row.cell(header) in (None, 0, "0"):  # a quick test that settles most cells
                continue
            if name_key(row.text(header)).strip("0.,% ") not in ("", "false"):
                cells.append(_FilledCell(row_taxon, column.taxon, row, header))
    return cells


def _count_non_predators(taxa: Iterable[int], species_list: SpeciesList) -> int:
    return sum(species_list.roles[taxon] != "predator" for taxon in taxa)


def matrix_cells(table: Table, species_list: SpeciesList, seasons: Mapping[str, int]) -> list[DietCell]:
    """Return the filled cells of a diet matrix. `seasons` gives the index of each season that it covers, by name.

    A column holds for all of these seasons, unless its header names one, as `Red fox summer` does.
    """
    name_index = _find_name_column(table, species_list)
    name_column = table.name_column(name_index)
    drop_totals(table, [name_column], species_list.knows)
    columns = _read_columns(table, species_list, name_index, seasons)
    _refuse_repeated_columns(table, columns)
    rows = _read_rows(table, species_list, name_column)
    filled = _filled_cells(rows, columns)

    corner = header_key(table.headers[name_index]).removesuffix("s")  # the header above the names of the rows
    against_rows = _Doubts(
        cells_of_non_predators=_count_non_predators((cell.row_taxon for cell in filled), species_list),
        lists_non_predators=_count_non_predators(rows, species_list) > 0,
        corner_disagrees=corner not in ("predator", "consumer"),
    )
    against_columns = _Doubts(
        cells_of_non_predators=_count_non_predators((cell.column_taxon for cell in filled), species_list),
        lists_non_predators=_count_non_predators((column.taxon for column in columns.values()), species_list) > 0,
        corner_disagrees=corner not in ("prey", "resource"),
    )
    if filled and against_rows == against_columns:
        table.findings.fault(
            table.source,
            "the names of the species do not tell whether the predators are its rows or its columns. "
            "Head the names of its rows with 'predator' or 'prey'.",
        )
        return []

    rows_are_predators = against_rows < against_columns  # doubts are compared field by field, the weightiest first
    cells = []
    for cell in filled:
        if rows_are_predators:
            predator = cell.row_taxon
            prey = cell.column_taxon
        else:
            predator = cell.column_taxon
            prey = cell.row_taxon
        for season in columns[cell.header].seasons:
            if species_list.check_can_hunt(predator, cell.row, cell.header):
                cells.append(DietCell(predator=predator, prey=prey, season=season, row=cell.row, column=cell.header))
    return cells
