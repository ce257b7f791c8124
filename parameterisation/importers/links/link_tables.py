"""Importing a list or a matrix of links, with or without a table of species."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ....engine.common.errors import InputError, listing
from ....engine.common.names import header_key
from ...findings import Findings
from ...formats.masses.assembly import SPECIES_HEADER_SYNONYMS
from ...formats.masses.taxa import metabolism_of
from ...formats.species_list import drop_rows_of_totals
from ...tables.headers import keys_of
from ...tables.layout import table_from_sheet
from ...tables.name_index import NameIndex
from ...tables.opening import first_rows, is_workbook, sheets_in
from ...tables.sheet import Sheet, cell_text
from ...tables.table_sets import TEXT_SUFFIXES
from ...tables.workbooks.reading import read_sheets
from ..importer import Conversion, Importer
from . import gateway
from .bare_links import Record, from_links_alone
from .choice import chosen_web, keep_one_web
from .link_list import LINK_ENDS, as_records, header_of, read_link_list
from .link_matrix import matrix_links
from .matrix_layout import is_matrix

# The tables of seasonweb's own webs: those that list links, and those that show that a folder is such a web.
_OUR_LINK_TABLES = ("diet", "flows", "link_rates", "transfer_rates")
_OUR_SPECIES_TABLES = ("species", "pools", "biomass", "species_rates")
_LIST_HEADERS = (*LINK_ENDS, *LINK_ENDS["predator"], *LINK_ENDS["prey"], *gateway.NAME_COLUMNS)
_SPECIES_HEADERS = ("species", "metabolism", "body_mass_g")
_METABOLISM_HEADERS = {"metabolism", *SPECIES_HEADER_SYNONYMS["metabolism"]}
_ROWS_SAMPLED = 60

_Rows = Sequence[Sequence[str]]


class _NamedSheet(NamedTuple):
    name: str  # that of the worksheet, or of the file if it has only one
    sheet: Sheet
    top_rows: _Rows
    is_whole_file: bool


def _is_list(rows: _Rows) -> bool:
    """Return whether one of a sheet's top rows has a header for each end of a link."""
    for keys in map(keys_of, rows):
        if keys >= set(gateway.NAME_COLUMNS) or all(keys & {end, *others} for end, others in LINK_ENDS.items()):
            return True
    return False


def _has_metabolisms(rows: _Rows) -> bool:
    return any(keys_of(cells[1:]) & _METABOLISM_HEADERS or "metabolism" in keys_of(cells) for cells in rows)


def _is_matrix(rows: _Rows) -> bool:
    # Of a wide text file, fewer rows may be sampled than were asked for, so it need not look square.
    is_whole = len(rows) < _ROWS_SAMPLED and max(map(len, rows), default=0) < _ROWS_SAMPLED
    return is_matrix(rows, is_whole=is_whole) and not _has_metabolisms(rows)


def _holds_cells(path: Path) -> bool:
    return path.is_file() and (path.suffix.lower() in TEXT_SUFFIXES or is_workbook(path))


def _holds_list(path: Path) -> bool:
    return any(map(_is_list, first_rows(path, _ROWS_SAMPLED, _LIST_HEADERS)))


def holds_links(path: Path) -> bool:
    """Return whether a file has a list or a matrix of links."""
    return _holds_cells(path) and (_holds_list(path) or any(map(_is_matrix, first_rows(path, _ROWS_SAMPLED))))


def _holds_foreign_links(path: Path) -> bool:
    """Return whether a file holds links, and is neither a web in seasonweb's own format nor a table of one."""
    if not holds_links(path):
        return False
    if is_workbook(path):
        titles = keys_of(read_sheets(path))
        if len(titles) > 1 and any(title.startswith(_OUR_LINK_TABLES) for title in titles):
            return False
    if not header_key(path.stem).startswith(_OUR_LINK_TABLES):
        return True
    return not any(header_key(file.stem) in _OUR_SPECIES_TABLES for file in path.parent.iterdir())


def _has_masses(path: Path) -> bool:
    """Return whether a file may be the table of species for the links beside it."""
    if not _holds_cells(path):
        return False
    for rows in first_rows(path, _ROWS_SAMPLED, _SPECIES_HEADERS):
        if _has_metabolisms(rows) or any("mass" in text.lower() for cells in rows[:5] for text in cells):
            return True
    return False


