"""A set of tables: a folder, a workbook or DataFrames. Every table that the product takes comes through here."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import Any

from ...engine.common.errors import InputError, listing, suggestion
from ...engine.common.files import as_path
from ...engine.common.names import header_key
from ..findings import Findings
from .layout import files_in, read_table, table_from_grid
from .table import Cell, Table
from .text import code_page_of
from .workbooks.reading import SUFFIXES, as_cell, read_sheets

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")

_Reader = Callable[[Sequence[str], Findings], Table]


@dataclass
class TableSet:
    name: str
    place_of: Callable[[str], str]  # where a table of some name would be
    readers: dict[str, list[tuple[str, _Reader]]] = field(default_factory=dict)  # by the name's key
    sheets: Mapping[str, Sequence[Sequence[Cell]]] = field(default_factory=dict)

    def add(self, name: str, shown: str, reader: _Reader) -> None:
        self.readers.setdefault(header_key(name), []).append((shown, reader))

    def __contains__(self, name: str) -> bool:
        return header_key(name) in self.readers

    def table(self, name: str, expected: Sequence[str], findings: Findings, *, required: bool = True) -> Table | None:
        """`expected` are headers by which to know the header line. None comes with a fault, unless it may be absent."""
        found = self.readers.get(header_key(name), [])
        if len(found) > 1:
            findings.fault(
                self.place_of(name), f"{listing(shown for shown, _ in found)} are all taken for it. Keep one."
            )
        elif found:
            with findings.collecting():
                return found[0][1](expected, findings)
        elif required:
            hint = suggestion(name, self.readers).replace("Did you mean", "Is it")
            columns = f"Add it, with the columns {listing(expected, 6)}"
            findings.fault(self.place_of(name), f"is missing. {hint}{columns}; `seasonweb init` writes an example.")
        return None


def _folder_tables(folder: Path) -> TableSet:
    table_set = TableSet(folder.resolve().name, lambda name: str(folder / f"{name}.csv"))
    files = [file for file in files_in(folder) if file.suffix.lower() in TEXT_SUFFIXES]
    with_csv = {header_key(file.stem) for file in files if file.suffix.lower() == ".csv"}
    files = [file for file in files if file.suffix.lower() == ".csv" or header_key(file.stem) not in with_csv]
    # One guess for all files, so that a name is read alike in each.
    code_page = cache(partial(code_page_of, files))
    for file in files:
        table_set.add(file.stem, file.name, partial(read_table, file, code_page=code_page))
    return table_set


def _workbook_tables(path: Path) -> TableSet:
    table_set = TableSet(path.stem, lambda name: f"{path}, sheet {name}", sheets=read_sheets(path))
    for title, grid in table_set.sheets.items():
        table_set.add(title, title, partial(table_from_grid, table_set.place_of(title), grid))
    return table_set


def _frame_table(name: str, frame: Any, expected: Sequence[str], findings: Findings) -> Table:
    """Rows are named by the DataFrame's own index, or by their position if the index holds names."""
    import pandas as pd

    source = f"the DataFrame {name}"
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{name} is a {type(frame).__name__}. Give a pandas DataFrame.")
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(
            allow_duplicates=True, names=[level or " " * at for at, level in enumerate(frame.index.names, 1)]
        )
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    plain = ([as_cell(cell.item() if hasattr(cell, "item") else cell) for cell in row] for row in cells)
    rows = [
        (label, [cell.strip() if isinstance(cell, str) else cell for cell in row])
        for label, row in zip(frame.index, plain, strict=True)
    ]
    return Table.with_style(
        source,
        [str(header).strip() for header in frame.columns],
        [row for row in rows if any(cell not in (None, "") for cell in row[1])],
        findings,
    )


def open_tables(source: Path | Mapping[str, Any]) -> TableSet:
    if isinstance(source, Mapping):
        table_set = TableSet("web", lambda name: f"the DataFrame {name}")
        for name, frame in source.items():
            table_set.add(str(name), str(name), partial(_frame_table, str(name), frame))
        return table_set
    return _folder_tables(source) if source.is_dir() else _workbook_tables(source)


def read_single_table(source: Any, expected: Sequence[str], findings: Findings) -> Table:
    """From a text file, a DataFrame, or the sheet of a workbook that has the most of the expected headers."""
    if hasattr(source, "columns"):
        return _frame_table("series", source, expected, findings)
    path = as_path(source)
    if path.suffix.lower() not in SUFFIXES:
        return read_table(path, expected, findings)
    wanted = set(map(header_key, expected))

    def matches(grid: Sequence[Sequence[Cell]]) -> int:
        return len(wanted & {header_key(cell) for row in grid[:50] for cell in row if isinstance(cell, str)})

    sheets = read_sheets(path)
    title, grid = max(sheets.items(), key=lambda sheet: matches(sheet[1]), default=("", []))
    alike = [other for other, own in sheets.items() if other != title and matches(own) == matches(grid)]
    findings.warn(f"The sheet {title} was read, and these others with such columns were not", alike)
    return table_from_grid(f"{path}, sheet {title}", grid, expected, findings)
