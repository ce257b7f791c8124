"""Ecopath's and Rpath's tables, whose columns go by position."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ....engine.common.arrays import Floats
from ....engine.common.errors import InputError, listing
from ...findings import Findings
from ...tables.delimited import read_sheet
from ...tables.table import Row, Table


def read_grid(path: Path, findings: Findings) -> tuple[list[str], Table]:
    """The headers as they stand, and a table whose own headers are distinct."""
    sheet = read_sheet(path, ("Group", "Group name", "Type", "Biomass"), findings)
    if len(sheet.lines) < 2:
        raise InputError(f"{path}: has no rows. Export it again.")
    headers = [str(cell or "") for cell in sheet.lines[0][1]]
    while headers and not headers[-1]:
        headers.pop()
    for number, cells in sheet.lines[1:]:
        if len(cells) < len(headers) or any(cells[len(headers) :]):
            findings.fault(
                f"{path}, row {number}",
                f"has {len(cells)} cells, and the header has {len(headers)}. It may be cut short: export it again.",
            )
    findings.raise_faults()
    table = Table.with_style(str(path), [], sheet.lines[1:], findings, sheet.delimiter)
    table.headers = [
        own if own and headers.count(own) == 1 else f"{own} ({at + 1})".strip() for at, own in enumerate(headers)
    ]
    table.units = [""] * len(headers)
    return headers, table


def text_at(row: Row, column: int) -> str:
    return "" if row.raw(column) is None else row.text(row.table.name_column(column), required=True)


def column_of(rows: Sequence[Row], column: int | None, *, signed: bool = False) -> Floats:
    """NaN where it is empty, or −9999, or there is no such column."""
    return np.array(
        [
            np.nan
            if column is None or str(row.raw(column)).startswith("-9999")
            else row.number(row.table.name_column(column), signed=signed)
            for row in rows
        ]
    )


def amounts_in(rows: Sequence[Row], columns: Sequence[int]) -> Floats:
    """(column, row), with 0 for no value."""
    return np.nan_to_num(np.array([column_of(rows, column) for column in columns]).reshape(len(columns), len(rows)))


def only_one(files: Sequence[Path], what: str, beside: Path) -> Path:
    if len(files) > 1:
        raise InputError(f"{listing(map(str, files))}: each seems to be {what}. Name the files of one model.")
    if not files:
        raise InputError(f"{beside}: needs {what} beside it. Give both files to `seasonweb import`, or their folder.")
    return files[0]
