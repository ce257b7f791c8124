"""Reading Ecopath's and Rpath's tables as *grids*: tables whose rows, and often columns, are groups or fleets."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from ....engine.common.arrays import Floats
from ....engine.common.errors import InputError, listing
from ....engine.common.names import name_key
from ...findings import Findings
from ...tables.headers import ROWS_SAMPLED, is_number, split_remark
from ...tables.layout import table_from_sheet
from ...tables.opening import sheets_in
from ...tables.sheet import Percentage, Sheet, cell_text
from ...tables.table import Row
from ...tables.units import unit_above, units_in
from ...tables.workbooks.reading import WORKBOOK_SUFFIXES

UNKNOWN_VALUE = "-9999"  # as Ecopath writes it
TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", *WORKBOOK_SUFFIXES)
# Matches "total", "grand total", "sum of all fleets", "total catch" and "(1 - sum)", as `name_key` spells them.
_TOTAL = re.compile(
    r"((grand|row|column|sub) ?)?(totals?|sums?)( (of .*|all.*|catch(es)?|landings?|discards?|diet|biomass))?:?"
    r"|all( fleets| groups)?|\(?1 ?[-–−] ?sum\)?"
)
# Matches the " / " of "production / biomass".
_NOT_A_LETTER_OR_DIGIT = re.compile(r"[\W_]")
# Matches the " in " that is left of "Nets in t/km2" without its unit, and empty brackets.
_LEFT_OF_A_UNIT = re.compile(r"(\s+in|[\s,]|[(\[]\s*[)\]])+$")

_Candidate = TypeVar("_Candidate")


class Source(NamedTuple):
    """A text file, or one sheet of a workbook."""

    file: Path
    sheet: Sheet

    @property
    def title(self) -> str:
        """What the user called it: the sheet's title, or the file's name without its suffix."""
        return self.sheet.title or self.file.stem

    @property
    def name(self) -> str:
        """How a note names it."""
        if self.sheet.title:
            return f"{self.file.name}, sheet {self.sheet.title}"
        return self.file.name

    def top_rows(self) -> list[list[str]]:
        return [list(map(cell_text, cells)) for _, cells in self.sheet.lines[:ROWS_SAMPLED]]

    def __str__(self) -> str:
        return self.sheet.source


def sources_in(
    files: Sequence[Path], expected: Sequence[str], findings: Findings, *, is_needed: Callable[[Path], bool]
) -> list[Source]:
    """Return the filled sheets of all files. A file that cannot be opened is an error only if it `is_needed`."""
    sources = []
    for file in dict.fromkeys(files):
        try:
            filled_sheets = [sheet for sheet in sheets_in(file, findings, expected) if sheet.lines]
        except InputError:
            if is_needed(file):
                raise
            findings.warn("These files could not be read as tables, and were left out", [file.name])
            continue
        if not filled_sheets:
            findings.warn("These files are empty", [file.name])
        sources += [Source(file, sheet) for sheet in filled_sheets]
    return sources


def only_one(candidates: Sequence[_Candidate], what: str, beside: object) -> _Candidate:
    """Return the one file or sheet that seems to be `what`. If there is none, the error names the file `beside`."""
    if len(candidates) > 1:
        raise InputError(f"{listing(map(str, candidates))}: each seems to be {what}. Name the files of one model.")
    if not candidates:
        raise InputError(f"{beside}: needs {what} beside it. Give both files to `seasonweb import`, or their folder.")
    return candidates[0]


def without_unit(header: str) -> str:
    """Return the `Nets` of `Nets (t/km²/year)`. A remark that is no unit, as in `Nets (small)`, stays."""
    header = header.replace("Â²", "²")  # as Excel shows a ² in UTF-8
    units = units_in(header)
    if not units:
        return header
    name, remark = split_remark(header)
    if units[0] not in remark:
        name = header.replace(units[0], "")
    return _LEFT_OF_A_UNIT.sub("", name) or header


def letters_of(header: str) -> str:
    """Return the `productionbiomass` of `Production / biomass (/year)`."""
    name, _ = split_remark(without_unit(header))
    return _NOT_A_LETTER_OR_DIGIT.sub("", name_key(name or header))


def is_total(label: str) -> bool:
    """Return whether the label of a row or column says that it adds up the others."""
    return _TOTAL.fullmatch(name_key(without_unit(label))) is not None


def text_in(row: Row, column: int) -> str:
    """Return the text of a cell, or "" for a blank. "NA" is kept, since it may be a name."""
    name = row.table.name_column(column)
    if row.raw(column) is None:
        return ""
    return row.text(name, required=True)


class Grid:
    """One table. A column is referred to by its index, once it has been found by its header."""

    def __init__(self, source: Source, expected: Sequence[str], findings: Findings) -> None:
        self.source = source
        self.findings = findings
        self.table = table_from_sheet(source.sheet, expected, findings)
        if not self.table.rows:
            raise InputError(f"{source}: the table has no rows. Export it again.")
        self.headers = self.table.headers
        self.named_columns = [column for column, header in enumerate(self.headers) if header]
        self._letters = [letters_of(header) for header in self.headers]
        if not source.sheet.title:
            self._check_is_whole()
        findings.raise_faults()

    def _check_is_whole(self) -> None:
        """Record a fault for a row of a text file that lacks cells, unless all rows leave out their last empty ones."""
        width = max(self.named_columns, default=0) + 1
        rows = self.table.rows
        short_rows = [row for row in rows if len(row.cells) < width]
        keeps_empty_ends = any(row.cells[-1] == "" for row in rows if len(row.cells) >= width)
        if not keeps_empty_ends and short_rows != rows[-1:]:
            return
        for row in short_rows:
            if any(map(is_number, row.cells)):  # a heading needs no more cells
                self.findings.fault(
                    row.place(),
                    f"the row has {len(row.cells)} cells, and the header has {width}. "
                    "The file may be cut short, so export it again.",
                )

    def place(self, column: int) -> str:
        return f"{self.source}, column {self.headers[column]}"

    def accept(self, *columns: int) -> None:
        """Declare that these columns, and their units, are read or harmless."""
        self.table.accept(*(self.headers[column] for column in columns))

    def columns_named(self, pattern: str) -> list[int]:
        """Return the columns whose header, as `letters_of` spells it, matches a pattern."""
        return [column for column in self.named_columns if re.fullmatch(pattern, self._letters[column])]

    def find(self, pattern: str) -> int | None:
        """Return the one column whose header matches a pattern, or None. Two of them are an error."""
        columns = self.columns_named(pattern)
        if len(columns) > 1:  # "Biomass (source)" and "Biomass (CV)" give way to "Biomass (t/km2)"
            columns = [column for column in columns if not self.remark(column)] or columns
        if len(columns) > 1:
            headers = listing(self.headers[column] for column in columns)
            raise InputError(f"{self.source}: the columns {headers} give the same quantity. Keep one of them.")
        return next(iter(columns), None)

    def remark(self, column: int) -> str:
        """Return what a header has in brackets, unless that is a unit."""
        _, remark = split_remark(without_unit(self.headers[column]))
        return remark

    def holds_text(self, column: int) -> bool:
        """Return whether a column has values and none is a number, as a column of remarks does."""
        cells = [row.at(column) for row in self.table if row.at(column) is not None]
        return len(cells) > 0 and not any(map(is_number, cells))

    def unit(self, column: int, is_unit: Callable[[str], object]) -> str:
        """Return the unit in or under a column's header, or else one above it that `is_unit` accepts, or ""."""
        header = self.headers[column]
        _, remark = split_remark(header)
        unit = self.table.units[column]
        if not unit and ("/" in remark or is_unit(remark)):
            unit = remark
        unit = unit or next(iter(units_in(header)), "") or unit_above(self.table.lines_above, column, is_unit)
        self.accept(column)
        self.table.accept_units(unit)
        return unit

    def numbers(self, rows: Sequence[Row], column: int | None, *, signed: bool = False, share: bool = False) -> Floats:
        """Return a column's numbers, with NaN for an empty or unknown value. A `column` of None gives only NaN.

        A `share` may be given in percent.
        """
        numbers = np.full(len(rows), np.nan)
        if column is None:
            return numbers
        name = self.table.name_column(column)
        is_in_percent = share and "%" in self.headers[column] + self.table.units[column]
        for index, row in enumerate(rows):
            cell = row.raw(column)
            if not str(cell).startswith(UNKNOWN_VALUE):
                numbers[index] = row.number(name, signed=signed, percent=share)
                if is_in_percent and not isinstance(cell, Percentage) and not str(cell).endswith("%"):
                    numbers[index] /= 100
        return numbers

    def amounts(self, rows: Sequence[Row], columns: Sequence[int], *, share: bool = False) -> Floats:
        """Return the numbers of several columns as an array (column, row), with 0 where a cell has no value."""
        numbers = np.array([self.numbers(rows, column, share=share) for column in columns])
        return np.nan_to_num(numbers.reshape(len(columns), len(rows)))


def check_each_once(indices: Sequence[int], places: Sequence[str], names: Sequence[str], findings: Findings) -> None:
    """Raise an InputError if two rows, or two columns, stand for the same one of `names`."""
    first_places: dict[int, str] = {}
    for index, place in zip(indices, places, strict=True):
        if index in first_places:
            findings.fault(place, f"{names[index]} is already in {first_places[index]}. Keep one of them.")
        first_places.setdefault(index, place.rpartition(", ")[2])
    findings.raise_faults()
