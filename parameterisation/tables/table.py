"""A table whose cells know their place, so that every fault can name it."""

import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

from ...engine.common.errors import listing, suggestion, unknown
from ...engine.common.names import header_key, name_key
from ..findings import Findings
from .headers import Header, keys_of, split_remark
from .numbers import NumberStyle, detection_limit, is_missing, looks_numeric
from .sheet import Cell, Percentage
from .units import unit_key

# A spreadsheet runs a cell that starts like this as a formula, unless an apostrophe comes first.
FORMULA_START = re.compile(r"'*[=+\-@]")
_CONTROLS = dict.fromkeys([*range(32), 127, 0xFFFE, 0xFFFF], " ")
# No quantity comes near these, and products of them still fit in a float.
_TINY, _HUGE = 1e-60, 1e60
_BLANKS = (None, "", "-", "–", "—")
_TRUTH = {"true": True, "yes": True, "1": True, "1.0": True, "false": False, "no": False, "0": False, "0.0": False}


def columns_of(records: Collection[Mapping[str, Cell]], first: Sequence[str] = ()) -> dict[str, list[Cell]]:
    """The columns `first` are there even if no record has them."""
    headers = dict.fromkeys([*first, *(header for record in records for header in record)])
    return {header: [record.get(header) for record in records] for header in headers}


