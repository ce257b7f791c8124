"""Finding a matrix of links in a sheet. It may stand under titles, and may lack the names of its rows or columns.

A *value* is what a cell of such a matrix may hold: a number, a mark such as TRUE, a sign, a question mark or a blank.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import NamedTuple, TypeVar

from ....engine.common.errors import InputError
from ....engine.common.names import header_key
from ...findings import Findings
from ...formats.masses.marks import mark_of, word_mark
from ...tables.layout import table_from_sheet
from ...tables.numbers import is_missing, is_trace, looks_numeric
from ...tables.sheet import Cell, Line, Sheet, cell_text
from ...tables.shorthand import drop_totals, is_plain_total
from ...tables.table import Table

GAIN_SIGNS = ("+", "+/-", "-/+", "±")
LOSS_SIGNS = ("-", "−", "–", "+/-", "-/+", "±")
DOUBT = "?"
_NAME_COLUMN = "names of the rows"
# In a file that is still to be recognised, this share of the cells must be values. The rest are later faults.
_LEAST_SHARE_OF_VALUES = 0.7
# Numbers with names on one side at most are taken for links only if this share of them is 0.
_LEAST_SHARE_OF_ZEROS = 0.25

_Rows = Sequence[Sequence[str]]
_AnyCell = TypeVar("_AnyCell", str, Cell)


class _Layout(NamedTuple):
    """Where the parts of a matrix are among the filled rows of a sheet."""

    titles: _Rows
    corner: str  # the text above the names of the rows
    column_names: Sequence[str]  # empty if the file has none
    has_row_names: bool
    first_row: int  # the index of the first row of values


class Matrix(NamedTuple):
    """A matrix as a Table, whose first column stands for the names of the rows, also where the file has none."""

    table: Table
    headers: list[str]  # of the columns of values
    row_names: list[str]  # empty if the file has none
    column_names: list[str]  # empty if the file has none
    corner: str
    titles: list[str]


def _is_value(text: str) -> bool:
    if text in ("", "0", "1", DOUBT, *GAIN_SIGNS, *LOSS_SIGNS):
        return True
    return looks_numeric(text) or word_mark(text) is not None or is_missing(text) or is_trace(text)


def _is_name(text: str) -> bool:
    """Return whether a text must be a name, since it cannot be a value."""
    return not _is_value(text)


def _are_labels(texts: Sequence[str]) -> bool:
    """Return whether these could number the rows or the columns, as distinct whole numbers do."""
    return all(text.isdigit() for text in texts) and len(set(texts)) == len(texts)


def _is_title(cells: Sequence[str], below: _Rows) -> bool:
    """Return whether a row with words stands above the header, and is not the header itself."""
    if not below or not any(map(_is_name, cells)):
        return False
    if not any(cells[1:]):
        return True
    next_row = [text for text in below[0][1:] if text]
    if sum(map(_is_name, next_row)) > len(next_row) / 2:
        return True  # the next row has names too
    if not any(below[0][1:]) and len(below) > 1:  # a second title, or a row of the matrix with only blanks
        return _is_title(cells, below[1:])
    return False


def _find_layout(rows: _Rows) -> _Layout:
    top = 0
    while _is_title(rows[top], rows[top + 1 :]):
        top += 1
    first = rows[top]
    width = max(map(len, rows[top:]))
    row_count = len(rows) - top
    has_numbers_as_header = _are_labels(first[1:]) and (not first[0] or (row_count == width + 1 and _are_labels(first)))
    if first[0] == "" and all(mark_of(text) for text in first[1:]):
        has_numbers_as_header = False  # a row of marks, with blanks for its zeros
    has_header = any(map(_is_name, first)) or has_numbers_as_header
    names_only_its_row = _is_name(first[0]) and not any(map(_is_name, first[1:])) and not _are_labels(first[1:])
    if names_only_its_row or (_is_name(first[0]) and row_count == width - 1):
        has_header = has_header and any(map(_is_name, first[1:]))

    first_row = top + 1 if has_header else top
    first_column = [cells[0] for cells in rows[first_row:]]
    has_row_names = any(map(_is_name, first_column)) or (has_header and not first[0])
    if _are_labels(first_column) and len(first_column) != width and len(first_column) > 1:
        has_row_names = True

    corner = ""
    column_names = first if has_header else []
    body_width = max(map(len, rows[first_row:]), default=0)
    lacks_corner = len(first) == body_width - 1 and bool(first[0])  # as R's write.table leaves a header
    if has_header and has_row_names and not lacks_corner:
        corner = first[0]
        column_names = first[1:]
    return _Layout(
        titles=rows[:top], corner=corner, column_names=column_names, has_row_names=has_row_names, first_row=first_row
    )


def _column_order(rows: _Rows) -> list[int]:
    """Return the columns with that of the rows' names first, and without the empty ones, or [] to leave them.

    A first column of row numbers keeps its place. In a matrix without names, an empty column is a species.
    """
    wide_rows = [cells for cells in rows if sum(map(bool, cells)) > 1]
    columns = list(zip_longest(*wide_rows, fillvalue=""))
    filled = [index for index, texts in enumerate(columns) if any(texts)]
    for index in filled:
        below_header = columns[index][1:]
        if 2 * sum(map(_is_name, below_header)) > len(below_header) > 1:
            numbers = [text for text in columns[filled[0]][1:] if text]
            has_row_numbers = _are_labels(numbers) and "0" not in numbers[1:] and len(numbers) > 2
            if index == filled[0] or (index == filled[1] and has_row_numbers):
                return filled if filled != list(range(len(filled))) else []
            return [index, *(other for other in filled if other != index)]
    return []


def _in_order(cells: Sequence[_AnyCell], order: Sequence[int]) -> list[_AnyCell]:
    """Return a row's cells in this order. A title stays as it is, and so does a row if there is no order."""
    ordered: list[_AnyCell] = [cells[index] if index < len(cells) else "" for index in order]
    if all(cell in ("", None) for cell in ordered):
        return list(cells)
    return ordered


