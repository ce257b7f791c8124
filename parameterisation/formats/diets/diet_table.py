"""Finding the cells of the diets, in whichever form they are given.

The table `diet` may be a *wide* list of links, with a column for each season; a *long* list, with a row for each link
and season; or a matrix. Or each season has a matrix of its own, in a table such as `diet_summer`.

`needs_shares` is false for a web of body masses, whose list may name the links without giving their shares.
"""

from collections.abc import Sequence

from ....engine.common.errors import listing, suggestion
from ....engine.common.names import header_key
from ....engine.model.seasons import Calendar
from ...findings import Findings
from ...tables.headers import is_number
from ...tables.shorthand import drop_totals, fill_down
from ...tables.table import Table
from ...tables.table_sets import TableSet
from ...webs.diet_web import Diet
from ..settings import season_synonyms
from ..shared_columns import refuse_undeclared
from ..species_list import SpeciesList, row_limit
from .diet_matrix import matrix_cells
from .diet_shares import DietCell, diet_from_cells

_ALL_YEAR_NOTE = "One diet is given, so it holds in every season"
# Other headers that lists of links commonly have for our columns.
LINK_COLUMNS = {
    "predator": ("consumer", "eater"),
    "prey": ("resource", "food"),
    "share": ("diet_fraction", "fraction", "weight", "link", "interaction", "value", "presence"),
}


def _wide_list_cells(
    table: Table, species_list: SpeciesList, seasons: Sequence[str], needs_shares: bool
) -> list[DietCell]:
    """Return the cells of a list that has a column for each season, or the one column `share` for the whole year."""
    has_season_columns = any(table.has(season) for season in seasons)
    if not has_season_columns and (table.has("share") or not needs_shares):
        columns = ["share"] * len(seasons)
        if len(seasons) > 1 and any(row.cell("share") for row in table):
            table.findings.note(_ALL_YEAR_NOTE, [table.name])
    else:
        columns = list(seasons)
        table.require(*columns, purpose=", and each season needs one (leave it empty for no feeding)")

    link_rows = species_list.row_of_each_link(table)
    if needs_shares or len(seasons) > 1:
        refuse_undeclared(table, seasons, "season")
    cells = []
    for (predator, prey), row in link_rows.items():
        for season, column in enumerate(columns):
            cells.append(DietCell(predator=predator, prey=prey, season=season, row=row, column=column))
    return cells


def _long_list_cells(
    table: Table, species_list: SpeciesList, seasons: Sequence[str], needs_shares: bool
) -> list[DietCell]:
    """Return the cells of a list that has a row for each link and season."""
    drop_totals(table, ["season"], lambda name: name in seasons)
    fill_down(table, "season", expected=True)
    if not table.has("share") and needs_shares:
        table.require("share")
        return []

    cells: dict[tuple[int, int, int], DietCell] = {}
    for predator, prey, row in species_list.link_rows(table):
        season_name = row.choice("season", seasons)
        if not season_name:
            continue
        season = seasons.index(season_name)
        cell = DietCell(predator=predator, prey=prey, season=season, row=row, column="share")
        first_cell = cells.get((predator, prey, season))
        if first_cell is None:
            cells[predator, prey, season] = cell
        else:
            case = f"{species_list.names[predator]} eating {species_list.names[prey]} in {season_name}"
            row.fault("season", f"{case} is already in row {first_cell.row.label}. Keep one row for each.")
    return list(cells.values())


def _names_a_taxon(header: str, species_list: SpeciesList) -> bool:
    """Return whether a header is a taxon's name, perhaps with R's dots for spaces or with a season after it."""
    without_last_word, _, _ = header.rpartition(" ")
    return species_list.knows(header.replace(".", " ")) or species_list.knows(without_last_word)


def _is_matrix(table_set: TableSet, species_list: SpeciesList) -> bool:
    """Return whether taxa head the columns of the table `diet`."""
    table = table_set.table("diet", species_list.names, Findings())
    if table is None:
        return False
    # The line with the most names has been taken for the header. In a list, that is a link, and so has numbers too.
    if any(is_number(header) for header in table.headers):
        return False
    return any(_names_a_taxon(header, species_list) for header in table.headers)


def _note_unread(table: Table) -> None:
    """Warn of what was not read. A title may say that the shares are percentages, since their sums show that too."""
    table.accept_units("%")
    table.note_unread()


