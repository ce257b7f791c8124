"""Importing a list of links, or a matrix of zeros and ones, with or without a table of species."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ....engine.common.errors import InputError, listing
from ....engine.common.names import header_key, name_key
from ...findings import Findings
from ...formats.diets.diet_table import LINK_COLUMNS
from ...formats.masses.assembly import SPECIES_HEADER_SYNONYMS
from ...formats.masses.taxa import metabolism_of
from ...formats.species_list import unify_spellings
from ...tables.delimited import read_table
from ...tables.name_index import NameIndex
from ...tables.sheet import Cell
from ...tables.shorthand import fill_down
from ...tables.table import Row, Table
from ...tables.table_sets import TEXT_SUFFIXES
from ..importer import Conversion, Importer, first_lines
from .bare_links import from_links_alone
from .link_matrix import mark_of, matrix_links

# The two ends of a link, and the other headers that each may have.
_LINK_ENDS = {
    "predator": (*LINK_COLUMNS["predator"], "to", "target"),
    "prey": (*LINK_COLUMNS["prey"], "from", "source"),
}
# The tables of seasonweb's own webs: those that list links, and those that show that a folder is such a web.
_OUR_LINK_TABLES = ("diet", "flows", "link_rates", "transfer_rates")
_OUR_SPECIES_TABLES = ("species", "pools", "biomass", "species_rates")
# Matches the comma of "fox,vole", or a semicolon or a tab in its place.
_DELIMITER = re.compile(r"[,;\t]")
# Matches the gap in "fox   vole".
_SPACES = re.compile(" +")
_LONG_SAMPLE = 10_000  # characters; `first_lines` may have cut the last line of a longer sample

_Records = list[dict[str, Cell]]


def _rough_cells(line: str) -> list[str]:
    """Split a line into lower-case cells, just well enough to recognise the file."""
    separator = _DELIMITER if _DELIMITER.search(line) else _SPACES
    return [cell.strip(' "').lower() for cell in separator.split(line.strip())]


def _is_list(path: Path) -> bool:
    """Return whether one of a file's first lines has a header for each end of a link."""
    for line in first_lines(path, count=5):
        keys = {header_key(cell) for cell in _rough_cells(line)}
        if all(keys & {end, *other_names} for end, other_names in _LINK_ENDS.items()):
            return True
    return False


def _is_matrix(path: Path) -> bool:
    """Return whether a file has only zeros and ones, apart from its first row and column, which may hold names."""
    lines = first_lines(path, count=500)
    if sum(map(len, lines)) > _LONG_SAMPLE:
        lines.pop()
    rows = lines[1:]
    for line in rows:
        marks = [mark_of(cell) for cell in _rough_cells(line)[1:]]
        if len(marks) < 2 or None in marks:
            return False
    return bool(rows)


def holds_links(path: Path) -> bool:
    """Return whether a file is a list or a matrix of links."""
    return path.suffix.lower() in TEXT_SUFFIXES and path.is_file() and (_is_list(path) or _is_matrix(path))


def _holds_foreign_links(path: Path) -> bool:
    """Return whether a file holds links, and is not just one table of a web in seasonweb's own format."""
    if not holds_links(path):
        return False
    if not header_key(path.stem).startswith(_OUR_LINK_TABLES):
        return True
    return not any(header_key(file.stem) in _OUR_SPECIES_TABLES for file in path.parent.iterdir())


def _has_masses(path: Path) -> bool:
    return path.suffix.lower() in TEXT_SUFFIXES and any("mass" in line.lower() for line in first_lines(path, count=5))


def _header_of(table: Table, column: str) -> str:
    """Return a column's header as the file spells it. The column must be there."""
    return table.headers[table.index(column) or 0]


def _as_records(table: Table, name_headers: Sequence[str]) -> _Records:
    """Return a table's rows as records, in which each header is followed by its unit, if it has one.

    Numbers are parsed here, while the file's decimal mark is known. The columns `name_headers` stay text.
    """
    label_by_header = {}
    for header, unit in zip(table.headers, table.units, strict=True):
        if header and unit:
            label_by_header[header] = f"{header} ({unit})"
        elif header:
            label_by_header[header] = header
    numeric_headers = {header for header in label_by_header if table.holds_numbers(header)} - set(name_headers)

    records = []
    for row in table:
        record: dict[str, Cell] = {}
        for header, label in label_by_header.items():
            if header in numeric_headers and "%" not in row.text(header):
                record[label] = row.number(header, signed=True, percent=True)
            else:
                record[label] = row.raw(table.index(header))
        records.append(record)
    return records


