"""Opening a file of cells in another program's format, whether it is text or a workbook."""

from collections.abc import Sequence

from ...engine.common.errors import InputError
from ...engine.common.file_types import file_type
from ..findings import Findings
from .delimited import first_lines_of, read_sheet
from .folders import File
from .sheet import Cell, Sheet, cell_text
from .text import read_opening
from .workbooks.reading import read_sheets

_WORKBOOK_TYPES = ("xlsx", "ods", "xls")


def is_workbook(path: File) -> bool:
    """Return whether a file's content is that of a workbook."""
    try:
        with path.open("rb") as file:
            return file_type(file).name in _WORKBOOK_TYPES
    except OSError:
        return False


def sheets_in(path: File, findings: Findings, expected: Sequence[str] = ()) -> list[Sheet]:
    """Return the one sheet of a text file, or each sheet of a workbook, also those that are empty or hidden.

    The `expected` headers, if the format has any, help to find the delimiter of a text file.
    """
    if is_workbook(path):
        return list(read_sheets(path).values())
    return [read_sheet(path, expected, findings)]


def first_rows(path: File, count: int = 60, expected: Sequence[str] = ()) -> list[list[list[str]]]:
    """Return the first filled rows of each sheet as texts, to recognise a format by.

    A folder, or a file that cannot be read, has no sheets. Of a text file, only the start is read.
    """
    sheets: Sequence[Sequence[Sequence[Cell]]]
    try:
        if is_workbook(path):
            sheets = [[cells for _, cells in sheet.lines[:count]] for sheet in read_sheets(path).values()]
        else:
            sheets = [first_lines_of(read_opening(path), expected, count)]
    except InputError:
        return []
    return [[list(map(cell_text, cells)) for cells in rows[:count]] for rows in sheets]
