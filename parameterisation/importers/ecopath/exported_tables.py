"""Finding the groups and fleets that the rows and columns of an exported table stand for."""

import re
from collections.abc import Sequence

from ....engine.common.errors import InputError, suggestion
from ....engine.common.names import name_key
from ...findings import Findings
from ...tables.headers import is_number
from ...tables.table import Row
from ...tables.units import mentions_multiplier, units_in
from .exported_kinds import EXPECTED_HEADERS
from .grids import Grid, Source, check_each_once, is_total, text_in, without_unit
from .model import check_size

# These patterns match a header as `letters_of` spells it.
_LABEL_COLUMN = "(group|fleet)name|preypredator|sourcefate"
_OTHER_LABEL_COLUMN = "group|fleet|name|prey|species|functionalgroup"
_NUMBER_COLUMN = "|(group|fleet)?(no|nr|num|number|id|index)|group|x1?|unnamed[01]"
_IMPORT_LABELS = ("import", "imports")
# Matches the "Daily" of "Daily values" and the "each season" of "Sums for each season".
_TIME_IN_NOTE = re.compile(
    r"\b(?:(?:hour|dai|week|month|quarter|year)ly|(?:annual|seasonal)(?:ly)?"
    r"|(?:per|each|every|a|one)\s(?:hour|day|week|month|quarter|season|year|decade))\b",
    re.IGNORECASE,
)


def _whole_number(text: str) -> int | None:
    """Return the number of a group, which a spreadsheet may have saved as 3.0, or None for any other text."""
    digits, _, decimals = text.replace(",", ".").partition(".")
    if digits.isdecimal() and len(digits) < 10 and not decimals.strip("0"):
        return int(digits)
    return None


class Roster:
    """The groups or the fleets of a model, which the other tables refer to by name or by number."""

    def __init__(self, names: Sequence[str], numbers: Sequence[int | None] = ()) -> None:
        self.names = list(names)
        self.index_by_number = {number: index for index, number in enumerate(numbers) if number is not None}
        self._indices_by_key: dict[str, list[int]] = {}
        for index, name in enumerate(names):
            self._indices_by_key.setdefault(name_key(name), []).append(index)

    def has(self, name: str) -> bool:
        return name_key(name) in self._indices_by_key

    def find(self, name: str, number: int | None, place: str) -> int:
        """Return the index of a name. Life stages may share a name, and then their `number` tells them apart."""
        indices = self._indices_by_key.get(name_key(name), [])
        if len(indices) == 1:
            return indices[0]
        if not indices:
            hint = suggestion(name, self.names)
            raise InputError(f"{place}: '{name}' is not in the other tables. {hint}Export all tables from one model.")
        if number is not None and self.index_by_number.get(number) in indices:
            return self.index_by_number[number]
        raise InputError(f"{place}: several groups are called '{name}'. Give each a name or a number of its own.")


