"""Reading Ecopath's and Rpath's tables as *grids*: columns go by position, since headers may be blank or repeated."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ....engine.common.arrays import Floats
from ....engine.common.errors import InputError, listing
from ...findings import Findings
from ...tables.delimited import read_sheet
from ...tables.table import Row, Table

UNKNOWN_VALUE = "-9999"  # as Ecopath writes it


def read_grid(path: Path, findings: Findings) -> tuple[list[str], Table]:
    """Return the headers as the file has them, and its table, in which blank or repeated headers are numbered."""
    sheet = read_sheet(path, ("Group", "Group name", "Type", "Biomass"), findings)
    if len(sheet.lines) < 2:
        raise InputError(f"{path}: the table has no rows. Export it again.")
    (_, header_cells), *rows = sheet.lines
    headers = [str(cell or "") for cell in header_cells]
    while headers and not headers[-1]:
        headers.pop()
    for number, cells in rows:
        if len(cells) < len(headers) or any(cells[len(headers) :]):
            findings.fault(
                f"{path}, row {number}",
                f"the row has {len(cells)} cells, and the header has {len(headers)}. "
                "The file may be cut short, so export it again.",
            )
    findings.raise_faults()
    table = Table.with_style(str(path), [], rows, findings, delimiter=sheet.delimiter)
    for number, header in enumerate(headers, 1):
        if header and headers.count(header) == 1:
            table.headers.append(header)
        else:
            table.headers.append(f"{header} ({number})".strip())
    table.units = [""] * len(headers)
    return headers, table


def text_in(row: Row, column: int) -> str:
    """Return the text of a cell, or "" for a blank. "NA" is kept, since it may be a name."""
    if row.raw(column) is None:
        return ""
    return row.text(row.table.name_column(column), required=True)


def numbers_in(rows: Sequence[Row], column: int | None, *, signed: bool = False) -> Floats:
    """Return a column's numbers, with NaN for an empty or unknown value. A `column` of None gives only NaN."""
    numbers = np.full(len(rows), np.nan)
    if column is None:
        return numbers
    for index, row in enumerate(rows):
        if not str(row.raw(column)).startswith(UNKNOWN_VALUE):
            numbers[index] = row.number(row.table.name_column(column), signed=signed)
    return numbers


def amounts_in(rows: Sequence[Row], columns: Sequence[int]) -> Floats:
    """Return the numbers of several columns as an array (column, row), with 0 where a cell has no value."""
    numbers = np.array([numbers_in(rows, column) for column in columns])
    return np.nan_to_num(numbers.reshape(len(columns), len(rows)))


def only_one(files: Sequence[Path], what: str, beside: Path) -> Path:
    """Return the one file that seems to be `what`. If there is none, the error names the file `beside`."""
    if len(files) > 1:
        raise InputError(f"{listing(map(str, files))}: each seems to be {what}. Name the files of one model.")
    if not files:
        raise InputError(f"{beside}: needs {what} beside it. Give both files to `seasonweb import`, or their folder.")
    return files[0]
