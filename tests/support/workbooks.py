"""Writing one set of sheets as .xlsx, .ods or .xls, with what a spreadsheet adds to plain values."""

from typing import NamedTuple

import openpyxl
import xlwt
from odf import opendocument, style, table, text
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

KINDS = ("xlsx", "ods", "xls")
ERROR = "#DIV/0!"


class Percent(NamedTuple):
    value: float


class Footnoted(NamedTuple):
    text: str
    mark: str


class Merged(NamedTuple):
    """The cells that it covers are None."""

    value: object
    down: int = 1
    across: int = 1


def _cells(rows):
    for at, row in enumerate(rows):
        for column, cell in enumerate(row):
            if cell is not None:
                yield at, column, *(cell if isinstance(cell, Merged) else Merged(cell))


def _xlsx(file, sheets, hidden):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for at, column, value, down, across in _cells(rows):
            cell = sheet.cell(at + 1, column + 1)
            if isinstance(value, Percent):
                cell.value, cell.number_format = value.value, "0%"
            elif isinstance(value, Footnoted):
                cell.value = CellRichText(value.text, TextBlock(InlineFont(vertAlign="superscript"), value.mark))
            else:
                cell.value = value
            if down * across > 1:
                sheet.merge_cells(None, at + 1, column + 1, at + down, column + across)
    book.save(file)


def _xls(file, sheets, hidden):
    book, percent = xlwt.Workbook(), xlwt.easyxf(num_format_str="0%")
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        sheet.visibility = int(title in hidden)
        for at, column, value, down, across in _cells(rows):
            if isinstance(value, Percent):
                sheet.write(at, column, value.value, percent)
            elif isinstance(value, Footnoted):
                sheet.write_rich_text(at, column, [value.text, (value.mark, xlwt.easyfont("escapement superscript"))])
            elif value == ERROR:
                sheet.row(at).set_cell_error(column, ERROR)
            else:
                sheet.write(at, column, value)
            if down * across > 1:
                sheet.merge(at, at + down - 1, column, column + across - 1)
    book.save(file)


def _ods_cell(value, down, across):
    spans = {"numberrowsspanned": down, "numbercolumnsspanned": across} if down * across > 1 else {}
    if isinstance(value, Percent):
        return table.TableCell(valuetype="percentage", value=repr(value.value), **spans)
    if isinstance(value, int | float):
        return table.TableCell(valuetype="float", value=repr(value), **spans)
    cell = table.TableCell(
        valuetype="string", **spans, **({"formula": "of:=1/0", "stringvalue": ""} if value == ERROR else {})
    )
    cell.addElement(line := text.P(text=value.text if isinstance(value, Footnoted) else value))
    if isinstance(value, Footnoted):
        line.addElement(text.Span(stylename="raised", text=value.mark))
    return cell


def _ods(file, sheets, hidden):
    book = opendocument.OpenDocumentSpreadsheet()
    for name, family, properties in (
        ("raised", "text", style.TextProperties(textposition="super 58%")),
        ("hidden", "table", style.TableProperties(display="false")),
    ):
        book.automaticstyles.addElement(own := style.Style(name=name, family=family))
        own.addElement(properties)
    for title, rows in sheets.items():
        book.spreadsheet.addElement(
            sheet := table.Table(name=title, **({"stylename": "hidden"} if title in hidden else {}))
        )
        for row in rows:
            sheet.addElement(line := table.TableRow())
            for cell in row or [None]:
                own = cell if isinstance(cell, Merged) else Merged(cell)
                line.addElement(table.TableCell() if cell is None else _ods_cell(*own))
    book.save(str(file))


def save_workbook(file, sheets, hidden=()):
    {".xlsx": _xlsx, ".ods": _ods, ".xls": _xls}[file.suffix](file, sheets, hidden)
    return file