class ExportedTable(Grid):
    """One exported table. Its `rows` and `columns` are those of groups and fleets, without labels and totals."""

    def __init__(self, source: Source, findings: Findings) -> None:
        super().__init__(source, EXPECTED_HEADERS, findings)
        self.label_column = self._find_label_column()
        self.number_column = self._find_number_column()
        not_labels = [column for column in self.named_columns if column not in (self.label_column, self.number_column)]
        self._value_columns = [column for column in not_labels if not self.holds_text(column)]
        self.total_columns = [column for column in self._value_columns if is_total(self.headers[column])]
        self.columns = [column for column in self._value_columns if column not in self.total_columns]
        self.accept(*self.total_columns)

        self.rows: list[Row] = []
        self.import_rows: list[Row] = []
        self.headings: list[Row] = []  # each names the stock whose life stages stand under it
        for row in self.table:
            label = self.label(row)
            has_values = any(row.at(column) is not None for column in self._value_columns)
            if name_key(label) in _IMPORT_LABELS:
                self.import_rows.append(row)
            elif is_total(label or text_in(row, 0)):
                continue
            elif not label:
                if has_values or self.number(row) is None:
                    findings.warn("A row with no name was ignored in", [f"{source.name}, row {row.label}"])
            elif self.number_column is not None and self.number(row) is None and not has_values:
                self.headings.append(row)
            else:
                self.rows.append(row)
                if self.number_column is not None and self.number(row) is None:
                    findings.warn(f"These rows of {source.name} have no number, and were read all the same", [label])
        check_size(str(source), len(self.rows), "groups")
        check_size(str(source), len(self.columns), "groups")
        self._warn_of_units_in_dropped_rows()

    def _warn_of_units_in_dropped_rows(self) -> None:
        """Quote the rows of text that give a unit or a time. A note in the column of names looks like a heading."""
        labels = map(self.label, self.headings)
        texts = [text for text in labels if units_in(text) or mentions_multiplier(text) or _TIME_IN_NOTE.search(text)]
        # The table itself warns of the units and multipliers in its comments and footnotes.
        texts += [text.strip() for text in self.table.notes_below if _TIME_IN_NOTE.search(text) and not units_in(text)]
        self.findings.warn(
            "These rows of text were not used. If one gives the unit of the numbers, write that in their headers",
            [f"'{text}' ({self.source.name})" for text in texts],
        )

    def _find_label_column(self) -> int:
        named = self.columns_named(_LABEL_COLUMN) + self.columns_named(_OTHER_LABEL_COLUMN)
        with_text = [column for column in (*named, *range(len(self.headers))) if self.holds_text(column)]
        candidates = self.columns_named(_LABEL_COLUMN) + with_text
        if not candidates:
            raise InputError(f"{self.source}: has no column of names. Export it again, with its column Group name.")
        return candidates[0]

    def _find_number_column(self) -> int | None:
        """Return the column of the groups' numbers. Row numbers that R or pandas added stand to the left of it."""
        unnamed = [column for column in range(self.label_column) if not self.headers[column]]
        candidates = {*unnamed, *self.columns_named(_NUMBER_COLUMN)} - {self.label_column}
        for column in sorted(candidates, reverse=True):
            cells = [row.at(column) for row in self.table if is_number(row.at(column))]
            if cells and all(_whole_number(str(cell)) is not None for cell in cells):
                return column
        return None

    def label(self, row: Row) -> str:
        return text_in(row, self.label_column)

    def number(self, row: Row) -> int | None:
        if self.number_column is None:
            return None
        return _whole_number(text_in(row, self.number_column))

    def column_name(self, column: int) -> str:
        return without_unit(self.headers[column])

    def row_indices(self, roster: Roster) -> list[int]:
        """Return the index in the roster of each row."""
        labels = [self.label(row) for row in self.rows]
        is_numbered = self.number_column is not None and roster.index_by_number
        if not is_numbered and list(map(name_key, labels)) == list(map(name_key, roster.names)):
            return list(range(len(labels)))  # without numbers, only their order tells stages of one name apart
        indices = [roster.find(self.label(row), self.number(row), row.place()) for row in self.rows]
        check_each_once(indices, [row.place() for row in self.rows], roster.names, self.findings)
        return indices

    def column_indices(self, roster: Roster, index_by_number: dict[int, int]) -> list[int]:
        """Return the index in the roster of each column, whose header is a name or a number."""
        indices = []
        for column in self.columns:
            name = self.headers[column]
            if not roster.has(name):
                name = self.column_name(column)
            number = _whole_number(name.removeprefix("X"))  # R writes X1 for the header 1
            if number is None or (roster.has(name) and number not in index_by_number):
                indices.append(roster.find(name, None, self.place(column)))
            elif number in index_by_number:
                indices.append(index_by_number[number])
            else:
                raise InputError(f"{self.place(column)}: no row has that number. Export all tables from one model.")
        check_each_once(indices, [self.place(column) for column in self.columns], roster.names, self.findings)
        return indices

    def group_numbers(self, groups: Roster) -> dict[int, int]:
        """Return the group that each number in this table's header stands for, by the numbers of the groups' rows."""
        numbers = [self.number(row) for row in self.rows]
        numbered_here = {
            number: group for number, group in zip(numbers, self.row_indices(groups), strict=True) if number is not None
        }
        if 0 in numbered_here:  # Ecopath counts from 1, so these only count the rows
            numbered_here = {}
        if not any(_whole_number(self.column_name(column).removeprefix("X")) for column in self.columns):
            return {}
        for number, group in numbered_here.items():
            if groups.index_by_number.get(number, group) != group:
                raise InputError(
                    f"{self.source}: {groups.names[group]} has the number {number}, which the basic table gives to "
                    f"{groups.names[groups.index_by_number[number]]}. Number the groups alike in both tables, "
                    "or write their names in the header."
                )
        if numbered_here or groups.index_by_number:
            return groups.index_by_number | numbered_here
        self.findings.warn(
            "The groups have no numbers, so they are counted in the order of the basic table to read the header of",
            [self.source.name],
        )
        return {group + 1: group for group in range(len(groups.names))}
