"""The cells of a workbook."""

import datetime
import io
import warnings
import zipfile
from pathlib import Path
from typing import Any

from ....engine.common.errors import InputError
from ..numbers import UNCALCULATED
from ..table import Cell
from ..text import MOST_BYTES, read_bytes

SUFFIXES = (".xlsx", ".xlsm", ".ods", ".xls")


def as_cell(value: Any) -> Cell:
    """Anything but a plain number becomes text, so that a date in a column of numbers is an error."""
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return float(value) if abs(value) < 1e308 or value != value else "inf"
    return value.isoformat() if isinstance(value, datetime.date) else str(value)


def _excel_cell(cell: Any, formula: Any) -> Cell:
    if cell.value is None and formula.data_type == "f" and cell.data_type not in ("s", "str"):
        return UNCALCULATED
    if (
        cell.data_type == "n"
        and cell.value is not None
        and "%" in cell.number_format.replace('"%"', "").replace(r"\%", "")
    ):
        return f"{100 * cell.value:.14f} %"  # as it is shown, so that it is not mixed up with a plain share
    return as_cell(cell.value)


def _excel_sheets(content: bytes) -> dict[str, list[list[Cell]]]:
    """By openpyxl, which tells errors, percentages and uncalculated formulas from empty cells and plain numbers."""
    from openpyxl import load_workbook

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions that it drops
        values, formulas = (
            load_workbook(io.BytesIO(content), read_only=True, data_only=only) for only in (True, False)
        )
        sheets = {}
        for sheet, twin in zip(values.worksheets, formulas.worksheets, strict=True):
            for own in (sheet, twin):
                own.reset_dimensions()  # some programs state them wrongly
            sheets[sheet.title] = [list(map(_excel_cell, *rows)) for rows in zip(sheet.rows, twin.rows, strict=True)]
    return sheets


def _other_sheets(content: bytes) -> dict[str, list[list[Cell]]]:
    from python_calamine import CalamineWorkbook

    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    rows = {name: workbook.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in workbook.sheet_names}
    return {name: [list(map(as_cell, row)) for row in own] for name, own in rows.items()}


def read_sheets(path: Path) -> dict[str, list[list[Cell]]]:
    content = read_bytes(path)
    try:
        if zipfile.is_zipfile(io.BytesIO(content)):
            unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist())
            if unpacked > 5 * MOST_BYTES:
                raise InputError(
                    f"{path}: unpacks to over {5 * MOST_BYTES // 10**6} MB, the limit. Save its tables as CSV."
                )
        return _excel_sheets(content) if path.suffix.lower() in (".xlsx", ".xlsm") else _other_sheets(content)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # the libraries raise all kinds for a damaged file
        raise InputError(
            f"{path}: cannot be read as a workbook ({error}). It is damaged, has a password, or is another "
            "kind of file. "
            "Save it again from your spreadsheet."
        ) from error
