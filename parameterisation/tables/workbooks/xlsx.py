"""Excel's .xlsx, by openpyxl."""

import io
import re
import warnings
import zipfile
from typing import Any

from ..numbers import UNCALCULATED
from ..sheet import Cell, Merge, Percentage, Sheet, as_cell, filled_lines, is_percent_format, raised

_UNNUMBERED = re.compile(rb'<(?:c|row)(?:>|/>| (?!r=")(?![^>]* r="))')
_EMPTY_CELLS = re.compile(rb"(?:<c [^>]*(?:/>|></c>))+")
_EMPTY_ROWS = re.compile(rb"(?:<row [^>]*(?:/>|></row>))+")
_MERGE = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_SUPERSCRIPT = re.compile(rb'(val="superscript".*?<(?:\w+:)?t(?: [^>]*)?>)([^<&]*)', re.DOTALL)


def _prepared(archive: zipfile.ZipFile) -> dict[str, bytes]:
    """The parts, with superscripts in the text and without formatted blanks, on which openpyxl would spend minutes."""
    parts = {}
    for name in archive.namelist():
        xml = archive.read(name)
        if "worksheets/" in name and not _UNNUMBERED.search(xml):
            xml = _EMPTY_ROWS.sub(b"", _EMPTY_CELLS.sub(b"", xml))
        if "worksheets/" in name or "sharedstrings" in name.lower():
            xml = _SUPERSCRIPT.sub(lambda run: run[1] + raised(run[2].decode()).encode(), xml)
        parts[name] = xml
    return parts


def _cell(cell: Any, formula: Any) -> Cell:
    if cell.value is None:
        return UNCALCULATED if formula.data_type == "f" and cell.data_type not in ("s", "str") else None
    if cell.data_type == "n" and is_percent_format(cell.number_format):
        return Percentage.of(cell.value)
    return as_cell(cell.value)


def xlsx_sheets(archive: zipfile.ZipFile) -> list[Sheet]:
    from openpyxl import load_workbook
    from openpyxl.utils import range_boundaries

    parts, content, sheets = _prepared(archive), io.BytesIO(), []
    with zipfile.ZipFile(content, "w") as copy:
        for name, xml in parts.items():
            copy.writestr(name, xml)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions that it drops
        values, formulas = (load_workbook(content, read_only=True, data_only=only) for only in (True, False))
        for sheet, twin in zip(values.worksheets, formulas.worksheets, strict=True):
            for own in (sheet, twin):
                own.reset_dimensions()  # some programs state them wrongly
            xml = parts[sheet._worksheet_path]
            rows = (
                zip(sheet.rows, twin.rows, strict=True) if _FORMULA.search(xml) else ((own, own) for own in sheet.rows)
            )
            lines = filled_lines((number, map(_cell, *row)) for number, row in enumerate(rows, 1) if row[0])
            corners = (range_boundaries(found.decode()) for found in _MERGE.findall(xml))
            merges = [Merge(range(top, bottom + 1), range(left - 1, right)) for left, top, right, bottom in corners]
            sheets.append(Sheet(sheet.title, lines, merges, is_hidden=sheet.sheet_state != "visible"))
    return sheets
