"""Reading Excel's .xlsx workbooks with openpyxl. Such a workbook is a zip archive of XML files, its *parts*."""

import io
import re
import warnings
import zipfile
from itertools import tee
from typing import Any

from ..folders import read_part
from ..numbers import UNCALCULATED
from ..sheet import Cell, Line, Merge, Percentage, Sheet, as_cell, filled_lines, is_percent_format, raised
from .limits import MOST_CELLS, MOST_ROWS, CellCount, TooManyCellsError

# Matches a cell or a row that does not state its address, such as <c> or <row ht="15">.
_WITHOUT_ADDRESS = re.compile(rb'<(?:c|row)(?:>|/>| (?!r=")(?![^>]* r="))')
# Matches a run of cells that have only a format, such as <c r="B2" s="1"/>.
_EMPTY_CELLS = re.compile(rb"(?:<c [^>]*(?:/>|></c>))++")
# Matches a run of rows that have no cells, such as <row r="7"></row>.
_EMPTY_ROWS = re.compile(rb"(?:<row [^>]*(?:/>|></row>))++")
# Matches <mergeCell ref="A1:B2", and captures the range.
_MERGE = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
# Matches the start of a formula, as in <f>A1+B1</f>.
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
# Matches val="superscript"/></rPr><t>1, and captures the markup and the raised text.
_SUPERSCRIPT = re.compile(rb'(val="superscript".*?<(?:\w+:)?t(?: [^>]*)?>)([^<&]*)', re.DOTALL)
# Matches <c r="AB7", and captures the column.
_CELL_COLUMN = re.compile(rb'<c r="([A-Z]{1,3})\d')
_ENDS_OF_VALUES = (b"</v>", b"</is>", b"</x:v>", b"</x:is>")


def _raise_text(match: re.Match[bytes]) -> bytes:
    """Return a match of _SUPERSCRIPT with its text in superscript characters, so that 2 becomes ²."""
    markup, text = match.groups()
    return markup + raised(text.decode()).encode()


def _least_cell_count(xml: bytes) -> int:
    """Return how many cells a worksheet has at least: by its tags, or by the column in which each row ends."""
    from openpyxl.utils import column_index_from_string

    by_tags = xml.count(b"<c ") + xml.count(b"<c>") + xml.count(b"<c/>")
    by_columns = 0
    row_start = 0
    while (row_end := xml.find(b"</row>", row_start)) >= 0 and max(by_tags, by_columns) <= MOST_CELLS:
        last_cell = _CELL_COLUMN.match(xml, max(xml.rfind(b"<c ", row_start, row_end), row_start))
        by_columns += column_index_from_string(last_cell[1].decode()) if last_cell else 1
        row_start = row_end + 1
    return max(by_tags, by_columns)


def _prepared_parts(archive: zipfile.ZipFile) -> dict[str, bytes]:
    """Return a workbook's parts, with raised digits as superscript characters, and without formatted blanks.

    openpyxl would lose the first, and spend minutes on the second.
    """
    parts = {}
    values = CellCount()
    cells = CellCount()
    shared_texts = CellCount()
    for name in archive.namelist():
        xml = read_part(archive, name)
        is_worksheet = "worksheets/" in name
        # Counting tags takes a moment, whereas openpyxl would take a minute to reach the limit.
        if is_worksheet:
            values.add(sum(map(xml.count, _ENDS_OF_VALUES)))
        elif "sharedstrings" in name.lower():
            shared_texts.add(xml.count(b"</si>") + xml.count(b"</x:si>"))
        # Where cells have no address, the blanks keep the others in their places.
        if is_worksheet and not _WITHOUT_ADDRESS.search(xml):
            xml = _EMPTY_CELLS.sub(b"", xml)
            xml = _EMPTY_ROWS.sub(b"", xml)
        if is_worksheet:
            cells.add(_least_cell_count(xml))
        if is_worksheet or "sharedstrings" in name.lower():
            xml = _SUPERSCRIPT.sub(_raise_text, xml)
        parts[name] = xml
    return parts


def _read_cell(value_cell: Any, formula_cell: Any) -> Cell:
    """Return a cell's content, from openpyxl's two views of it: with its saved value, and with its formula."""
    if value_cell.value is None:
        is_empty_text = value_cell.data_type in ("s", "str")
        if formula_cell.data_type == "f" and not is_empty_text:
            return UNCALCULATED
        return None
    if value_cell.data_type == "n" and is_percent_format(value_cell.number_format):
        return Percentage.of(value_cell.value)
    return as_cell(value_cell.value)


def _read_lines(value_sheet: Any, formula_sheet: Any, xml: bytes, count: CellCount) -> list[Line]:
    """Return the filled lines of a sheet. Its view with formulas is read only if its `xml` has any."""
    # Some programs state a sheet's size wrongly.
    value_sheet.reset_dimensions()
    formula_sheet.reset_dimensions()
    if _FORMULA.search(xml):
        row_pairs = zip(value_sheet.rows, formula_sheet.rows, strict=True)
    else:
        row_pairs = zip(*tee(value_sheet.rows), strict=True)  # each row stands in for its own formulas
    lines = []
    for number, (value_row, formula_row) in enumerate(row_pairs, 1):
        if number > MOST_ROWS:
            raise TooManyCellsError
        if value_row:
            count.add(len(value_row))
            lines += filled_lines([(number, map(_read_cell, value_row, formula_row))])
    return lines


def _read_merges(xml: bytes) -> list[Merge]:
    """Return the ranges of merged cells in a worksheet's XML."""
    from openpyxl.utils import range_boundaries

    merges = []
    for cell_range in _MERGE.findall(xml):
        left, top, right, bottom = range_boundaries(cell_range.decode())  # inclusive, and counted from 1
        merges.append(Merge(rows=range(top, bottom + 1), columns=range(left - 1, right)))
    return merges


def xlsx_sheets(archive: zipfile.ZipFile) -> list[Sheet]:
    """Return the sheets of an .xlsx workbook, each with its title as its source."""
    from openpyxl import load_workbook

    parts = _prepared_parts(archive)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as prepared_archive:
        for name, xml in parts.items():
            prepared_archive.writestr(name, xml)

    sheets = []
    count = CellCount()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # openpyxl warns of the styles and extensions that it drops
        values = load_workbook(content, read_only=True, data_only=True)
        formulas = load_workbook(content, read_only=True, data_only=False)
        for value_sheet, formula_sheet in zip(values.worksheets, formulas.worksheets, strict=True):
            xml = parts[value_sheet._worksheet_path]
            sheet = Sheet(
                source=value_sheet.title,
                lines=_read_lines(value_sheet, formula_sheet, xml, count),
                merges=_read_merges(xml),
                is_hidden=value_sheet.sheet_state != "visible",
            )
            sheets.append(sheet)
    return sheets
