"""Reading Excel's older .xls workbooks with xlrd."""

import io
from itertools import pairwise
from typing import Any

from ..sheet import Cell, Merge, Percentage, Sheet, as_cell, filled_lines, is_percent_format, raised
from .limits import CellCount

_SUPERSCRIPT = 1  # xlrd's code for the escapement of a raised font

# The fonts within one cell: the position at which each starts, and its index in the workbook.
_FontRuns = list[tuple[int, int]]


def _with_superscripts(book: Any, text: str, font_runs: _FontRuns) -> str:
    """Return a cell's text with the digits that are in a raised font as superscripts."""
    for (start, font), (end, _) in pairwise([*font_runs, (len(text), 0)]):
        if book.font_list[font].escapement == _SUPERSCRIPT:
            text = text[:start] + raised(text[start:end]) + text[end:]
    return text


def _read_cell(book: Any, cell: Any, font_runs: _FontRuns) -> Cell:
    """Return the content of one of xlrd's cells, or None if it is empty."""
    import xlrd

    match cell.ctype:
        case xlrd.XL_CELL_TEXT:
            return _with_superscripts(book, cell.value, font_runs)
        case xlrd.XL_CELL_NUMBER:
            number_format = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            if number_format and is_percent_format(number_format.format_str or ""):
                return Percentage.of(cell.value)
            return as_cell(cell.value)
        case xlrd.XL_CELL_DATE:
            return as_cell(xlrd.xldate_as_datetime(cell.value, book.datemode))
        case xlrd.XL_CELL_BOOLEAN:
            return as_cell(bool(cell.value))
        case xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
    return None


def xls_sheets(content: bytes) -> list[Sheet]:
    """Return the sheets of an .xls workbook, each with its title as its source."""
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    CellCount().add(sum(sheet.row_len(row) for sheet in book.sheets() for row in range(sheet.nrows)))
    sheets = []
    for sheet in book.sheets():
        lines = []
        for row_index, row in enumerate(sheet.get_rows()):
            cells = []
            for column, cell in enumerate(row):
                font_runs = sheet.rich_text_runlist_map.get((row_index, column), [])
                cells.append(_read_cell(book, cell, font_runs))
            lines.append((row_index + 1, cells))
        merges = [
            Merge(rows=range(top + 1, end + 1), columns=range(left, right))
            for top, end, left, right in sheet.merged_cells
        ]
        is_hidden = bool(sheet.visibility)  # xlrd gives 0 for a visible sheet
        sheets.append(Sheet(source=sheet.name, lines=filled_lines(lines), merges=merges, is_hidden=is_hidden))
    return sheets