class Table:
    """Columns are asked for by any spelling of their header. Those never asked for are `unread`."""

    def __init__(
        self,
        source: str,
        headers: Sequence[str | Header],
        rows: Iterable[tuple[int | str, Sequence[Cell]]],
        findings: Findings,
        style: NumberStyle | None = None,
        words: tuple[str, str] = ("row ", "column"),
    ) -> None:
        self.source = source
        self.findings = findings
        self.words = words  # for a row and a column, in errors
        self.style = style or NumberStyle()
        described = [Header(header) if isinstance(header, str) else header for header in headers]
        self.headers = [header.text for header in described]
        self.units = [header.unit for header in described]
        self.synonyms: Mapping[str, str] = {}  # words of a header or a choice, and what else they may be called
        self._index: dict[str, int] = {}
        self._in_percent: dict[str, bool] = {}
        self._checked_units: set[int] = set()
        self._read: set[int] = set()
        self._asked: dict[str, int | None] = {}
        for index, header in enumerate(self.headers):
            if header_key(header) and self._index.setdefault(header_key(header), index) != index:
                findings.fault(f"{source}, column {header}", "the header stands twice. Rename or delete one column.")
        self.add_aliases([header.aliases for header in described])
        self.rows = [Row(self, label, cells) for label, cells in rows]

    def add_aliases(self, aliases: Sequence[Iterable[str]]) -> None:
        """Further names for each column. One that two columns have names neither."""
        keys = [keys_of(own) for own in aliases]
        counts = Counter(key for own in keys for key in own)
        self._index = {key: at for at, own in enumerate(keys) for key in own if counts[key] == 1} | self._index
        self._asked = {column: index for column, index in self._asked.items() if index is not None}

    def allow_names(self, others: Mapping[str, Sequence[str]]) -> None:
        """A column that is absent may go by the first of its `others` that the table has."""
        for column, names in others.items():
            found = [self._index[name] for name in (column, *names) if name in self._index]
            self._index |= {column: found[0]} if found else {}
            self._asked.pop(column, None)

    def take_units_from_headers(self, is_unit: Callable[[str], object]) -> None:
        """As in `spring (kg/ha)`."""
        parts = [(name, unit if is_unit(unit) else "") for name, unit in map(split_remark, self.headers)]
        self.add_aliases([[name] * bool(unit) for name, unit in parts])
        self.units = [own or unit for own, (_, unit) in zip(self.units, parts, strict=True)]

    def spellings(self, name: str) -> tuple[str, str]:
        key = header_key(name)
        return key, "_".join(self.synonyms.get(word, word) for word in key.split("_"))

    @classmethod
    def from_records(cls, source: str, records: Sequence[Mapping[str, Cell]], findings: Findings) -> "Table":
        columns = columns_of(records)
        return cls(source, list(columns), enumerate(zip(*columns.values(), strict=True), 2), findings)

    @classmethod
    def with_style(
        cls,
        source: str,
        headers: Sequence[str | Header],
        rows: Sequence[tuple[Any, Sequence[Cell]]],
        findings: Findings,
        delimiter: str = ",",
    ) -> "Table":
        """With the style of numbers that its cells show."""
        style = NumberStyle.of((cell for _, cells in rows for cell in cells if isinstance(cell, str)), delimiter)
        return cls(source, headers, rows, findings, style)

    def name_column(self, index: int) -> str:
        """A name by which to ask for a column that may have no header."""
        name = self.headers[index] if header_key(self.headers[index]) else str(index + 1)
        self._asked[name] = index
        self._read.add(index)
        return name

    def __iter__(self) -> Iterator["Row"]:
        return iter(self.rows)

    def index(self, column: str) -> int | None:
        if column not in self._asked:
            index = self._asked[column] = next(
                (self._index[key] for key in self.spellings(column) if key in self._index), None
            )
            if index is not None:
                self._read.add(index)
        return self._asked[column]

    def refuses_percent(self, column: str) -> bool:
        """For a column of plain values. A % in its header is one fault, the first time that it is asked."""
        if column not in self._in_percent:
            header = self.headers[self.index(column) or 0]
            self._in_percent[column] = "%" in header + self.units[self.index(column) or 0]
            if self._in_percent[column]:
                remedy = "Write plain values, and take % out of the header."
                self.findings.fault(f"{self.source}, column {header}", f"takes no percentages. {remedy}")
        return self._in_percent[column]

    def has(self, column: str) -> bool:
        return self.index(column) is not None

    def require(self, *columns: str, purpose: str = "") -> bool:
        missing = [column for column in columns if not self.has(column)]
        for column in missing:
            others = [
                header for header in self.headers if header and header_key(header) not in map(header_key, columns)
            ]
            close = suggestion(column, others)
            hint = close.replace("Did you mean", "Is it") if close else f"The header has: {listing(self.headers, 12)}. "
            remedy = f"Add or rename it{', with its values in grams' * column.endswith('_g')}."
            self.findings.fault(f"{self.source}, column {column}", f"is missing{purpose}. {hint}{remedy}")
        return not missing

    def unit_of(self, column: str) -> str:
        index = self.index(column)
        if index is None:
            return ""
        self._checked_units.add(index)
        # What stands under a header may be the rest of its name.
        is_name = header_key(self.headers[index]) not in self.spellings(column) and header_key(
            self.units[index]
        ) in header_key(column)
        return "" if is_name else self.units[index]

    def require_unit(self, column: str, *accepted: str) -> None:
        """For a column that has its unit under it. The first of `accepted` is the one to name."""
        unit = self.unit_of(column)
        if unit and unit_key(unit) not in map(unit_key, accepted):
            self.findings.fault(
                f"{self.source}, column {column}",
                f"is in {unit}, and is read in {accepted[0]}. Convert it, and its unit.",
            )

    def unread(self) -> list[str]:
        return [header for index, header in enumerate(self.headers) if header_key(header) and index not in self._read]

    def holds_numbers(self, column: str) -> bool:
        index = self._index[header_key(column)]
        cells = [cell for row in self.rows if (cell := row.at(index)) is not None]
        numeric = sum(not isinstance(cell, str) or looks_numeric(cell) for cell in cells)
        return 2 * numeric >= len(cells) > 0

    def absent(self) -> list[str]:
        """The columns that were asked for and are not there."""
        return [column for column, index in self._asked.items() if index is None]

    def note_unread(self) -> None:
        """List the extra columns. One that is nearly the name of an absent column is most likely misspelt."""
        unchecked = (index for index in sorted(self._read - self._checked_units) if self.units[index] not in ("", "%"))
        named = (f"{self.units[index]} under {self.headers[index]} ({self.name})" for index in unchecked)
        self.findings.warn("Not converted, so check that it is the unit that the manual gives", named)
        for header in self.unread():
            hint = suggestion(header_key(header), self.absent()).strip()
            self.findings.warn("Columns that were ignored", [f"{header} ({self.name}{'. ' if hint else ''}{hint})"])

    @property
    def name(self) -> str:
        return re.split(r"[/\\]", self.source)[-1]


