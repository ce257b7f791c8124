"""Turning a Sheet into a Table: finding its header, undoing merged cells, and dropping notes and row numbers."""

import re
from bisect import bisect_left
from collections.abc import Sequence, Set
from pathlib import Path

from ...engine.common.errors import InputError, listing
from ...engine.common.names import header_key
from ..findings import Findings
from .headers import (
    LINES_ABOVE_HEADER,
    ROWS_SAMPLED,
    Header,
    continues_header,
    header_line,
    header_score,
    is_number,
    joined_headers,
    keys_of,
    under_headings,
)
from .sheet import Cell, Line, Sheet, cell_text
from .table import FORMULA_START, Table

# Matches "X", "X.1", "...1" and "Unnamed: 0": what R and pandas call their row numbers once they have read them back.
_ROW_NUMBER_HEADER = re.compile(r"X(\.\d)?|\.\.\.[12]|Unnamed: 0")
_FOOTNOTE_MARKS = tuple("*†‡¹²³⁴⁵")
_EMPTY = ("", None)


def _filled_cells(cells: Sequence[Cell]) -> list[Cell]:
    return [cell for cell in cells if cell not in _EMPTY]


def _row_place(sheet: Sheet, number: int) -> str:
    return f"{Path(sheet.source).name}, row {number}"


def _is_comment(cells: Sequence[Cell], delimiter: str) -> bool:
    """Return whether a line is one cell that starts with #. Where spaces separate the cells, it may be several."""
    first = cells[0] or next(iter(_filled_cells(cells)), "")
    if not isinstance(first, str) or not first.startswith("#"):
        return False
    return delimiter == " " or len(_filled_cells(cells)) == 1


def _is_ruled_line(cells: Sequence[Cell]) -> bool:
    """Return whether a line has only dashes, as one that is drawn under a header has."""
    return not any(cell is not None and str(cell).strip("-–—=") for cell in cells)


def _without_footnotes(sheet: Sheet, rows: list[Line], findings: Findings) -> list[Line]:
    """Drop the lone cells of text at the end that follow an empty row or read like notes."""
    first_footnote = len(rows)
    for index in reversed(range(len(rows))):
        number, cells = rows[index]
        text, *other_cells = _filled_cells(cells)
        if other_cells or not isinstance(text, str) or is_number(text):
            break
        follows_gap = False
        if index > 0:
            number_above, _ = rows[index - 1]
            follows_gap = number > number_above + 1
        if follows_gap or text.startswith(_FOOTNOTE_MARKS) or ": " in text:
            first_footnote = index
    places = [_row_place(sheet, number) for number, _ in rows[first_footnote:]]
    findings.warn("A note under the table was ignored in", places)
    return rows[:first_footnote]


def _spans_quantities(headers: Sequence[str], columns: Sequence[int]) -> bool:
    """Return whether these columns hold different quantities. `days_summer` and `days_winter` hold the same one.

    Only a table of species, which has the column `role`, is taken to hold several quantities.
    """
    keys = [header_key(header) for header in headers]
    if "role" not in keys:
        return False
    quantities = set()
    for column in columns:
        without_last_word, _, _ = keys[column].rpartition("_")
        quantities.add(without_last_word or keys[column])
    return len(quantities) > 1


def _spread_value(value: Cell, rows: Sequence[list[Cell]], columns: Sequence[int]) -> None:
    """Write a value into these columns of every row, and lengthen any row that is too short for that."""
    for cells in rows:
        cells.extend([None] * (columns[-1] + 1 - len(cells)))
        for column in columns:
            cells[column] = value


def _unmerged(sheet: Sheet, headers: Sequence[str], lines: list[Line], findings: Findings) -> list[Line]:
    """Give a merged value to each of its cells, and drop subheadings (a lone text merged across the table)."""
    numbers = [number for number, _ in lines]
    rows = [list(cells) for _, cells in lines]
    named_columns = [column for column, header in enumerate(headers) if header]
    subheadings = set()
    for merge in sheet.merges:
        top = bisect_left(numbers, merge.rows.start)
        end = bisect_left(numbers, merge.rows.stop)
        left = merge.columns.start
        if top == end or numbers[top] != merge.rows.start:
            continue  # the merge starts outside the table's rows
        if left >= len(rows[top]) or rows[top][left] in _EMPTY:
            continue
        value = rows[top][left]
        columns = [column for column in named_columns if column in merge.columns]
        row_count = end - top
        place = _row_place(sheet, numbers[top])

        if len(columns) > 1 and len(_filled_cells(rows[top])) == 1 and not is_number(value):
            subheadings.add(top)
            below = top + 1
            if below < len(rows) and left < len(rows[below]) and rows[below][left] in _EMPTY:
                rows[below][left] = value  # the subheading is the name that the rows below it lack
            else:
                findings.warn("A subheading was skipped in", [f"{place} ({value})"])
        elif is_number(value) and len(columns) > 1 and _spans_quantities(headers, columns):
            findings.warn("A number is merged over different quantities, and counts for the first in", [place])
        elif len(columns) * row_count > 1:
            message = "A merged value was taken for each of its cells in"
            if is_number(value) and row_count > 1:
                findings.warn(message, [place])  # foods that were pooled would each get the whole share
            else:
                findings.note(message, [place])
            _spread_value(value, rows[top:end], columns)
    return [(numbers[index], cells) for index, cells in enumerate(rows) if index not in subheadings]