def _open_link_list(path: Path, findings: Findings) -> Table:
    """Read a list of links, whose two ends can then be asked for as `predator` and `prey`."""
    expected = []
    for end, other_names in _LINK_ENDS.items():
        expected += [end, *other_names]
    table = read_table(path, expected, findings)
    table.allow_names(LINK_COLUMNS | _LINK_ENDS)
    if not table.require(*_LINK_ENDS):
        raise findings.error()
    # Headers such as "from" and "to" do not say who eats whom.
    if {"predator", *LINK_COLUMNS["predator"]}.isdisjoint(map(header_key, table.headers)):
        findings.warn(
            "Links are read as going from the food to its eater. "
            "If that is wrong, head the columns predator and prey in",
            [table.name],
        )
    fill_down(table, "predator", expected=True)
    return table


def _check_link(row: Row, species: NameIndex) -> None:
    """Record a fault if an end of a link is not in the table of species, or if its predator cannot eat."""
    predator = species.find(row, "predator")
    species.find(row, "prey")
    if predator is not None and metabolism_of(species.rows[predator]) in ("producer", "detritus"):
        row.fault(
            _header_of(row.table, "predator"),
            f"{row.text('predator', required=True)} cannot have foods, given its metabolism. "
            "Swap the two columns' headers, or change its metabolism.",
        )


def _read_link_list(path: Path, species: NameIndex | None, findings: Findings) -> tuple[_Records, list[str]]:
    """Return the table `diet` for a list of links, with any further columns of the list, and all the names in it."""
    table = _open_link_list(path, findings)
    end_headers = [_header_of(table, end) for end in _LINK_ENDS]
    link_by_key: dict[tuple[str, str, str], dict[str, Cell]] = {}
    for row, record in zip(table, _as_records(table, end_headers), strict=True):
        predator = row.text("predator", required=True)
        prey = row.text("prey", required=True)
        if species:
            _check_link(row, species)
        key = (name_key(predator), name_key(prey), row.text("season"))
        if key in link_by_key:
            findings.warn("A link that is listed twice counts once", [row.short_place(_header_of(table, "prey"))])
        other_cells = {header: cell for header, cell in record.items() if header not in end_headers}
        link_by_key[key] = {"predator": predator, "prey": prey, **other_cells}
    diet = list(link_by_key.values())
    names = unify_spellings(str(link[end]) for link in diet for end in ("prey", "predator"))
    return diet, list(dict.fromkeys(names))


def _read_species(path: Path, findings: Findings) -> NameIndex:
    """Read the table of species that comes with the links, and check its metabolisms."""
    table = read_table(path, ("species", "metabolism", "body_mass_g"), findings)
    table.allow_names(SPECIES_HEADER_SYNONYMS)
    if not table.require("species", "metabolism"):
        raise findings.error()
    species = NameIndex(table, "species")
    for row in table:
        metabolism_of(row)  # so that a fault names the row of this file, and not that of the converted table
    return species


def _convert(sources: Sequence[Path], given: Mapping[str, Any]) -> Conversion:
    """Convert a list or a matrix of links, with or without a table of species, to a web of body masses."""
    findings = Findings()
    link_files = [source for source in sources if holds_links(source)]
    species_files = [source for source in sources if source not in link_files]
    if len(link_files) > 1 or len(species_files) > 1:
        raise InputError(f"{listing(map(str, sources))}: give one table of links, and at most one of species.")
    path = link_files[0]
    species = None
    if species_files:
        species = _read_species(species_files[0], findings)

    if _is_list(path):
        if "predators_in" in given:
            findings.warn_that("The option predators_in was not used, since the file is a list of links, not a matrix.")
        diet, names = _read_link_list(path, species, findings)
    else:
        links, names = matrix_links(path, species, given.get("predators_in"), findings)
        diet = [{"predator": predator, "prey": prey} for predator, prey in links]

    if species:
        species_records = _as_records(species.table, [_header_of(species.table, "species")])
        findings.raise_faults()
        web = Conversion(tables={"species": species_records, "diet": diet}, settings={"notes": list(findings.notes)})
    else:
        findings.raise_faults()
        web = from_links_alone(diet, names, str(path), findings.notes)
    return Conversion(tables=web.tables, settings={"name": path.stem, **web.settings})


IMPORTER = Importer(
    expects=(
        "a CSV file of links, as a list headed predator and prey or as a matrix of zeros and ones, "
        "with or without a table of species"
    ),
    recognises=_holds_foreign_links,
    convert=_convert,
    goes_with=_has_masses,
    options=("predators_in",),
)
