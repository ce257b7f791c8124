"""Reading a workbook of any type. The type is told from the file's content, not from its name."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace

from ....engine.common.errors import InputError
from ....engine.common.file_types import file_type
from ..folders import File, open_archive, read_bytes
from ..sheet import Sheet
from .limits import MOST_CELLS, TooManyCellsError
from .ods import ods_sheets
from .xls import xls_sheets
from .xlsx import xlsx_sheets

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".ods", ".xls")

# The sheets of the workbooks that have been read, by their paths.
_kept: ContextVar[dict[str, dict[str, Sheet]] | None] = ContextVar("kept_workbooks", default=None)


@contextmanager
def keeping_workbooks() -> Iterator[None]:
    """Within the block, parse each workbook only once, however many importers look at it."""
    token = _kept.set({})
    try:
        yield
    finally:
        _kept.reset(token)


def read_sheets(path: File) -> dict[str, Sheet]:
    """Return the sheets of a workbook by their titles."""
    kept = _kept.get()
    if kept is None:
        return _parse_workbook(path)
    if str(path) not in kept:
        kept[str(path)] = _parse_workbook(path)
    return kept[str(path)]


def _parse_workbook(path: File) -> dict[str, Sheet]:
    content = read_bytes(path)
    kind = file_type(io.BytesIO(content))
    if kind.name not in ("xlsx", "ods", "xls", "unknown", "damaged zip"):
        raise InputError(f"{path}: is not a workbook. {kind.advice()}")
    try:
        if kind.name == "xls":
            sheets = xls_sheets(content)
        elif kind.name == "ods":
            sheets = ods_sheets(open_archive(path, content))
        else:
            sheets = xlsx_sheets(open_archive(path, content))
    except TooManyCellsError:
        raise InputError(
            f"{path}: the workbook has more than {MOST_CELLS:,} cells, which is the limit. "
            "Delete the sheets, rows and far-off cells that are not needed, or save its tables as CSV files."
        ) from None
    except (InputError, MemoryError, ImportError):
        raise
    except Exception as error:  # the libraries raise errors of many types for a damaged file
        raise InputError(
            f"{path}: cannot be read as a workbook ({error}). It may be damaged or have a password. "
            "Save it again from your spreadsheet; if that does not help, the fault is seasonweb's."
        ) from error
    return {
        sheet.source: replace(sheet, source=f"{path}, sheet {sheet.source}", title=sheet.source) for sheet in sheets
    }