def _check_widths(sheet: Sheet, headers: Sequence[str], rows: Sequence[Line], findings: Findings) -> None:
    """Report values that stand under no header. Unnamed columns on the left are allowed, for row names."""
    first_named = next((index for index, header in enumerate(headers) if header), 0)
    unnamed = [index for index in range(first_named, len(headers)) if not headers[index]]
    for number, cells in rows:
        if sheet.delimiter == " " and len(cells) != len(headers):
            findings.fault(
                f"{sheet.source}, row {number}",
                f"the row has {len(cells)} values between spaces, and the header has {len(headers)}. "
                "Write NA for an empty cell, and put quotes around a name with a space in it.",
            )
            continue
        beyond_header = range(len(headers), len(cells))
        for index in (*unnamed, *beyond_header):
            if index >= len(cells) or cells[index] in _EMPTY:
                continue
            if index in beyond_header or is_number(cells[index]):
                findings.fault(
                    f"{sheet.source}, row {number}, column {index + 1}",
                    f"'{cells[index]}' stands under no header. "
                    f"Give the column one, or put quotes around a value with a {sheet.delimiter!r} in it.",
                )
            else:
                findings.warn("Text under no header was ignored in", [Path(sheet.source).name])


def _holds_whole_numbers(rows: Sequence[Line], column: int) -> bool:
    return all(column < len(cells) and str(cells[column]).removesuffix(".0").isdigit() for _, cells in rows)


def _lacks_first_header(headers: Sequence[str], rows: Sequence[Line], expected_keys: Set[str]) -> bool:
    """Return whether the rows start with numbers or names that have no header, as R's write.table leaves them."""
    if any(len(cells) != len(headers) + 1 for _, cells in rows):
        return False
    if all(cells[-1] in _EMPTY for _, cells in rows):
        return False  # the rows only end in a separator
    first_cells = (str(cells[0]) for _, cells in rows)
    return all(cell.isdigit() or header_key(cell) in expected_keys for cell in first_cells)


def _blank_headers_over_row_numbers(headers: list[str], rows: Sequence[Line], expected_keys: Set[str]) -> list[str]:
    """Return the headers with "" over each leading column of row numbers from R or pandas."""
    headers = list(headers)
    for index, header in enumerate(headers):
        is_made_up = _ROW_NUMBER_HEADER.fullmatch(header) and header_key(header) not in expected_keys
        if is_made_up and _holds_whole_numbers(rows, index):
            headers[index] = ""
        elif header:
            break
    if _lacks_first_header(headers, rows, expected_keys):
        return ["", *headers]
    return headers


def _headings_above(sheet: Sheet, header_index: int) -> list[Cell]:
    """Return the line right above the header if it heads groups of columns. A title, in the first cell, does not."""
    if header_index == 0:
        return []
    header_number, _ = sheet.lines[header_index]
    number, cells = sheet.lines[header_index - 1]
    if number == header_number - 1 and not cells[0]:
        return cells
    return []


def _header_text(cell: Cell) -> str:
    """Return a header as it is shown: without the apostrophe that keeps it from running as a formula."""
    text = cell_text(cell)
    if text.startswith("'") and FORMULA_START.match(text):
        return text.removeprefix("'")
    return text


def _texts_left_out(lines: Sequence[Line], rows: Sequence[Line]) -> list[str]:
    """Return the text of each of the lines that is not among the rows."""
    if len(lines) == len(rows):
        return []
    kept = {number for number, _ in rows}
    return [" ".join(map(cell_text, cells)) for number, cells in lines if number not in kept]


def _texts_above(sheet: Sheet, header_index: int) -> list[list[str]]:
    """Return the lines above the header as texts. Where spaces separate the cells, each line is one text."""
    lines = [list(map(cell_text, cells)) for _, cells in sheet.lines[:header_index]]
    if sheet.delimiter == " ":
        return [[" ".join(texts)] for texts in lines]
    return lines


def table_from_sheet(sheet: Sheet, expected: Sequence[str], findings: Findings) -> Table:
    """Find the table in a sheet, by the `expected` headers. Its rows keep the numbers that a spreadsheet shows."""
    if not sheet.lines:
        raise InputError(f"{sheet.source}: is empty. It needs a header with {listing(expected, 6)}, and rows below it.")
    expected_keys = keys_of(expected)
    header_index = header_line([cells for _, cells in sheet.lines[:LINES_ABOVE_HEADER]], expected_keys)
    _, header_cells = sheet.lines[header_index]
    header_texts = list(map(_header_text, header_cells))
    header_texts[0] = header_texts[0].lstrip("# ")

    rows = [
        (number, cells)
        for number, cells in sheet.lines[header_index + 1 :]
        if not _is_comment(cells, sheet.delimiter) and not _is_ruled_line(cells)
    ]
    if len(header_texts) > 2:  # in a narrower table, a lone text may well be a row
        rows = _without_footnotes(sheet, rows, findings)
    notes = _texts_left_out(sheet.lines[header_index + 1 :], rows)
    header_texts = _blank_headers_over_row_numbers(header_texts, rows, expected_keys)

    top_rows = [cells for _, cells in rows[: 1 + ROWS_SAMPLED]]
    headings = _headings_above(sheet, header_index)
    if top_rows and continues_header(header_texts, top_rows[0], top_rows[1:], expected_keys):
        number, second_line = rows.pop(0)
        headers = joined_headers(header_texts, second_line)
        header_texts = [header.text for header in headers]
        findings.note("A second row of the header, or its units, was read in", [_row_place(sheet, number)])
    elif headings:
        headers = under_headings(headings, header_texts)
    else:
        headers = [Header(text) for text in header_texts]

    if sheet.merges:
        rows = _unmerged(sheet, header_texts, rows, findings)
    if header_score(header_texts, expected_keys).matches > 0:
        _check_widths(sheet, header_texts, rows, findings)
    table = Table.with_style(sheet.source, headers, rows, findings, delimiter=sheet.delimiter)
    table.lines_above = _texts_above(sheet, header_index)
    table.notes_below = notes
    return table