def is_matrix(rows: _Rows, *, is_whole: bool) -> bool:
    """Return whether the top rows of a sheet, which may be all of them, look like a matrix of links."""
    if len(rows) < 2:
        return False
    order = _column_order(rows)
    rows = [_in_order(cells, order) for cells in rows]
    layout = _find_layout(rows)
    body = rows[layout.first_row :]
    first_value = 1 if layout.has_row_names else 0
    width = max(map(len, body), default=0) - first_value
    texts = [text for cells in body for text in cells[first_value:]]
    if width < 2 or not any(texts) or sum(map(_is_value, texts)) < _LEAST_SHARE_OF_VALUES * len(texts):
        return False
    if all(mark_of(text) is not None for text in texts if text):
        return True
    # Many other tables hold numbers, so these need more evidence.
    if layout.has_row_names and layout.column_names:
        shares_a_name = not {header_key(cells[0]) for cells in body}.isdisjoint(map(header_key, layout.column_names))
        has_bare_corner = not layout.corner or bool(layout.titles)
        return shares_a_name or (has_bare_corner and False in map(mark_of, texts))
    may_be_square = len(body) == width if is_whole else len(body) <= width
    zero_count = sum(not text or mark_of(text) is False for text in texts)
    return may_be_square and zero_count >= _LEAST_SHARE_OF_ZEROS * len(texts)


def _holds_values(table: Table, header: str) -> bool:
    """Return whether at least half of a column's filled cells are values. This does not count as reading it."""
    index = table.headers.index(header)
    texts = [cell_text(row.cells[index]) for row in table if row.raw(index) is not None]
    return 2 * sum(map(_is_value, texts)) >= len(texts)


def _without_row_numbers(sheet: Sheet) -> Sheet:
    """Drop a column that numbers the rows, left of their names. A header that is such a number becomes that name."""
    rows = [list(map(cell_text, cells)) for _, cells in sheet.lines]
    first_row = _find_layout(rows).first_row
    numbered = [cells for cells in rows[first_row:] if cells[0].isdigit() and len(cells) > 2 and _is_name(cells[1])]
    if first_row == 0 or 2 * len(numbered) <= len(rows) - first_row:
        return sheet
    name_by_number = {cells[0]: cells[1] for cells in numbered}
    if len(name_by_number) < len(numbered):
        return sheet
    header_number, _ = sheet.lines[first_row - 1]
    header: list[Cell] = [name_by_number.get(text, text) for text in rows[first_row - 1][1:]]
    body = [(number, cells[1:]) for number, cells in sheet.lines[first_row:] if len(cells) > 1]
    return replace(sheet, lines=[*sheet.lines[: first_row - 1], (header_number, header), *body], merges=())


def read_matrix(sheet: Sheet, findings: Findings) -> Matrix:
    """Return the matrix in a sheet, without its totals."""
    order = _column_order([list(map(cell_text, cells)) for _, cells in sheet.lines])
    if order:
        sheet = replace(sheet, lines=[(number, _in_order(cells, order)) for number, cells in sheet.lines], merges=())
    sheet = _without_row_numbers(sheet)
    rows = [list(map(cell_text, cells)) for _, cells in sheet.lines]
    layout = _find_layout(rows)
    lines: list[Line] = list(sheet.lines[layout.first_row :])
    if not layout.has_row_names:
        lines = [(number, [f"Row {number}", *cells]) for number, cells in lines]
    headers = list(layout.column_names)
    if not headers:
        headers = [f"V{number}" for number in range(1, max(len(cells) for _, cells in lines))]
    header_number, _ = lines[0]
    header_cells: list[Cell] = [_NAME_COLUMN, *headers]
    headed_sheet = replace(sheet, lines=[(header_number - 1, header_cells), *lines])
    table = table_from_sheet(headed_sheet, [_NAME_COLUMN, *headers], findings)

    drop_totals(table, [_NAME_COLUMN], lambda name: name in headers and not is_plain_total(name))
    value_headers = [header for header in table.unread() if _holds_values(table, header)]
    if not value_headers or not table.rows:
        raise InputError(f"{sheet.source}: has no link. Add one for each food of each predator.")
    row_names = [row.text(_NAME_COLUMN, required=True) for row in table]
    findings.raise_faults()
    titles = [", ".join(filter(None, cells)) for cells in layout.titles]
    findings.note("The matrix stands under the title", [title.rstrip(".") for title in titles])
    return Matrix(
        table=table,
        headers=value_headers,
        row_names=row_names if layout.has_row_names else [],
        column_names=value_headers if layout.column_names else [],
        corner=layout.corner,
        titles=titles,
    )