class Row:
    __slots__ = ("cells", "label", "table")

    def __init__(self, table: Table, label: int | str, cells: Sequence[Cell]) -> None:
        self.table = table
        self.label = label
        self.cells = cells

    def place(self, column: str = "") -> str:
        row_word, column_word = self.table.words
        row = f"{self.table.source}, {row_word}{self.label}"
        return f"{row}, {column_word} {column}" if column else row

    def short_place(self, column: str) -> str:
        return f"{self.table.name}, row {self.label}, column {column}"

    def fault(self, column: str, cause_and_remedy: str) -> None:
        self.table.findings.fault(self.place(column), cause_and_remedy)

    def raw(self, index: int | None) -> Cell:
        """None only for a blank: NA may be a name."""
        cell = self.cells[index] if index is not None and index < len(self.cells) else None
        return None if cell in _BLANKS or cell != cell else cell

    def at(self, index: int | None) -> Cell:
        """None for any way of writing 'no value'."""
        cell = self.cells[index] if index is not None and index < len(self.cells) else None
        if isinstance(cell, str):
            return None if is_missing(cell) else cell
        return None if cell is None or math.isnan(cell) else cell

    def cell(self, column: str) -> Cell:
        return self.at(self.table.index(column))

    def text(self, column: str, *, required: bool = False) -> str:
        """What is `required` is a name, and so may be NA."""
        cell = self.raw(self.table.index(column)) if required else self.cell(column)
        if cell is None:
            if required:
                self.fault(column, "is empty. Fill it in, or delete the row.")
            return ""
        text = " ".join(cell.translate(_CONTROLS).split()) if isinstance(cell, str) else f"{cell:.15g}"
        return text[1:] if text.startswith("'") and FORMULA_START.match(text) else text

    def by_season(self, rate: str, seasons: Sequence[str], **rules: Any) -> list[float]:
        """For each season the column `rate`_<season>, or else the column `rate`, or else NaN."""
        all_year = self.number(rate, **rules)
        own = (self.number(f"{rate}_{season}", **rules) for season in seasons)
        return [all_year if math.isnan(value) else value for value in own]

    def choice(self, column: str, known: Iterable[str], default: str | None = None) -> str:
        text = self.text(column, required=default is None)
        if not text:
            return default or ""
        for option in known:
            if header_key(text) in (header_key(option), f"{option}s"):
                return option
        if synonym := next((option for option in known if header_key(text) in self.table.spellings(option)), ""):
            return synonym
        self.fault(column, unknown(column, text, known))
        return ""

    def flag(self, column: str) -> bool:
        text = self.text(column)
        if text and name_key(text) not in _TRUTH:
            self.fault(column, f"'{text}' is neither true nor false. Write one of them, or leave the cell empty.")
        return _TRUTH.get(name_key(text), False)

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
        """NaN for a blank or a fault. With `percent`, `12 %` is 0.12. With `measured`, `<0.1` is 0.05."""
        cell = self.cell(column)
        if cell is None:
            if needed_for:
                self.fault(column, f"is empty, and {needed_for} needs it. Fill in a number.")
            return math.nan
        try:
            if measured and isinstance(cell, str) and (limit := detection_limit(cell)):
                self.table.findings.warn("A value below a limit was taken as half of it in", [self.short_place(column)])
                return self.table.style.parse(limit) / 2
            if isinstance(cell, Percentage):
                value = cell.value
            else:
                value = self.table.style.parse(cell) if isinstance(cell, str) else float(cell)
        except ValueError as error:
            self.fault(column, str(error))
            return math.nan
        if not percent and self.table.refuses_percent(column):
            return math.nan
        if isinstance(cell, Percentage):
            if not percent:
                self.table.findings.warn("A cell in percent was read as a fraction in", [self.short_place(column)])
        elif isinstance(cell, str) and cell.endswith("%"):
            if not percent:
                self.fault(column, f"'{cell}' is a percentage, and this column takes none. Write the plain value.")
                return math.nan
            value /= 100
        if value and not _TINY < abs(value) < _HUGE:
            self.fault(column, f"{cell} is too far from 1 to compute with. Check the exponent, or use other units.")
        elif value < 0 and not signed:
            self.fault(column, f"{cell} is negative. Give a number {'above 0' if positive else 'of 0 or more'}.")
        elif value == 0 and positive:
            self.fault(column, "is 0. Give a number above 0.")
        else:
            return value
        return math.nan
