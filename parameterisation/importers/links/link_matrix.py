"""Reading links from a matrix of zeros and ones, either way round, with or without names.

A *mark* is a cell that says whether there is a link: 0, 1, true, false or a blank.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ....engine.common.arrays import Flags
from ....engine.common.errors import InputError, listing, require_choice
from ....engine.common.names import header_key
from ...findings import Findings
from ...formats.masses.taxa import metabolism_of
from ...tables.delimited import read_sheet
from ...tables.name_index import NameIndex

# Where the predators are, by the word that stands above the names of the rows.
_PREDATORS_BY_CORNER = {"predator": "rows", "consumer": "rows", "prey": "columns", "resource": "columns"}
_MARK_BY_NUMBER = {0.0: False, 1.0: True}
_MARK_BY_WORD = {"": False, "false": False, "true": True}


def mark_of(cell: str) -> bool | None:
    """Return True for a cell that marks a link, False for one that marks no link, and None for any other text."""
    try:
        number = float(cell)
    except ValueError:
        return _MARK_BY_WORD.get(cell.lower())
    return _MARK_BY_NUMBER.get(number)


class _Matrix(NamedTuple):
    marks: Flags  # (row, column)
    row_names: list[str]  # empty if the file has none
    column_names: list[str]  # empty if the file has none
    corner: str  # the text above the names of the rows


def _read_matrix(path: Path, findings: Findings) -> _Matrix:
    """Read a matrix of zeros and ones, whose rows and columns may have names or not."""
    sheet = read_sheet(path, (), findings)
    rows = {number: [str(cell or "") for cell in cells] for number, cells in sheet.lines}
    header: list[str] = []
    first_number = min(rows)
    if any(mark_of(cell) is None for cell in rows[first_number]):
        header = rows.pop(first_number)
    has_row_names = any(mark_of(cells[0]) is None for cells in rows.values())
    first_mark = 1 if has_row_names else 0
    width = len(rows[min(rows)])

    for number, cells in rows.items():
        place = f"{path}, row {number}"
        non_marks = [cell for cell in cells[first_mark:] if mark_of(cell) is None]
        if len(cells) != width:
            findings.fault(
                place,
                f"the row has {len(cells)} cells, and the first row has {width}. "
                "Give all rows the same number of cells.",
            )
        elif non_marks:
            findings.fault(place, f"'{non_marks[0]}' is neither 0 nor 1. For diet shares, use a web's table diet.")
    column_count = width - first_mark
    if header and len(header) not in (width, column_count):
        findings.fault(str(path), f"has {len(header)} headers over {width} columns. Give each column one header.")
    findings.raise_faults()

    return _Matrix(
        marks=np.array([[mark_of(cell) for cell in cells[first_mark:]] for cells in rows.values()], bool),
        row_names=[cells[0] for cells in rows.values() if has_row_names],
        column_names=header[-column_count:],
        corner="".join(header[:-column_count]),
    )


def _real_names(names: list[str], species: NameIndex | None) -> list[str]:
    """Return the names, or none if R or pandas made them up (V1, V2, ... or 0, 1, ...) and no species has them."""
    if species and all(species.get(name) is not None for name in names):
        return names
    without_prefix = [name.lstrip("VX") for name in names]
    for first in (0, 1):
        if without_prefix == [str(number) for number in range(first, first + len(names))]:
            return []
    return names


def _names_by_position(path: Path, count: int, species: NameIndex | None, findings: Findings) -> list[str]:
    """Return names for a matrix that has none: those in the table of species, or else numbered ones."""
    if not species:
        return [f"Species {number}" for number in range(1, count + 1)]
    if len(species.names) != count:
        raise InputError(
            f"{path}: has no names and {count} rows, and {species.table.name} has {len(species.names)}. "
            "Give both the same species."
        )
    findings.note("The matrix has no names, so its order is taken to be that of", [species.table.name])
    return species.names


def _respelt(path: Path, names: list[str], spelling_by_key: dict[str, str]) -> list[str]:
    """Return the names in their usual spelling, since R writes "Red fox" as "Red.fox" in a header."""
    unknown_names = [name for name in names if header_key(name) not in spelling_by_key]
    if unknown_names:
        raise InputError(
            f"{path}: {listing(unknown_names, 5)} is not in the table of species. Correct the name, or add it there."
        )
    if len(set(map(header_key, names))) < len(names):
        raise InputError(f"{path}: a name is given twice among its rows or its columns. Keep one of each.")
    return [spelling_by_key[header_key(name)] for name in names]


def _row_and_column_names(
    path: Path, matrix: _Matrix, species: NameIndex | None, findings: Findings
) -> tuple[list[str], list[str]]:
    """Return the species of the rows and of the columns. A square matrix needs names on one side only."""
    row_names = _real_names(matrix.row_names, species)
    column_names = _real_names(matrix.column_names, species)
    row_count, column_count = matrix.marks.shape
    if row_count != column_count and not (row_names and column_names):
        raise InputError(f"{path}: is not square, and lacks names. Name its rows and its columns.")
    if not row_names:
        row_names = column_names or _names_by_position(path, row_count, species, findings)
    if not column_names:
        column_names = row_names
    spellings = species.names if species else [*column_names, *row_names]
    spelling_by_key = {header_key(name): name for name in spellings}
    return _respelt(path, row_names, spelling_by_key), _respelt(path, column_names, spelling_by_key)


def _find_predators(path: Path, corner: str, ways_that_fit: list[str]) -> str:
    """Return "rows" or "columns": the only way in which no producer eats, or else the one that the corner names."""
    if len(ways_that_fit) == 1:
        return ways_that_fit[0]
    corner_word = header_key(corner).removesuffix("s")
    if corner_word in _PREDATORS_BY_CORNER:
        return _PREDATORS_BY_CORNER[corner_word]
    cause = "it can be read either way round" if ways_that_fit else "a producer would eat, whichever way it is read"
    raise InputError(
        f"{path}: {cause}. Say where the predators are: import it with --predators-in rows or columns "
        "(predators_in in Python), or head the names of its rows with 'predator' or 'prey'."
    )


def matrix_links(
    path: Path, species: NameIndex | None, predators_in: object, findings: Findings
) -> tuple[list[tuple[str, str]], list[str]]:
    """Return a matrix's links as (predator, prey), and all its names. `predators_in` is the user's option, or None."""
    matrix = _read_matrix(path, findings)
    row_names, column_names = _row_and_column_names(path, matrix, species, findings)
    pairs = [(row_names[row], column_names[column]) for row, column in np.argwhere(matrix.marks)]
    links_by_way = {"rows": pairs, "columns": [(column_name, row_name) for row_name, column_name in pairs]}

    non_eaters = set()
    if species:
        for name, row in zip(species.names, species.rows, strict=True):
            if metabolism_of(row) in ("producer", "detritus"):
                non_eaters.add(name)
    if not predators_in:
        ways_that_fit = [
            way for way, links in links_by_way.items() if non_eaters.isdisjoint(predator for predator, _ in links)
        ]
        predators_in = _find_predators(path, matrix.corner, ways_that_fit)
    way = require_choice("predators_in", predators_in, list(links_by_way))
    findings.note_that(f"The predators of the matrix are its {way}.")
    return links_by_way[way], list(dict.fromkeys([*row_names, *column_names]))