def _named_sheets(path: Path, findings: Findings) -> list[_NamedSheet]:
    """Return the sheets of a file that are not empty."""
    if is_workbook(path):
        sheets = {title: sheet for title, sheet in read_sheets(path).items() if sheet.lines}
    else:
        expected: Sequence[str] = ()  # a matrix has no known headers
        if _holds_list(path):
            expected = _LIST_HEADERS
        elif not holds_links(path):
            expected = _SPECIES_HEADERS
        sheets = {path.stem: sheets_in(path, findings, expected)[0]}
    is_whole_file = len(sheets) == 1
    return [
        _NamedSheet(
            name=path.stem if is_whole_file else title,
            sheet=sheet,
            top_rows=[list(map(cell_text, cells)) for _, cells in sheet.lines[:_ROWS_SAMPLED]],
            is_whole_file=is_whole_file,
        )
        for title, sheet in sheets.items()
    ]


def _sort_sheets(sources: Sequence[Path], findings: Findings) -> tuple[list[_NamedSheet], list[Sheet]]:
    """Return the sheets of links, and those of species."""
    link_sheets = []
    species_sheets = []
    for source in sources:
        for named in _named_sheets(source, findings):
            if _is_list(named.top_rows) or _is_matrix(named.top_rows):
                link_sheets.append(named)
            elif named.is_whole_file or _has_metabolisms(named.top_rows):
                species_sheets.append(named.sheet)
            else:
                findings.warn("These sheets hold neither links nor metabolisms, and were ignored", [named.name])
    if not link_sheets or len(species_sheets) > 1:
        raise InputError(f"{listing(map(str, sources))}: give one table of links, and at most one of species.")
    return link_sheets, species_sheets


def _read_species(sheet: Sheet, findings: Findings) -> NameIndex:
    """Read the table of species that comes with the links, and check its metabolisms."""
    table = table_from_sheet(sheet, _SPECIES_HEADERS, findings)
    table.allow_names(SPECIES_HEADER_SYNONYMS)
    if not table.require("species", "metabolism"):
        raise findings.error()
    drop_rows_of_totals(table, "species", "metabolism")
    species = NameIndex(table, "species")
    for row in table:
        metabolism_of(row)  # so that a fault names the row of this file, and not that of the converted table
    return species


def _web_of(
    diet: list[Record], names: list[str], species: NameIndex | None, place: str, findings: Findings
) -> Conversion:
    """Return the web of these links, with the user's table of species or else a made-up one."""
    if not species:
        findings.raise_faults()
        return from_links_alone(diet, names, place, findings)
    records = as_records(species.table, species.table.headers, header_of(species.table, "species"))
    findings.raise_faults()
    return Conversion(tables={"species": records, "diet": diet}, settings={"notes": list(findings.notes)})


def _convert(sources: Sequence[Path], given: Mapping[str, Any]) -> Conversion:
    """Convert a list or a matrix of links, with or without a table of species, to a web of body masses."""
    findings = Findings()
    link_sheets, species_sheets = _sort_sheets(sources, findings)
    species = None
    if species_sheets:
        species = _read_species(species_sheets[0], findings)
    wanted = given.get("web")
    links = link_sheets[0]
    if len(link_sheets) > 1:
        sheet_names = [named.name for named in link_sheets]
        links = link_sheets[sheet_names.index(chosen_web(listing(map(str, sources), 3), sheet_names, wanted))]
        findings.note_that(f"Of the {len(link_sheets)} tables of links, only {links.name} was read.")
        wanted = None

    place = links.sheet.source
    if not _is_list(links.top_rows):
        name = chosen_web(place, [links.name], wanted)
        diet, names = matrix_links(links.sheet, species, given.get("predators_in"), findings)
        web = _web_of(diet, names, species, place, findings)
        return Conversion(tables=web.tables, settings={"name": name, **web.settings})

    if "predators_in" in given:
        findings.warn_that("The option predators_in was not used, since the file is a list of links, not a matrix.")
    table = table_from_sheet(links.sheet, _LIST_HEADERS, findings)
    name = keep_one_web(table, wanted) or chosen_web(place, [links.name], wanted)
    is_gateway = all(map(table.has, gateway.NAME_COLUMNS))
    if is_gateway and not species:
        web = gateway.from_gateway(table, findings)
    else:
        if is_gateway:
            table.allow_names({"predator": ["con_taxonomy"], "prey": ["res_taxonomy"]})
        diet, names = read_link_list(table, species, findings)
        web = _web_of(diet, names, species, place, findings)
    return Conversion(tables=web.tables, settings={"name": name, **web.settings})


IMPORTER = Importer(
    expects="a table of links, as a list headed predator and prey or as a matrix, with or without a table of species",
    recognises=_holds_foreign_links,
    convert=_convert,
    goes_with=_has_masses,
    options=("predators_in", "web"),
)
