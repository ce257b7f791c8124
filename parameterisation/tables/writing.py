"""Writing tables that any spreadsheet opens and that read back exactly."""

import csv
import io
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.common.arrays import Floats
from ...engine.common.errors import InputError
from ...engine.common.files import replacing
from .sheet import Cell
from .table import FORMULA_START

_SHEET_ROWS = 1_048_576


def _written(cell: Cell) -> str:
    if isinstance(cell, str):
        return f"'{cell}" if FORMULA_START.match(cell) else cell
    if cell is None or math.isnan(cell):
        return ""
    return repr(float(cell)).removesuffix(".0")


def csv_bytes(columns: Mapping[str, Sequence[Cell]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_written, columns))
    writer.writerows(map(_written, row) for row in zip(*columns.values(), strict=True))
    content = text.getvalue()
    # Excel takes a file for UTF-8 only when it has the mark.
    return content.encode("ascii" if content.isascii() else "utf-8-sig")


def season_columns(
    rate: str, seasons: Sequence[str], values: Floats, *, always_apart: bool = False
) -> dict[str, Floats]:
    """One column where all seasons agree, or else one for each."""
    if not always_apart and np.array_equal(values, np.broadcast_to(values[0], values.shape), equal_nan=True):
        return {rate: values[0]}
    return {f"{rate}_{season}": row for season, row in zip(seasons, values, strict=True)}


def write_workbook(path: Path, sheets: Mapping[str, Mapping[str, Sequence[Cell]]]) -> None:
    """A new .xlsx file. An older one may hold a user's edits, so it is never replaced."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.utils import get_column_letter

    if path.exists():
        raise InputError(f"{path}: exists, and is left alone. Choose another name, or delete it.")
    workbook = Workbook(write_only=True)
    for name, columns in sheets.items():
        if len(next(iter(columns.values()))) >= _SHEET_ROWS:
            raise InputError(
                f"{path}: the table {name} has more rows than a sheet holds. Give a folder, for CSV files."
            )
        sheet = workbook.create_sheet(name)
        sheet.freeze_panes = "A2"
        for at, (header, cells) in enumerate(columns.items(), 1):
            longest = max(len(cell) for cell in (header, *cells[:200]) if isinstance(cell, str))
            sheet.column_dimensions[get_column_letter(at)].width = min(max(longest + 2, 11), 60)

        def entry(cell: Cell, sheet: Any = sheet) -> Any:
            if not isinstance(cell, str):
                return None if cell is None or not math.isfinite(cell) else cell
            text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", cell))
            text.data_type = "s"  # or a leading = would make it a formula
            return text

        for row in [tuple(columns), *zip(*columns.values(), strict=True)]:
            sheet.append([entry(cell) for cell in row])
    with replacing(path) as draft:
        workbook.save(draft)
