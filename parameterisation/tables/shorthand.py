"""Undoing what people do to make a table easy on the eye: writing a name or a unit once, and adding totals."""

import math
import re
from collections.abc import Callable, Sequence
from itertools import pairwise
from statistics import median

from .sheet import Cell
from .table import Row, Table

_DITTO_MARKS = ('"', "''", "〃", "”", "„", "ditto", "idem")
# Matches a label that can only be a total: "Total", "Subtotal:", "Sum (%)" or "Σ".
_PLAIN_TOTAL = re.compile(r"(sub-?|grand )?(totals?|sums?|[Σ∑])( ?\(.*\)| ?%|:)?", re.IGNORECASE)
# Matches such a word at either end of a label, as in "Total rodents" and "Birds, total".
_WORD_FOR_TOTAL = re.compile(r"^(sub-?|grand )?(totals?|sums?)\b|\b(total|sum)\W*$|^[Σ∑]$", re.IGNORECASE)


def is_plain_total(label: str) -> bool:
    """Return whether a label can only be that of a total, and not the name of a species."""
    return bool(_PLAIN_TOTAL.fullmatch(label))


def _blanks_repeat_the_name_above(cells: Sequence[Cell]) -> bool:
    """Return whether a column has each name once for several rows, so that its blanks were not just forgotten."""
    for above, cell in pairwise(cells):
        if cell is not None and cell == above and cell not in _DITTO_MARKS:
            return False
    names = [cell for cell in cells if cell is not None and cell not in _DITTO_MARKS]
    if len(set(names)) == len(names):
        return True
    # Names such as seasons come round again. Then at least a third of the cells must be blank.
    return 3 * cells.count(None) >= len(cells)


def fill_down(table: Table, column: str, *, expected: bool = False) -> None:
    """Copy a name into the blanks and ditto marks below it. A cell that seems to be forgotten stays empty.

    The user gets a warning, or only a note if this layout is `expected` in the column.
    """
    index = table.index(column)
    if index is None:
        return
    cells = [row.raw(index) for row in table.rows]
    fills_blanks = _blanks_repeat_the_name_above(cells)
    report = table.findings.note if expected else table.findings.warn
    name_above = None
    label_above: int | str = ""
    for row, cell in zip(table.rows, cells, strict=True):
        repeats_name = cell in _DITTO_MARKS or (cell is None and fills_blanks)
        if name_above is not None and repeats_name:
            padding = [None] * (index + 1 - len(row.cells))
            row.cells = [*row.cells, *padding]
            follows_gap = isinstance(row.label, int) and isinstance(label_above, int) and row.label > label_above + 1
            is_dash = cell is None and bool(row.cells[index])  # a dash may just as well mean "none"
            if follows_gap or is_dash:
                table.findings.warn(
                    f"After an empty row, or for a dash, the {column} above was taken in", [row.short_place(column)]
                )
            row.cells[index] = name_above
            report(f"A {column} that is given once was taken for the rows below it in", [table.name])
        else:
            name_above = cell
        label_above = row.label


def _drop_labelled_totals(table: Table, name_columns: Sequence[int], is_name: Callable[[str], bool]) -> set[str]:
    """Drop the rows that have a word such as Total in place of a name, and return their labels."""
    cells = {row.raw(index) for index in name_columns for row in table.rows}
    totals = {cell for cell in cells if isinstance(cell, str) and _WORD_FOR_TOTAL.search(cell) and not is_name(cell)}
    if totals:
        table.rows = [row for row in table.rows if totals.isdisjoint(map(row.raw, name_columns))]
    return totals


def _is_unlabelled_total(row: Row, name_columns: Sequence[int]) -> bool:
    """Return whether a row has no name and only values of 100, as the sums under percentages do."""
    for index in name_columns:
        if row.raw(index) is not None:
            return False
    values = {str(cell).removesuffix(".0").rstrip(" %") for cell in row.cells if cell}
    return values == {"100"}


def _pass_over_total_columns(table: Table, is_name: Callable[[str], bool]) -> list[str]:
    """Mark the columns of totals as read, so that nothing takes them for data, and return their headers."""
    named_headers = [header for header in table.headers if header]
    totals = []
    for header in table.unread():
        if not _PLAIN_TOTAL.fullmatch(header) or is_name(header):
            continue
        may_mean_summer = header.lower().startswith("sum") and header != named_headers[-1]
        if not may_mean_summer and table.has(header):  # `has` marks it as read
            totals.append(header)
    return totals


def drop_totals(table: Table, columns: Sequence[str], is_name: Callable[[str], bool]) -> None:
    """Drop the rows and columns of totals. `columns` hold the rows' names, and `is_name` knows the real names."""
    name_columns = [index for index in map(table.index, columns) if index is not None]
    labels = _drop_labelled_totals(table, name_columns, is_name)
    row_count = len(table.rows)
    if name_columns:
        table.rows = [row for row in table.rows if not _is_unlabelled_total(row, name_columns)]

    # "Total" and "Lynx total" are surely totals, but "Total rodents" may be meant as a food.
    sure_labels = set()
    for label in labels:
        rest_of_label = _WORD_FOR_TOTAL.sub("", label).strip(" ,:()")
        if _PLAIN_TOTAL.fullmatch(label) or is_name(rest_of_label):
            sure_labels.add(label)
    passed_over = sorted(sure_labels) + _pass_over_total_columns(table, is_name)
    if len(table.rows) < row_count:
        passed_over.append("100")
    table.findings.note(f"Totals in {table.name} were skipped", passed_over)
    table.findings.warn(
        f"These were taken for sums of other rows of {table.name}, and skipped", sorted(labels - sure_labels)
    )


def _typical_log_ratio(table: Table, column: str, other_column: str) -> float:
    """Return the median of ln(value / other value) over the rows that have both above 0, or 0 if none has."""
    logs = []
    for row in table:
        value = row.number(column, signed=True, measured=True)
        other_value = row.number(other_column, signed=True, measured=True)
        if value > 0 and other_value > 0:
            logs.append(math.log(value / other_value))
    return median(logs or [0.0])


def share_unit(table: Table, columns: Sequence[str], size_of: Callable[[str], float]) -> None:
    """Give a unit that only some seasons' columns state to the others too, with a warning.

    `size_of` tells how many of the default unit a unit is. A column keeps the default if its values then lie closer to
    those of the column with the unit.
    """
    stating = [column for column in columns if table.unit_of(column)]
    if not stating or (table.has("unit") and all(row.text("unit") for row in table)):
        return
    for column in columns:
        index = table.index(column)
        if index is None or table.unit_of(column):
            continue
        lender = stating[0]
        unit = table.unit_of(lender)
        log_size = math.log(size_of(unit))
        if math.isnan(log_size):
            return  # the unit has a fault of its own
        log_ratio = _typical_log_ratio(table, column, lender)
        place = f"{table.headers[index]} ({table.name})"
        if abs(log_ratio) <= abs(log_ratio - log_size):
            table.units[index] = unit
            if log_size != 0:
                table.findings.warn(f"The unit {unit} of another column was also taken for", [place])
        else:
            table.findings.warn(f"Another column is in {unit}, but the unit of the settings was taken for", [place])
