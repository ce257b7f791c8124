"""Writing tables that any spreadsheet opens and that read back exactly."""

import csv
import io
import math
from collections.abc import Mapping, Sequence

import numpy as np

from ...engine.arrays import Floats
from .table import FORMULA_START, Cell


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


def columns_of(records: Sequence[Mapping[str, Cell]]) -> dict[str, list[Cell]]:
    headers = dict.fromkeys(header for record in records for header in record)
    return {header: [record.get(header) for record in records] for header in headers}


def season_columns(
    rate: str, seasons: Sequence[str], values: Floats, *, always_apart: bool = False
) -> dict[str, Floats]:
    """One column where all seasons agree, or else one for each."""
    if not always_apart and np.array_equal(values, np.broadcast_to(values[0], values.shape), equal_nan=True):
        return {rate: values[0]}
    return {f"{rate}_{season}": row for season, row in zip(seasons, values, strict=True)}
