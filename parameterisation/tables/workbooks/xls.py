"""Excel's older .xls, by xlrd."""

import io
from itertools import pairwise
from typing import Any

from ..sheet import Cell, Merge, Percentage, Sheet, as_cell, filled_lines, is_percent_format, raised

_SUPERSCRIPT = 1


def _text(book: Any, text: str, runs: list[tuple[int, int]]) -> str:
    """`runs` are where each font starts."""
    for (start, font), (end, _) in pairwise([*runs, (len(text), 0)]):
        if book.font_list[font].escapement == _SUPERSCRIPT:
            text = text[:start] + raised(text[start:end]) + text[end:]
    return text


def _cell(book: Any, cell: Any, runs: list[tuple[int, int]]) -> Cell:
    import xlrd

    match cell.ctype:
        case xlrd.XL_CELL_TEXT:
            return _text(book, cell.value, runs)
        case xlrd.XL_CELL_NUMBER:
            shown_as = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            is_percent = shown_as and is_percent_format(shown_as.format_str or "")
            return Percentage.of(cell.value) if is_percent else as_cell(cell.value)
        case xlrd.XL_CELL_DATE:
            return as_cell(xlrd.xldate_as_datetime(cell.value, book.datemode))
        case xlrd.XL_CELL_BOOLEAN:
            return as_cell(bool(cell.value))
        case xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
    return None


def xls_sheets(content: bytes) -> list[Sheet]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    sheets = []
    for sheet in book.sheets():
        runs = sheet.rich_text_runlist_map
        lines = filled_lines(
            (at + 1, [_cell(book, cell, runs.get((at, column), [])) for column, cell in enumerate(row)])
            for at, row in enumerate(sheet.get_rows())
        )
        merges = [Merge(range(top + 1, end + 1), range(left, right)) for top, end, left, right in sheet.merged_cells]
        sheets.append(Sheet(sheet.name, lines, merges, is_hidden=bool(sheet.visibility)))
    return sheets