def _all_year_matrix_cells(
    table_set: TableSet, species_list: SpeciesList, calendar: Calendar, findings: Findings
) -> list[DietCell]:
    """Return the cells of the table `diet`, read as one matrix for all seasons."""
    table = table_set.table("diet", species_list.names, findings)
    if table is None:
        return []
    table.synonyms = season_synonyms(calendar)
    cells = matrix_cells(table, species_list, {name: season for season, name in enumerate(calendar.seasons)})
    cells_serve_several_seasons = len({(cell.row, cell.column) for cell in cells}) < len(cells)
    if cells_serve_several_seasons:
        findings.note(_ALL_YEAR_NOTE, [table.name])
    _note_unread(table)
    return cells


def _single_table_cells(
    table_set: TableSet, species_list: SpeciesList, calendar: Calendar, findings: Findings, needs_shares: bool
) -> list[DietCell]:
    """Return the cells of the table `diet`, which is a list of links or a matrix."""
    expected_headers = ["predator", "prey"]
    if not needs_shares:
        expected_headers += ["consumer", "resource"]
    # The table is first read as a list. What is found on the way is kept apart, and dropped if it is a matrix.
    findings_as_list = Findings()
    table = table_set.table("diet", expected_headers, findings_as_list, limit=row_limit("diet"))
    if table is not None:
        if not needs_shares:
            table.allow_names(LINK_COLUMNS)
        has_link_columns = table.has("predator") and table.has("prey")
        if not has_link_columns and _is_matrix(table_set, species_list):
            return _all_year_matrix_cells(table_set, species_list, calendar, findings)

    findings.absorb(findings_as_list)
    if table is None:
        return []
    table.findings = findings
    table.synonyms = season_synonyms(calendar)
    if not table.require("predator", "prey"):
        return []
    if table.has("season"):
        cells = _long_list_cells(table, species_list, calendar.seasons, needs_shares)
    else:
        cells = _wide_list_cells(table, species_list, calendar.seasons, needs_shares)
    _note_unread(table)
    return cells


def _seasonal_table_names(table_set: TableSet, calendar: Calendar) -> list[str]:
    """Return the name of each season's matrix, such as `diet_autumn`, or `diet_fall` if only that exists."""
    synonyms = season_synonyms(calendar)
    names = []
    for season in calendar.seasons:
        key = header_key(season)
        if f"diet_{key}" not in table_set and key in synonyms and f"diet_{synonyms[key]}" in table_set:
            key = synonyms[key]
        names.append(f"diet_{key}")
    return names


def diet_cells(
    table_set: TableSet, species_list: SpeciesList, calendar: Calendar, findings: Findings, *, needs_shares: bool = True
) -> list[DietCell]:
    """Return the cells of the diets, from the table `diet` or from a matrix for each season."""
    matrix_names = _seasonal_table_names(table_set, calendar)
    present_names = [name for name in matrix_names if name in table_set]
    unknown_names = [name for name in table_set.entries if name.startswith("diet_") and name not in matrix_names]
    if "diet" in table_set or not (present_names or unknown_names):
        for name in present_names:
            findings.fault(
                table_set.place_of(name), "gives diets that the table diet gives too. Keep only one of the two tables."
            )
        return _single_table_cells(table_set, species_list, calendar, findings, needs_shares)

    for name in unknown_names:
        findings.fault(
            table_set.place_of(name),
            f"is not the diet of any season ({listing(calendar.seasons)}). {suggestion(name, matrix_names)}"
            "Rename it, declare the season in the settings, or delete it.",
        )
    cells = []
    for season, name in enumerate(matrix_names):
        if name not in present_names:
            findings.fault(table_set.place_of(name), "is missing. Each season needs a matrix, if only of zeros.")
            continue
        table = table_set.table(name, species_list.names, findings)
        if table is not None:
            cells += matrix_cells(table, species_list, {calendar.seasons[season]: season})
            _note_unread(table)
    return cells


def read_diet(table_set: TableSet, species_list: SpeciesList, calendar: Calendar, findings: Findings) -> Diet:
    """Return the links and diet shares of a web of diet tables."""
    cells = diet_cells(table_set, species_list, calendar, findings)
    return diet_from_cells(cells, species_list, calendar.seasons, findings)
