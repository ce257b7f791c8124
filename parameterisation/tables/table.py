"""A table whose cells know their place, so that every fault can name its file, row and column.

A *fault* is a mistake in the user's input. Faults are collected in `Findings` and raised together, so most methods
here record one and go on. The *key* of a header is its text without differences of case, spaces or punctuation.
"""

import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

from ...engine.common.errors import listing, suggestion, unknown
from ...engine.common.names import header_key, name_key
from ..findings import Findings
from .headers import Header, keys_of, split_remark, split_unit
from .numbers import NumberStyle, detection_limit, is_missing, looks_numeric
from .sheet import Cell, Percentage
from .units import mentions_multiplier, unit_above, unit_key, units_in

# Matches the start of "=A1", "-x" and "'@x". A spreadsheet runs such a cell as a formula, unless an apostrophe leads.
FORMULA_START = re.compile(r"'*[=+\-@]")
# Matches the "/" of "web/diet.csv", and the backslash that Windows has in its place.
_PATH_SEPARATOR = re.compile(r"[/\\]")
_CONTROL_CHARACTERS_TO_SPACES = dict.fromkeys([*range(32), 127, 0xFFFE, 0xFFFF], " ")
# No real quantity comes near these sizes, and products of such numbers still fit in a float.
_SMALLEST_SIZE = 1e-60
_LARGEST_SIZE = 1e60
_BLANKS = (None, "", "-", "–", "—")
_TRUE_WORDS = ("true", "yes", "1", "1.0")
_FALSE_WORDS = ("false", "no", "0", "0.0")
_FIRST_DATA_ROW = 2  # as a spreadsheet numbers it, below one row of headers


def columns_of(records: Collection[Mapping[str, Cell]], first: Sequence[str] = ()) -> dict[str, list[Cell]]:
    """Turn records (one for each row) into columns. The columns `first` lead, even if no record has them."""
    headers = dict.fromkeys(first)
    for record in records:
        headers.update(dict.fromkeys(record))
    return {header: [record.get(header) for record in records] for header in headers}


