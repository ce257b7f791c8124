"""Finding the species that the rows and the columns of a matrix of links stand for."""

import re
from collections import Counter
from collections.abc import Mapping
from difflib import SequenceMatcher, get_close_matches

from ....engine.common.errors import InputError, listing
from ....engine.common.names import header_key
from ...findings import Findings
from ...tables.headers import keys_of
from ...tables.name_index import NameIndex
from .matrix_layout import Matrix
from .matrix_values import Pair

_MOST_SLIPS = 0.1  # the share of a square matrix's names that may be spelt differently on its two sides
_LEAST_LIKENESS = 0.9  # of two spellings of one name, from 0 to 1
_LEAST_LIKENESS_TO_WARN = 0.85  # "vole" and "voles" reach 0.89
# Matches the keys of headers such as "TL", "Body mass (g)" and "Number of prey".
_TRAIT = re.compile(r"(tl|trophic_level|(body_?|bio)?mass|(body_)?(size|length|weight)|abundance|number_of)(_|$)")
# Matches the "2" of "sp2", the "B" of "sp. B" and the "II" of "stage II", which tell like names apart.
_TAGS = re.compile(r"\d+|\b\w\b|\b[IVX]+\b")


def _real_names(names: list[str], species: NameIndex | None) -> list[str]:
    """Return the names, or none if R or pandas made them up (V1, V2, ... or 0, 1, ...) and no species has them."""
    if species and all(species.get(name) is not None for name in names):
        return names
    without_prefix = [name.lstrip("VX") for name in names]
    for first in (0, 1):
        if without_prefix == [str(number) for number in range(first, first + len(names))]:
            return []
    return names


def _names_by_position(place: str, count: int, species: NameIndex | None, findings: Findings) -> list[str]:
    """Return names for a matrix that has none: those in the table of species, or else numbered ones."""
    if not species:
        return [f"Species {number}" for number in range(1, count + 1)]
    if len(species.names) != count:
        raise InputError(
            f"{place}: has no names and {count} rows, and {species.table.name} has {len(species.names)}. "
            "Give both the same species."
        )
    findings.note("The matrix has no names, so its order is taken to be that of", [species.table.name])
    return species.names


def _respelt(place: str, names: list[str], spelling_by_key: dict[str, str]) -> list[str]:
    """Return the names in their usual spelling, since R writes "Red fox" as "Red.fox" in a header."""
    unknown_names = [name for name in names if header_key(name) not in spelling_by_key]
    if unknown_names:
        raise InputError(
            f"{place}: {listing(unknown_names, 5)} is not in the table of species. Correct the name, or add it there."
        )
    counts = Counter(map(header_key, names))
    repeated = [spelling_by_key[key] for key, count in counts.items() if count > 1]
    if repeated:
        raise InputError(f"{place}: {listing(repeated, 5)} is given twice among its rows or its columns. Keep one.")
    return [spelling_by_key[header_key(name)] for name in names]


def _is_slip(name: str, other: str) -> bool:
    """Return whether two names differ by no more than a slip of the pen. "sp. A" and "sp. B" are two species."""
    if _TAGS.findall(name) != _TAGS.findall(other):
        return False
    return SequenceMatcher(a=header_key(name), b=header_key(other)).ratio() >= _LEAST_LIKENESS


def _without_slips(row_names: list[str], column_names: list[str], findings: Findings) -> list[str]:
    """Return the names of the columns. If nearly all are those of the rows, the misspelt rest take the rows' names."""
    row_keys = keys_of(row_names)
    column_keys = keys_of(column_names)
    odd_rows = [name for name in row_names if header_key(name) not in column_keys]
    if len(row_names) != len(column_names) or len(odd_rows) > _MOST_SLIPS * len(row_names):
        return column_names
    mended = []
    for name in column_names:
        alike = [other for other in odd_rows if header_key(name) not in row_keys and _is_slip(name, other)]
        if len(alike) == 1:
            findings.warn("These names of a column and a row were taken for one species", [f"{name} = {alike[0]}"])
            mended.append(alike[0])
        else:
            mended.append(name)
    return mended


def row_and_column_names(matrix: Matrix, species: NameIndex | None, findings: Findings) -> tuple[list[str], list[str]]:
    """Return the species of the rows and of the columns. A square matrix needs names on one side only."""
    place = matrix.table.source
    row_names = _real_names(matrix.row_names, species)
    column_names = _real_names(matrix.column_names, species)
    if matrix.row_names != matrix.column_names and set(matrix.row_names) == set(matrix.column_names):
        # Numbers in another order on each side are all that matches the columns to the rows.
        row_names = matrix.row_names
        column_names = matrix.column_names
    row_count = len(matrix.table.rows)
    if row_count != len(matrix.headers) and not (row_names and column_names):
        raise InputError(f"{place}: is not square, and lacks names. Name its rows and its columns.")
    if not row_names:
        row_names = column_names or _names_by_position(place, row_count, species, findings)
    if not column_names:
        column_names = row_names
    if not species:
        column_names = _without_slips(row_names, column_names, findings)
    spellings = species.names if species else [*column_names, *row_names]
    spelling_by_key = {header_key(name): name for name in spellings}
    return _respelt(place, row_names, spelling_by_key), _respelt(place, column_names, spelling_by_key)


def _unexpected_rows(row_names: list[str], column_names: list[str], cells: Mapping[Pair, float]) -> list[str]:
    """Return the rows that have no column, although the matrix seems meant to have one for each species.

    Many matrices leave out their empty columns, such as those of plants. One that keeps an empty column does not.
    """
    matched = set(row_names) & set(column_names)
    if 2 * len(matched) <= max(len(row_names), len(column_names)):
        return []
    unmatched = [name for name in row_names if name not in matched]
    if matched - {column for _, column in cells}:
        return unmatched
    # A row of some trait fills every column. So may a common food, but with marks.
    cell_counts = Counter(row for row, _ in cells)
    rows_with_amounts = {row for (row, _), value in cells.items() if value != 1}
    return [name for name in unmatched if name in rows_with_amounts and cell_counts[name] == len(column_names)]


def warn_of_unmatched_names(
    row_names: list[str], column_names: list[str], cells: Mapping[Pair, float], findings: Findings
) -> None:
    """Warn of names on one side only that may be misspelt, or no species. `cells` are those that are not 0."""
    matched = set(row_names) & set(column_names)
    odd_rows = [name for name in row_names if name not in matched]
    odd_columns = [name for name in column_names if name not in matched]
    transposed = {(column, row): value for (row, column), value in cells.items()}
    for name in odd_rows:
        alike = get_close_matches(name, odd_columns, cutoff=_LEAST_LIKENESS_TO_WARN)
        findings.warn(
            "These names of a row and a column are nearly alike, but were read as two species. "
            "If they are one, spell them the same",
            [f"{name} / {other}" for other in alike if _TAGS.findall(name) == _TAGS.findall(other)],
        )
    findings.warn(
        "These are on only one side of the matrix, and were read as species. "
        "Correct any that is misspelt, and delete any that is no species",
        [
            *_unexpected_rows(row_names, column_names, cells),
            *_unexpected_rows(column_names, row_names, transposed),
            *(name for name in [*odd_rows, *odd_columns] if _TRAIT.match(header_key(name))),
        ],
    )
