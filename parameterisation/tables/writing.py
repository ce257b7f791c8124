"""Writing tables that any spreadsheet opens and that read back exactly."""

import csv
import io
import math
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.common.arrays import Floats
from ...engine.common.errors import InputError
from ...engine.common.files import replacing, write_error
from .sheet import Cell
from .table import FORMULA_START
from .workbooks.limits import MOST_ROWS

# The widths of columns, in characters.
_NARROWEST_COLUMN = 11
_WIDEST_COLUMN = 60
_COLUMN_MARGIN = 2
_CELLS_MEASURED = 200  # to choose a column's width


def _csv_text(cell: Cell) -> str:
    """Return a cell as CSV holds it: a number with all its digits, and text so that it cannot run as a formula."""
    if isinstance(cell, str):
        if FORMULA_START.match(cell):
            return f"'{cell}"
        return cell
    if cell is None or math.isnan(cell):
        return ""
    return repr(float(cell)).removesuffix(".0")


def csv_bytes(columns: Mapping[str, Sequence[Cell]]) -> bytes:
    """Return the content of a CSV file that has these columns."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_csv_text, columns))
    writer.writerows(map(_csv_text, row) for row in zip(*columns.values(), strict=True))
    content = text.getvalue()
    if content.isascii():
        return content.encode("ascii")
    # Excel takes a file for UTF-8 only when it starts with a byte order mark.
    return content.encode("utf-8-sig")


def season_columns(
    rate: str, seasons: Sequence[str], values: Floats, *, always_apart: bool = False
) -> dict[str, Floats]:
    """Return the columns for a rate: one if its `values` (season, row) agree in all seasons, or else one for each."""
    if not always_apart and np.array_equal(values, np.broadcast_to(values[0], values.shape), equal_nan=True):
        return {rate: values[0]}
    return {f"{rate}_{season}": row for season, row in zip(seasons, values, strict=True)}


def _fill_sheet(sheet: Any, columns: Mapping[str, Sequence[Cell]]) -> None:
    """Write columns to an openpyxl sheet, each wide enough for its text, under a header that stays in view."""
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.utils import get_column_letter

    def workbook_cell(cell: Cell) -> Any:
        if isinstance(cell, str):
            text_cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", cell))
            text_cell.data_type = "s"  # or a leading = would make it a formula
            return text_cell
        if cell is None or not math.isfinite(cell):
            return None
        return cell

    sheet.freeze_panes = "A2"
    for number, (header, cells) in enumerate(columns.items(), 1):
        longest = max(len(cell) for cell in (header, *cells[:_CELLS_MEASURED]) if isinstance(cell, str))
        width = max(longest + _COLUMN_MARGIN, _NARROWEST_COLUMN)
        sheet.column_dimensions[get_column_letter(number)].width = min(width, _WIDEST_COLUMN)
    sheet.append([workbook_cell(header) for header in columns])
    for row in zip(*columns.values(), strict=True):
        sheet.append([workbook_cell(cell) for cell in row])


def _abandon(workbook: Any) -> None:
    """Close the temporary files of an openpyxl workbook, which would otherwise print tracebacks at exit."""
    for sheet in workbook.worksheets:
        for stream in (sheet._rows, sheet._writer):
            with suppress(Exception):
                stream.close()


def write_workbook(path: Path, sheets: Mapping[str, Mapping[str, Sequence[Cell]]]) -> None:
    """Write tables to a new .xlsx file. An existing file may hold a user's edits, so it is never replaced."""
    from openpyxl import Workbook

    if path.exists():
        raise InputError(f"{path}: already exists, and is left alone. Choose another name, or delete it.")
    for name, columns in sheets.items():
        first_column = next(iter(columns.values()))
        if len(first_column) >= MOST_ROWS:
            raise InputError(
                f"{path}: the table {name} has more rows than a sheet holds. Give a folder instead, to get CSV files."
            )
    workbook = Workbook(write_only=True)
    # The workbook is packed in memory, since openpyxl leaves its zip file open after an error.
    content = io.BytesIO()
    with replacing(path) as draft:
        try:
            for name, columns in sheets.items():
                _fill_sheet(workbook.create_sheet(name), columns)
            workbook.save(content)
        except OSError as error:
            _abandon(workbook)
            raise write_error(Path(tempfile.gettempdir()), error) from error
        draft.write_bytes(content.getvalue())