class Table:
    """Rows under headers. A column is found by any spelling of its header.

    The table remembers which columns were asked for, so that it can warn of those that nothing has read.
    """

    def __init__(
        self,
        source: str,
        headers: Sequence[str | Header],
        rows: Iterable[tuple[int | str, Sequence[Cell]]],
        findings: Findings,
        style: NumberStyle | None = None,
        words: tuple[str, str] = ("row ", "column"),
    ) -> None:
        self.source = source  # the file or sheet, as messages name it
        self.findings = findings
        self.words = words  # what messages call a row and a column
        self.style = style or NumberStyle()
        full_headers = [Header(header) if isinstance(header, str) else header for header in headers]
        self.headers = [header.text for header in full_headers]
        self.units = [header.unit for header in full_headers]
        self.synonyms: Mapping[str, str] = {}  # other words for those of a header or a choice, as fall for autumn
        self.lines_above: Sequence[Sequence[str]] = ()  # the titles and headings above the header, cell by cell
        self.notes_below: Sequence[str] = ()  # the comments and footnotes below the header
        self._index_by_key: dict[str, int] = {}
        self._index_by_request: dict[str, int | None] = {}  # every name that was asked for; None if it is absent
        self._has_percent_header: dict[str, bool] = {}
        self._read_columns: set[int] = set()
        self._columns_with_checked_unit: set[int] = set()
        self._keys_of_units_read_above: set[str] = set()
        for index, header in enumerate(self.headers):
            key = header_key(header)
            if key in self._index_by_key:
                findings.fault(f"{source}, column {header}", "the header is given twice. Rename or delete one column.")
            elif key:
                self._index_by_key[key] = index
        self.add_aliases([header.aliases for header in full_headers])
        self.rows = [Row(self, label, cells) for label, cells in rows]

    @classmethod
    def from_records(cls, source: str, records: Sequence[Mapping[str, Cell]], findings: Findings) -> "Table":
        """Build a table from one record for each row, and number the rows as a spreadsheet would."""
        columns = columns_of(records)
        rows = zip(*columns.values(), strict=True)
        return cls(source, list(columns), enumerate(rows, _FIRST_DATA_ROW), findings)

    @classmethod
    def with_style(
        cls,
        source: str,
        headers: Sequence[str | Header],
        rows: Sequence[tuple[Any, Sequence[Cell]]],
        findings: Findings,
        delimiter: str = ",",
    ) -> "Table":
        """Build a table that learns from its own cells whether it has decimal points or decimal commas."""
        texts = (cell for _, cells in rows for cell in cells if isinstance(cell, str))
        return cls(source, headers, rows, findings, style=NumberStyle.of(texts, delimiter))

    @property
    def name(self) -> str:
        """The name of the file or sheet, without its folders."""
        return _PATH_SEPARATOR.split(self.source)[-1]

    @property
    def titles(self) -> list[str]:
        """The texts above the header, one for each line."""
        return [", ".join(filter(None, line)) for line in self.lines_above]

    def __iter__(self) -> Iterator["Row"]:
        return iter(self.rows)

    def add_aliases(self, aliases: Sequence[Iterable[str]]) -> None:
        """Give each column further names. An alias that two columns share names neither, and a header goes first."""
        keys_by_column = [keys_of(names) for names in aliases]
        counts = Counter(key for keys in keys_by_column for key in keys)
        for index, keys in enumerate(keys_by_column):
            for key in keys:
                if counts[key] == 1:
                    self._index_by_key.setdefault(key, index)
        # A column that seemed to be absent may have one of the new names.
        for column in self.absent():
            del self._index_by_request[column]

    def allow_names(self, others: Mapping[str, Sequence[str]]) -> None:
        """Let each column that is absent go by the first of its other names that the table has."""
        for column, other_names in others.items():
            for name in (column, *other_names):
                if name in self._index_by_key:
                    self._index_by_key[column] = self._index_by_key[name]
                    break
            self._index_by_request.pop(column, None)

    def take_units_from_headers(self, is_unit: Callable[[str], object]) -> None:
        """Read a header such as `spring (kg/ha)` as the column `spring` with the unit `kg/ha`."""
        aliases: list[list[str]] = [[] for _ in self.headers]
        for index, header in enumerate(self.headers):
            name, remark = split_unit(header)
            if not remark:
                name, remark = split_remark(header)
            if is_unit(remark) and remark:
                aliases[index].append(name)
                self.units[index] = self.units[index] or remark
        self.add_aliases(aliases)

    def take_units_from_above(self, columns: Iterable[str], is_unit: Callable[[str], object]) -> None:
        """Give each of these columns that has no unit the one in a heading or title, unless the rows state theirs."""
        if self.has("unit") and all(row.text("unit") for row in self.rows):
            return
        for index in map(self.index, columns):
            if index is None or self.units[index]:
                continue
            unit = unit_above(self.lines_above, index, is_unit)
            if unit:
                self.units[index] = unit
                self.accept_units(unit)
                self.findings.note("A unit above the header was used", [f"{unit} ({self.name})"])

    def stated_units(self, is_unit: Callable[[str], object]) -> list[str]:
        """Return the unit of each column, in the order of `headers`, or "" where none that `is_unit` accepts is stated.

        A unit under or in the header goes first, then one above it, and then one in a title, which holds for every
        column. The caller must check or convert the units that it gets, since `note_unread` does not name them.
        """
        units = []
        for index, header in enumerate(self.headers):
            unit = self.units[index]
            if not unit:
                unit = next(iter(units_in(header, is_unit)), "")
            if unit and is_unit(unit):
                self._columns_with_checked_unit.add(index)
            elif unit or units_in(header):
                unit = ""  # the column has a unit of another kind, which no title overrides
            else:
                unit = unit_above(self.lines_above, index, is_unit)
                self._keys_of_units_read_above.add(unit_key(unit))
            units.append(unit)
        return units

    def accept(self, *columns: str) -> None:
        """Declare columns as harmless, so that `note_unread` names neither them nor their units. They may be absent."""
        for column in columns:
            for key in self.spellings(column):
                if key in self._index_by_key:
                    self._read_columns.add(self._index_by_key[key])
                    self._columns_with_checked_unit.add(self._index_by_key[key])

    def accept_units(self, *units: str) -> None:
        """Declare that these units, if they stand above the header, are taken care of."""
        self._keys_of_units_read_above.update(map(unit_key, units))

    def spellings(self, name: str) -> tuple[str, str]:
        """Return the key of a name, and the same key with its words replaced by their synonyms."""
        key = header_key(name)
        return key, "_".join(self.synonyms.get(word, word) for word in key.split("_"))

    def name_column(self, index: int) -> str:
        """Return a name by which to ask for the column at `index`: its header, or its number if it has none."""
        name = self.headers[index]
        if not header_key(name):
            name = str(index + 1)
        self._index_by_request[name] = index
        self._read_columns.add(index)
        return name

    def index(self, column: str) -> int | None:
        """Return the position of a column, or None if it is absent. The column then counts as read."""
        if column not in self._index_by_request:
            self._index_by_request[column] = None
            for key in self.spellings(column):
                if key in self._index_by_key:
                    self._index_by_request[column] = self._index_by_key[key]
                    self._read_columns.add(self._index_by_key[key])
                    break
        return self._index_by_request[column]

    def has(self, column: str) -> bool:
        """Return whether the table has a column. The column then counts as read."""
        return self.index(column) is not None

    def first_present(self, columns: Sequence[str]) -> str:
        """Return the first of these columns that the table has, or an empty text if it has none."""
        for column in columns:
            if self.has(column):
                return column
        return ""

    def require(self, *columns: str, purpose: str = "") -> bool:
        """Record a fault for each column that is missing, and return whether all are there.

        `purpose` continues the words "is missing" in the message.
        """
        missing = [column for column in columns if not self.has(column)]
        for column in missing:
            required_keys = keys_of(columns)
            other_headers = [header for header in self.headers if header and header_key(header) not in required_keys]
            hint = suggestion(column, other_headers).replace("Did you mean", "Is it")
            if not hint:
                hint = f"The header has: {listing(self.headers, 12)}. "
            remedy = "Add or rename it."
            if column.endswith("_g"):
                remedy = "Add or rename it, with its values in grams."
            self.findings.fault(f"{self.source}, column {column}", f"is missing{purpose}. {hint}{remedy}")
        return not missing

    def has_percent_header(self, column: str) -> bool:
        """Return whether a column of plain values has a % in its header or unit, and record that fault only once."""
        if column not in self._has_percent_header:
            index = self.index(column) or 0
            header = self.headers[index]
            self._has_percent_header[column] = "%" in header or "%" in self.units[index]
            if self._has_percent_header[column]:
                self.findings.fault(
                    f"{self.source}, column {header}",
                    "this column takes no percentages. Write plain values, and take % out of the header.",
                )
        return self._has_percent_header[column]

    def unit_of(self, column: str) -> str:
        """Return the unit that the table gives for a column, or "". The caller must check or convert it."""
        index = self.index(column)
        if index is None:
            return ""
        self._columns_with_checked_unit.add(index)
        unit = self.units[index]
        # What stands under a header may be the rest of its name, as "g" under "body mass" is for body_mass_g.
        goes_by_alias = header_key(self.headers[index]) not in self.spellings(column)
        if goes_by_alias and header_key(unit) in header_key(column):
            return ""
        return unit

    def require_unit(self, column: str, *accepted: str) -> None:
        """Record a fault if a column states a unit that is not accepted. The message names the first accepted one."""
        unit = self.unit_of(column)
        if self.has(column):
            self.accept_units(*accepted)
        if unit and unit_key(unit) not in map(unit_key, accepted):
            self.findings.fault(
                f"{self.source}, column {column}",
                f"this column is in {unit}, and is read in {accepted[0]}. Convert its values, and change its unit.",
            )

    def holds_numbers(self, column: str) -> bool:
        """Return whether at least half of a column's values are numbers. This does not count as reading it."""
        index = self._index_by_key[header_key(column)]
        cells = (row.at(index) for row in self.rows)
        values = [cell for cell in cells if cell is not None]
        number_count = sum(not isinstance(value, str) or looks_numeric(value) for value in values)
        return len(values) > 0 and number_count >= len(values) / 2

    def unread(self) -> list[str]:
        """Return the headers of the columns that nothing has asked for."""
        return [
            header
            for index, header in enumerate(self.headers)
            if header_key(header) and index not in self._read_columns
        ]

    def absent(self) -> list[str]:
        """Return the columns that were asked for and are not there."""
        return [column for column, index in self._index_by_request.items() if index is None]

    def _note_unused_units(self) -> None:
        """Warn of the units in titles and notes that are neither used nor repeated in the table itself."""
        texts = [*chain.from_iterable(self.lines_above), *self.notes_below]
        mentioned = [unit for text in texts for unit in units_in(text)]
        if not mentioned:
            return
        repeated = {self.units[index] for index in self._columns_with_checked_unit}
        if self._index_by_request.get("unit") is not None:
            repeated.update(row.text("unit") for row in self.rows)
        used = self._keys_of_units_read_above | set(map(unit_key, repeated))
        self.findings.warn(
            "These units in a title or note were not used, so check the unit in which the numbers are read",
            [f"{unit} ({self.name})" for unit in mentioned if unit_key(unit) not in used],
        )

    def _note_multipliers(self) -> None:
        """Warn of words such as "x 1000" in a title, a note or the header of a column that was read."""
        headers = [self.headers[index] for index in sorted(self._read_columns)]
        units = [self.units[index] for index in sorted(self._read_columns)]
        texts = [*self.titles, *self.notes_below, *headers, *units]
        self.findings.warn(
            "The numbers were read as they stand. If these words give a multiplier, apply it and delete them",
            [f"'{text.strip()}' ({self.name})" for text in texts if mentions_multiplier(text)],
        )

    def note_unread(self) -> None:
        """Warn of the units that nothing has checked, and of the columns with values that nothing has read."""
        self._note_unused_units()
        self._note_multipliers()
        for index in sorted(self._read_columns - self._columns_with_checked_unit):
            if self.units[index] not in ("", "%"):
                self.findings.warn(
                    "These units were not converted, so check that they are the units that the manual gives",
                    [f"{self.units[index]} under {self.headers[index]} ({self.name})"],
                )
        for header in self.unread():
            index = self.headers.index(header)
            if all(row.at(index) is None for row in self.rows):
                continue
            # A header that is nearly the name of an absent column is most likely misspelt.
            hint = suggestion(header_key(header), self.absent()).strip()
            remark = self.name
            if hint:
                remark += f". {hint}"
            self.findings.warn("Columns that were ignored", [f"{header} ({remark})"])


