"""From the lines of a text file, or the rows of a sheet, to a Table."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence, Set
from itertools import islice
from pathlib import Path

from ...engine.common.errors import InputError, listing
from ...engine.common.names import header_key
from ..findings import Findings
from .numbers import looks_numeric
from .table import Cell, Table
from .text import read_text

_DELIMITERS = ",;\t"
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t]*(?:\r\n|\r|\n)', re.IGNORECASE)
_LINES_ABOVE_HEADER = 50
# What R and pandas call their own row numbers once they have read them back.
_ROW_NUMBERS = re.compile(r"X(\.\d)?|\.\.\.[12]|Unnamed: 0")

Grid = Sequence[Sequence[Cell]]


def files_in(folder: Path) -> list[Path]:
    try:
        return sorted(file for file in folder.iterdir() if not file.name.startswith((".", "~$")) and file.is_file())
    except OSError as error:
        raise InputError(f"{folder}: cannot be read ({error.strerror}). Check its name and permissions.") from error


def find_file(folder: Path, name: str) -> Path | None:
    """The file `name`, in any letter case and with spaces for underscores."""
    found = [file for file in files_in(folder) if header_key(file.name) == header_key(name)]
    if len(found) > 1:
        raise InputError(f"{folder}: {listing(file.name for file in found)} are all taken for {name}. Keep one.")
    return found[0] if found else None


def _header_score(cells: Sequence[Cell], expected: Set[str]) -> tuple[bool, int, bool, int]:
    """The header has the most expected names and no number, and is no comment."""
    keys = {header_key(cell) for cell in cells if isinstance(cell, str)} - {""}
    is_comment = str(next(iter(cells), "")).lstrip().startswith("#")
    has_number = any(isinstance(cell, float) or (isinstance(cell, str) and looks_numeric(cell)) for cell in cells)
    matched = len(keys & expected)
    return matched > 0 and not is_comment, matched, not has_number, 0 if matched else len(keys)


def _lacks_first_header(headers: Sequence[str], rows: Sequence[Sequence[Cell]], expected: Set[str]) -> bool:
    """R's write.table gives no header to its row numbers or row names."""
    is_longer = all(len(cells) == len(headers) + 1 for cells in rows) and any(
        cells[-1] not in ("", None) for cells in rows
    )
    return is_longer and all(str(cells[0]).isdigit() or header_key(str(cells[0])) in expected for cells in rows)


def _is_count(cell: Cell) -> bool:
    return str(cell).removesuffix(".0").isdigit()


def _is_footnote(filled: Grid, line: int) -> bool:
    """One cell of text, which is set off from the table or reads like a note."""
    text, *others = filled[line]
    if others or not isinstance(text, str) or looks_numeric(text):
        return False
    return not filled[line - 1] or text.startswith(("*", "†")) or ": " in text


def table_from_grid(
    source: str, grid: Grid, expected: Sequence[str], findings: Findings, delimiter: str = ","
) -> Table:
    """`expected` are headers by which to know the header line. Rows are numbered as a spreadsheet shows them."""
    grid = [[cell.strip() if isinstance(cell, str) else cell for cell in line] for line in grid]
    filled = [[cell for cell in line if cell not in ("", None)] for line in grid]
    if not any(filled):
        raise InputError(f"{source}: is empty. It needs a header with {listing(expected, 6)}, and rows below it.")
    keys = set(map(header_key, expected))
    top = max(range(min(len(grid), _LINES_ABOVE_HEADER)), key=lambda line: _header_score(grid[line], keys))
    headers = ["" if cell is None else str(cell) for cell in grid[top]]
    rows = [
        (line + 1, grid[line])
        for line in range(top + 1, len(grid))
        if filled[line] and not (len(filled[line]) == 1 and str(filled[line][0]).startswith("#"))
    ]
    while rows and len(headers) > 2 and _is_footnote(filled, rows[-1][0] - 1):
        findings.warn("A note under the table was ignored in", [f"{Path(source).name}, row {rows.pop()[0]}"])
    for index, header in enumerate(headers):
        if (
            _ROW_NUMBERS.fullmatch(header)
            and header_key(header) not in keys
            and all(index < len(cells) and _is_count(cells[index]) for _, cells in rows)
        ):
            headers[index] = ""
        elif header:
            break
    if _lacks_first_header(headers, [cells for _, cells in rows], keys):
        headers.insert(0, "")
    first_named = next((index for index, header in enumerate(headers) if header), 0)
    for number, cells in rows if _header_score(headers, keys)[1] else ():
        for index in range(first_named, len(cells)):
            cell = cells[index]
            if cell in ("", None) or (index < len(headers) and headers[index]):
                continue
            if index >= len(headers) or not isinstance(cell, str) or looks_numeric(cell):
                findings.fault(
                    f"{source}, row {number}, column {index + 1}",
                    f"'{cell}' stands under no header. Give the column one, or put quotes around a value with a "
                    f"{delimiter!r} in it.",
                )
            else:
                findings.warn("Text under no header was ignored in", [Path(source).name])
    return Table.with_style(source, headers, rows, findings, delimiter)


def _split(text: str, delimiter: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)


def _delimiter(text: str, expected: Sequence[str]) -> str:
    keys = set(map(header_key, expected))

    def best_header(delimiter: str) -> tuple[bool, int, int]:
        lines = islice(_split(text[:100_000], delimiter), _LINES_ABOVE_HEADER)
        return max(((*_header_score(cells, keys)[:2], len(cells)) for cells in lines), default=(False, 0, 0))

    return max(_DELIMITERS, key=best_header)


def read_table(
    path: Path, expected: Sequence[str], findings: Findings, code_page: Callable[[], str] | None = None
) -> Table:
    text = read_text(path, findings, code_page).rstrip("\x1a")
    if declared := _SEPARATOR_LINE.match(text):
        text = text[declared.end() :]
    delimiter = declared[1] if declared and declared[1] not in ' "' else _delimiter(text, expected)
    grid: list[list[str]] = []
    try:
        for cells in _split(text, delimiter):
            grid.append(cells)
            # A quote that is never closed would swallow the rows below it unseen.
            if any(_swallowed_rows(cell, delimiter, len(cells)) for cell in cells if "\n" in cell or "\r" in cell):
                raise csv.Error
    except csv.Error:
        place = f"{path}, row {max(len(grid), 1)}"
        raise InputError(f'{place}: a quote (") is opened and not closed. Close or delete it.') from None
    return table_from_grid(str(path), grid, expected, findings, delimiter)


def _swallowed_rows(cell: str, delimiter: str, width: int) -> bool:
    return any(line.count(delimiter) >= max(width - 1, 2) for line in cell.splitlines()[1:])