class Row:
    """One row of a Table. Its `label` is its number in the spreadsheet, or its name in a DataFrame's index."""

    __slots__ = ("cells", "label", "table")

    def __init__(self, table: Table, label: int | str, cells: Sequence[Cell]) -> None:
        self.table = table
        self.label = label
        self.cells = cells

    def place(self, column: str = "") -> str:
        """Return the place of this row or of one of its cells, with the file's whole path, for a fault."""
        row_word, column_word = self.table.words
        row_place = f"{self.table.source}, {row_word}{self.label}"
        if column:
            return f"{row_place}, {column_word} {column}"
        return row_place

    def short_place(self, column: str) -> str:
        """Return the place of a cell, with only the file's name, for a note."""
        return f"{self.table.name}, row {self.label}, column {column}"

    def fault(self, column: str, cause_and_remedy: str) -> None:
        """Record a fault in one cell of this row."""
        self.table.findings.fault(self.place(column), cause_and_remedy)

    def raw(self, index: int | None) -> Cell:
        """Return the cell at a position, or None for a blank or a dash. "NA" is kept, since it may be a name."""
        if index is None or index >= len(self.cells):
            return None
        cell = self.cells[index]
        if cell in _BLANKS or cell != cell:  # only NaN differs from itself
            return None
        return cell

    def at(self, index: int | None) -> Cell:
        """Return the cell at a position, or None for any way of writing "no value", such as NA."""
        if index is None or index >= len(self.cells):
            return None
        cell = self.cells[index]
        if isinstance(cell, str):
            if is_missing(cell):
                return None
        elif cell is None or math.isnan(cell):
            return None
        return cell

    def cell(self, column: str) -> Cell:
        """Return the cell of a column, or None if it has no value or the column is absent."""
        return self.at(self.table.index(column))

    def text(self, column: str, *, required: bool = False) -> str:
        """Return a cell as one line of text, or "". A `required` cell is a name: it may be NA, but not blank."""
        index = self.table.index(column)
        cell = self.raw(index) if required else self.at(index)
        if cell is None:
            if required:
                self.fault(column, "is empty. Fill it in, or delete the row.")
            return ""
        if not isinstance(cell, str):
            return f"{cell:.15g}"
        text = " ".join(cell.translate(_CONTROL_CHARACTERS_TO_SPACES).split())
        if text.startswith("'") and FORMULA_START.match(text):
            return text.removeprefix("'")  # it was put there to keep the text from running as a formula
        return text

    def choice(self, column: str, known: Iterable[str], default: str | None = None) -> str:
        """Return the option in `known` that a cell names, also as a plural or a synonym, or "" after a fault."""
        text = self.text(column, required=default is None)
        if not text:
            return default or ""
        key = header_key(text)
        for option in known:
            if key in (header_key(option), f"{option}s"):
                return option
        for option in known:
            if key in self.table.spellings(option):
                return option
        self.fault(column, unknown(column, text, known))
        return ""

    def flag(self, column: str) -> bool:
        """Return whether a cell says true, yes or 1. An empty cell is false."""
        text = self.text(column)
        word = name_key(text)
        if word in _TRUE_WORDS:
            return True
        if text and word not in _FALSE_WORDS:
            self.fault(column, f"'{text}' is neither true nor false. Write one of them, or leave the cell empty.")
        return False

    def by_season(self, rate: str, seasons: Sequence[str], **rules: Any) -> list[float]:
        """Return a rate for each season: from the column `<rate>_<season>`, or else from `<rate>`, or else NaN.

        `rules` are the keywords of `number`.
        """
        all_year = self.number(rate, **rules)
        values = []
        for season in seasons:
            value = self.number(f"{rate}_{season}", **rules)
            if math.isnan(value):
                value = all_year
            values.append(value)
        return values

    def number(
        self,
        column: str,
        *,
        needed_for: str = "",
        positive: bool = False,
        signed: bool = False,
        percent: bool = False,
        measured: bool = False,
    ) -> float:
        """Return the number in a cell, or NaN if it is blank or has a fault. By default it must be 0 or more.

        - `needed_for` names what needs the number, and makes a blank a fault.
        - `positive` refuses 0, and `signed` allows negative numbers.
        - `percent` allows `12 %`, which is read as 0.12.
        - `measured` allows a detection limit such as `<0.1`, which is read as half of the limit.
        """
        cell = self.cell(column)
        if cell is None:
            if needed_for:
                self.fault(column, f"is empty, and {needed_for} needs it. Fill in a number.")
            return math.nan

        try:
            if not isinstance(cell, str):
                value = float(cell)
            elif measured and (limit := detection_limit(cell)):
                self.table.findings.warn("A value below a limit was taken as half of it in", [self.short_place(column)])
                return self.table.style.parse(limit) / 2
            elif isinstance(cell, Percentage):
                value = cell.value
            else:
                value = self.table.style.parse(cell)
        except ValueError as error:
            self.fault(column, str(error))
            return math.nan

        if not percent and self.table.has_percent_header(column):
            return math.nan
        if isinstance(cell, Percentage):
            if not percent:
                self.table.findings.warn("A cell in percent was read as a fraction in", [self.short_place(column)])
        elif isinstance(cell, str) and cell.endswith("%"):
            if not percent:
                self.fault(column, f"'{cell}' is a percentage, and this column takes none. Write the plain value.")
                return math.nan
            value /= 100

        if value != 0 and not _SMALLEST_SIZE < abs(value) < _LARGEST_SIZE:
            self.fault(
                column, f"{cell} is too large or too small to compute with. Check the exponent, or use other units."
            )
        elif value < 0 and not signed:
            allowed = "above 0" if positive else "of 0 or more"
            self.fault(column, f"{cell} is negative. Give a number {allowed}.")
        elif value == 0 and positive:
            self.fault(column, "is 0. Give a number above 0.")
        else:
            return value
        return math.nan
